"""`make soak`: a month of shifts on the virtual pump, with all that can go wrong going wrong.

The six rules are checked at every tick, as in test_rules.py. After each job the strokes that the
journal holds are reconciled with those that the machine made. Then one shift runs under real
MicroPython, to show that the heap stays level.
"""

import argparse
import logging
import random
import tempfile
from collections import Counter
from contextlib import suppress
from pathlib import Path

from benchmarks import heap
from mortar_core import protocol
from mortar_fw.panel import menu
from mortarctl.errors import PumpError
from mortarctl.flashing import store
from mortarctl.log.database import open_log
from mortarctl.log.pull import pull
from mortarctl.sim.sites import SITES
from tests.firmware.test_rules import FAULTS, Rules
from tests.support.real_micropython import HAS_MICROPYTHON, NO_WHEEL

SHIFT_S = 8 * 3600
DAY_S = 24 * 3600
#: Between shifts nothing moves, and the controller is ticked this seldom.
NIGHT_TICK_MS = 500
LOST_AT_A_CUT_S = 60
#: Of the true volume. This is the error allowed in setting a flow.
VOLUME_TOLERANCE = 0.001


class Site:
    """One pump, its operator, a laptop that comes and goes, and bad luck."""

    def __init__(self, log, seed, longest_job_s=1200, site="third-floor"):
        self.log = log
        self.draw = random.Random(seed)
        self.longest_job_s = longest_job_s
        self.rules = Rules()
        self.rules.power_up(blank=False, pumping=False, site=site)
        self.rig = self.rules.rig
        self.rig.watchers.append(self._watch)
        self.events = Counter()
        self.lost_strokes = 0
        self.lost_l = 0.0
        self.worst_loss_s = 0.0
        self._controller = self.rig.controller
        self._ticks_ms = self.rig.board.ticks_ms()
        self._fault = 0
        self._resets = 0
        self._unseen = self._strokes = 0

    def day(self, shift_s=SHIFT_S, day_s=DAY_S):
        port = self.rig.port
        start_s = port.monotonic()
        while port.monotonic() - start_s < shift_s:
            self._job()
            if self.draw.random() < 0.1:
                self.pull()
        board = self.rig.board
        for _ in range(round((day_s - port.monotonic() + start_s) * 1000 / NIGHT_TICK_MS)):
            board.advance(NIGHT_TICK_MS)
            self.rig.controller.tick()
            self.rules.check_tick()
            self._watch()

    def pull(self):
        self.rig.connect()
        with open_log(self.log) as database:
            pull(self.rig.session, database)

    def logged(self):
        """Return the log's records, strokes and litres."""
        self.pull()
        with open_log(self.log) as database:
            query = "SELECT count(*), sum(strokes), sum(volume_ml) / 1000.0 FROM records"
            return tuple(database.execute(query).fetchone())

    def check_the_log(self):
        """Return the log's litres, once they are shown to be the truth less the known losses."""
        records, strokes, litres = self.logged()
        assert records == self.rig.controller.journal.last, "the log is not the journal"
        assert strokes == self.rig.plant.strokes - self.lost_strokes
        assert abs(litres + self.lost_l - self.rig.true_l) <= VOLUME_TOLERANCE * self.rig.true_l
        return litres

    def _watch(self):
        controller = self.rig.controller
        if controller is not self._controller:
            self._controller = controller
            self._resets += 1
            self.events["resets"] += 1
        ticks_ms = self.rig.board.ticks_ms()
        if ticks_ms < self._ticks_ms:
            self.events["tick wraps"] += 1
        self._ticks_ms = ticks_ms
        if controller.latch.fault != self._fault:
            self._fault = controller.latch.fault
            self.events["faults"] += self._fault != 0
        plant = self.rig.plant
        strokes, self._strokes = plant.strokes - self._strokes, plant.strokes
        if plant.physics.air:
            # Counted, though they deliver nothing.
            self.lost_l -= strokes * self._stroke_l()
        if strokes and plant.physics.stroke_sensor_dead:
            self._unseen += strokes
        if self.rig.plant.permit:
            self.events["pumping ticks"] += 1

    def _job(self):
        draw, rules = self.draw, self.rules
        by_host = draw.random() < 0.3
        pass_time = self.rig.run if by_host else self.rig.port.sleep
        self.events["jobs"] += 1
        self._change_flow(by_host)
        if by_host:
            rules.start(draw.choice([0, draw.randrange(1000, 800_000)]))
        else:
            if draw.random() < 0.3:
                rules.use_the_menu(menu.BATCH, draw.randint(-30, 30))
            rules.press_start()
        for _ in range(draw.randint(1, 3)):
            pass_time(draw.uniform(0, self.longest_job_s / 3))
            if draw.random() < 0.5:
                self._change_flow(by_host)
        self._mishap(pass_time)
        self._tidy_up()
        self._reconcile()
        self.rig.port.sleep(draw.uniform(0, self.longest_job_s / 6))

    def _change_flow(self, by_host):
        self.events["flow changes"] += 1
        if by_host:
            self.rules.set_flow(self.draw.randrange(1_900_000, 3_780_000))
        else:
            self.rules.turn_the_knob(self.draw.randint(-20, 20), confirm=True)

    def _mishap(self, pass_time):
        draw, rules = self.draw, self.rules
        luck = draw.random()
        if luck < 0.2:
            rules.inject(draw.choice(FAULTS))
        elif luck < 0.3:
            rules.reset(draw.choice(["power_cut", "power_cut", "hung"]))
        elif luck < 0.35:
            rules.cut_the_power_during_a_write(draw.randrange(2), draw.choice([0, 0.5, 1]))
        elif luck < 0.5:
            self.events["unpluggings"] += 1
            rules.lose_the_host()
        pass_time(draw.uniform(0, 90))

    def _tidy_up(self):
        """Stop, mend what broke, and clear the fault, as often as it takes."""
        rig, rules = self.rig, self.rules
        for _ in range(5):
            rules.stop()
            rig.inject(**dict.fromkeys(rules.injected))
            rules.injected.clear()
            rig.port.sleep(8)
            rig.files.cut = None
            if rig.controller.latch.fault:
                rules.relieve_the_line()
            with suppress(PumpError):
                rules.clear()
            rig.port.sleep(4)
            if rig.controller.sequence.state() == protocol.IDLE:
                rules.press_stop()
                if not rig.controller.memory.commissioned:
                    rig.connect()
                    sealed = rig.controller.memory.commissioning.encode()
                    rig.session.ask("open")
                    store(rig.session, protocol.ITEM_COMMISSIONING, 0, sealed)
                return
        raise AssertionError(f"fault {rig.controller.latch.fault} won't clear")

    def _reconcile(self):
        plant = self.rig.plant
        self.rules.the_flash_holds_old_values_or_new_ones()
        unseen, self._unseen = self._unseen, 0
        missing = plant.strokes - self.rig.controller.journal.totals.total_strokes
        lost = missing - self.lost_strokes
        # A dead stroke sensor hides the strokes until its fault has stopped the crank.
        lost_at_cuts_s = (lost - unseen) * 60 / plant.physics.crank_rpm
        assert 0 <= lost_at_cuts_s <= LOST_AT_A_CUT_S * self._resets, "strokes were miscounted"
        self.worst_loss_s = max(self.worst_loss_s, lost_at_cuts_s / max(1, self._resets))
        self.lost_strokes = missing
        self.lost_l += lost * self._stroke_l()
        self._resets = 0

    def _stroke_l(self):
        return self.rig.plant.flow_m3h() * 1000 / 60 / self.rig.plant.physics.crank_rpm


def soak(days, seed, line):
    with tempfile.TemporaryDirectory() as folder:
        site = Site(Path(folder) / "log.sqlite3", seed, site=line)
        for day in range(days):
            site.day()
            print(f"day {day + 1}: {site.rig.true_l / 1000:.1f} m³ so far", flush=True)
        logged_l = site.check_the_log()
    hours = site.events.pop("pumping ticks") / 50 / 3600
    print(f"No rule was broken in {days} days, {hours:.0f} h of them pumping:")
    print(", ".join(f"{count} {name}" for name, count in sorted(site.events.items())))
    true_l = site.rig.true_l
    print(
        f"True {true_l:.0f} L; logged {logged_l:.0f} L; lost at resets and to a dead stroke sensor "
        f"{site.lost_l:.0f} L; left over {(logged_l + site.lost_l) / true_l - 1:+.4%}. "
        f"The worst reset lost {site.worst_loss_s:.1f} s of counting."
    )


def shift_under_micropython():
    if not HAS_MICROPYTHON:
        print(f"The heap over a shift is not measured, since {NO_WHEEL}.")
        return
    measured = heap.measure(SHIFT_S / 3600)
    free = measured.free_bytes
    print(f"Free heap at {len(free)} points of a shift: {min(free)} to {max(free)} bytes.")
    assert measured.lost_bytes <= 0, "the heap shrinks"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--site", choices=SITES, default="third-floor")
    options = parser.parse_args()
    # The pump's days pass in minutes, so this computer's clock is always behind its journal.
    logging.getLogger("mortarctl").setLevel(logging.ERROR)
    soak(options.days, options.seed, options.site)
    shift_under_micropython()


if __name__ == "__main__":
    main()
