"""The controller on real lines, by the model's truth: `python -m benchmarks.sites [SEED [SHARE]]`.

Each trial draws a site with every assumed number varied by half either way. The firmware was tuned
on seeds 1 to 9 and 2027, and never on the default. A full run takes about ten minutes.
"""

import sys
from collections import Counter
from itertools import count

from benchmarks.figure import Figure
from benchmarks.site_rig import LEAST_M3H, MOST_M3H, TRIP_MPA, SiteRig, carried, line_of
from mortar_core import records
from mortarctl.checks.line import name_actuator
from mortarctl.model.profile import Actuator, Nozzle, Profile

JUDGING_SEED = 2028
_SHIFT_S = 900
_NOZZLE = Profile(nozzle=Nozzle(fitted=True))


class Crew:
    """Ordinary work, with no regard for what the motor carries. Each stop that it did not ask for
    is needless.
    """

    def __init__(self, seed, index):
        self.from_nozzle = index % 2
        self.rig = rig = SiteRig(seed, index, _NOZZLE if self.from_nozzle else None)
        self.draw = draw = rig.draw
        self.site = rig.keys
        self.stops = Counter()
        self.last = "the start"
        if draw.random() < 0.2:
            rig.board.inject({"spin_up_s": draw.uniform(2, 4), "start_nm": 1e6})
        rig.board.inject({"nozzle": True})
        rig.set_flow(draw.uniform(LEAST_M3H, MOST_M3H))
        if draw.random() < 0.5:
            self.last = "priming"
            rig.board.inject({"hose_empty": True})
            rig.start(2.2 * rig.keys["hose_m"], records.PRIME)
            rig.stand()
            self.judge(rig.pump.ending() == records.BATCH_DONE)
        rig.start()

    def work(self, seconds):
        rig = self.rig
        deeds = [self.air, self.kink, self.new_mix, self.floor, self.new_flow, self.pause]
        deeds += [self.gap] * 6 * self.from_nozzle
        while rig.seconds < seconds:
            rig.run(self.draw.uniform(10, 50), lambda: not rig.pump.order.on)
            if not self.judge(rig.pump.order.on):
                rig.start()
                continue
            deed = self.draw.choice(deeds)
            self.last = deed.__name__
            deed()
        return self

    def judge(self, going):
        rig = self.rig
        if not going:
            self.stops[f"fault {rig.pump.fault()} after {self.last}"] += 1
            rig.relieve()
            rig.pump.clear(0)
            rig.pump.stop(0)
        return going

    def air(self):
        self._for(self.draw.uniform(0.5, 2), air=True)

    def kink(self):
        """One that would really take the line past what the gearbox bears is no ordinary work."""
        rig = self.rig
        at_m = self.draw.uniform(0.3, 1) * rig.keys["hose_m"]
        seconds = self.draw.uniform(0.3, 1)
        swell_l = rig.keys["swell_per_mpa"] * 1.96 * max(5, at_m)
        mpa = max(rig.plant.line_mpa, line_of(rig.keys).pressure_mpa(rig.plant.flow_m3h()))
        if mpa + rig.plant.flow_m3h() / 3.6 * seconds / swell_l < 0.85 * TRIP_MPA:
            self._for(seconds, plug=True, plug_at_m=at_m)

    def new_mix(self):
        names = ("yield_pa", "viscosity_pa_s")
        self._change({name: self.site[name] * self.draw.uniform(0.7, 1.3) for name in names})

    def floor(self):
        self._change({"rise_m": max(0, self.site["rise_m"] + self.draw.choice((-3, 0, 3)))})

    def new_flow(self):
        self.rig.set_flow(self.draw.uniform(LEAST_M3H, MOST_M3H))

    def gap(self):
        self.rig.board.inject({"nozzle": False})
        self.rig.run(self.draw.uniform(1, 20))
        self.rig.board.inject({"nozzle": True})

    def pause(self):
        rig = self.rig
        rig.pump.stop(0)
        rig.run(self.draw.choice((1, 5, 20, 90)))
        if self.draw.random() < 0.3:
            rig.relieve()
        rig.start()

    def _change(self, keys):
        if carried(self.rig.keys | keys):
            self.rig.change(**keys)

    def _for(self, seconds, **keys):
        self.rig.board.inject(keys)
        self.rig.run(seconds)
        self.rig.board.inject(dict.fromkeys(keys))


def needless_stops(seed, hours, shift_s=_SHIFT_S):
    stops = Counter()
    for index in range(round(hours * 3600 / shift_s)):
        found = Crew(seed, index).work(shift_s).stops
        stops.update({f"{why}, in shift {index}": times for why, times in found.items()})
    return stops


def plug(seed, index):
    """Return whether it stopped, its peak over the trip, and the restarts after a sudden one."""
    rig = SiteRig(seed, index)
    draw = rig.draw
    rig.pump_at(draw.uniform(LEAST_M3H, MOST_M3H), draw.uniform(0.5, 25))
    sudden = index % 2
    if sudden:
        rig.change(plug=True, plug_at_m=draw.uniform(0.1, 1) * rig.keys["hose_m"])
    else:
        rig.change(blockage_after_strokes=0, blockage_mpa_per_stroke=10 ** draw.uniform(-2.3, -1.2))
    rig.run(0.02)
    starts = rig.starts
    rig.run(600, lambda: not rig.pump.order.on)
    rig.run(5)
    stopped = rig.pump.fault() != 0 and not rig.plant.permit
    return stopped, rig.peak_mpa / TRIP_MPA, (rig.starts - starts) * sudden


def loss(seed, index):
    """Return where the hose burst as a share of its length, or None for an empty hopper; and the
    seconds to the stop, or None. Return nothing for a line under 0.3 MPa.
    """
    rig = SiteRig(seed, index)
    draw = rig.draw
    rig.pump_at(draw.uniform(LEAST_M3H, rig.most_m3h()), draw.uniform(10, 25))
    if rig.plant.line_mpa < 0.3 or not rig.plant.permit:
        return None
    share = draw.random() if draw.random() < 0.5 else None
    if share is None:
        rig.board.inject({"hopper_l": 0})
    else:
        rig.change(hose_burst=True, burst_at_m=share * rig.keys["hose_m"])
    return share, rig.run(12, lambda: not rig.plant.permit)


def losses(seed, trials):
    found = filter(None, (loss(seed, index) for index in count()))
    return [next(found) for _ in range(trials)]


def flow_changes(seed, index, changes, named):
    """Return for each change whether it was reached, and whether the pump ran on."""
    rig = SiteRig(seed, index)
    most_m3h = rig.most_m3h()
    if named:
        actuator = name_actuator(Profile(), line_of(rig.keys).pressure_mpa(most_m3h))
        keys = ("motor_nm", "worm_ratio", "speed_deg_s")
        chosen = Actuator(**{key: getattr(actuator, key) for key in keys})
        rig = SiteRig(seed, index, Profile(actuator=chosen))
    rig.pump_at(rig.draw.uniform(LEAST_M3H, most_m3h), 8)
    results = []
    for _ in range(changes):
        flow_m3h = rig.draw.uniform(LEAST_M3H, most_m3h)
        rig.set_flow(flow_m3h)
        rig.settle()
        reached = abs(rig.plant.flow_m3h() / flow_m3h - 1) < 0.002
        rig.run(rig.draw.uniform(3, 8))
        results.append((reached, rig.plant.permit))
    return results


def batches(seed, index, number):
    """Return each batch's error in strokes. The first is a new board's, which knows no coast."""
    rig = SiteRig(seed, index)
    rig.set_flow(rig.draw.uniform(LEAST_M3H, rig.most_m3h()))
    rig.stand()
    errors = []
    for _ in range(number):
        if rig.draw.random() < 0.3:
            rig.relieve()
        litres, before_l = rig.draw.uniform(4, 12), rig.true_l
        rig.start(litres)
        rig.stand()
        stroke_l = rig.plant.flow_m3h() / 60 / Profile().drive.crank_rpm * 1000
        errors.append((rig.true_l - before_l - litres) / stroke_l)
    return errors


def stop_figures(seed, share):
    stops = needless_stops(seed, 50 * share)
    total = stops.total()
    yield Figure(
        f"needless stops in {50 * share:g} h", total, "", f"at most 1 {list(stops)}", total <= 1
    )


def plug_figures(seed, share):
    stopped, peaks, restarts = zip(*(plug(seed, n) for n in range(round(200 * share))), strict=True)
    yield Figure("plugs stopped", sum(stopped), "", f"all {len(stopped)}", all(stopped))
    over = 100 * (max(peaks) - 1)
    yield Figure("their highest peak, over the trip", over, "%", "at most 10", over <= 10)
    yield Figure("restarts after a sudden one", sum(restarts), "", "none", not any(restarts))


def loss_figures(seed, share):
    found = losses(seed, round(200 * share))
    groups = {
        "bursts anywhere, and empty hoppers": lambda at: True,
        "  empty hoppers": lambda at: at is None,
        "  bursts in the first 60 % of the hose": lambda at: at is not None and at <= 0.6,
        "  bursts beyond that": lambda at: at is not None and at > 0.6,
    }
    for name, belongs in groups.items():
        seen = [took_s is not None and took_s <= 5 for at, took_s in found if belongs(at)]
        percent = 100 * sum(seen) / max(1, len(seen))
        met = None if name.startswith(" ") else percent >= 99
        yield Figure(f"{name}, in 5 s", percent, "%", f"99; {sum(seen)} of {len(seen)}", met)


def change_figures(seed, share):
    for named, least in ((False, 97), (True, 100)):
        made = [r for n in range(round(50 * share)) for r in flow_changes(seed, n, 10, named)]
        percent = 100 * sum(reached for reached, _ in made) / len(made)
        name = f"flow changes reached, {'named' if named else 'reference'} actuator"
        yield Figure(name, percent, "%", f"{least}, of {len(made)}", percent >= least)
        stranded = sum(not running for _, running in made)
        yield Figure("  pumps left standing", stranded, "", "none", not stranded)


def batch_figures(seed, share):
    errors = [abs(error) for n in range(round(50 * share)) for error in batches(seed, n, 6)]
    against = f"at most 1; {sum(error > 1 for error in errors)} of {len(errors)} are over"
    yield Figure("a batch's worst error", max(errors), "str", against, max(errors) <= 1)


def figures(seed=JUDGING_SEED, share=1.0):
    for row in (plug_figures, loss_figures, change_figures, batch_figures, stop_figures):
        yield from row(seed, share)


if __name__ == "__main__":
    arguments = sys.argv[1:]
    for figure in figures(*map(int, arguments[:1]), *map(float, arguments[1:])):
        print(figure, flush=True)
