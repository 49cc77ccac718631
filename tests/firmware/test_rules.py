"""The six rules, held against random commands, knob and buttons, time, faults and resets.

Rules 1 to 3 are checked at every tick, against the machine model.
"""

from contextlib import suppress
from functools import cache

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from mortar_core import faults, protocol, records
from mortar_core.sealed import checksum
from mortar_fw.panel import menu
from mortar_fw.safety.latch import bits
from mortar_fw.storage.journal import Journal
from mortar_fw.storage.memory import Memory
from mortar_fw.virtual.board import VirtualBoard
from mortar_fw.virtual.physics import Physics
from mortar_fw.virtual.plant import Plant
from mortarctl.errors import PumpError
from mortarctl.flashing import store
from mortarctl.link.transport import Refused
from mortarctl.model.profile import Piston, Profile
from mortarctl.sim.sites import SITES
from tests.support.harness import Harness, MemoryFiles, image

TABLES = [image(Profile(piston=Piston(volumetric_efficiency=e))).table for e in (0.88, 0.8)]
FAULTS = [
    ("emergency_stop", True),
    ("jam_at_deg", 70),
    ("stall_above_deg_s", 20),
    ("encoder_dead", True),
    ("magnet_lost", True),
    ("bad_reading_share", 0.2),
    ("clamp_slip_deg_s", 2),
    ("motor_dead", True),
    ("crank_rpm", 110),
    ("stroke_sensor_dead", True),
    ("contactor_welded", True),
    ("pressure_mpa", 1.9),
    ("pressure_mpa", 2.1),
    ("pressure_mpa", 2.5),
    ("blockage_after_strokes", 0),
    ("hose_burst", True),
    ("loop_broken", True),
    ("display_dead", True),
    ("stepper_dead", True),
    ("transmitter_frozen", True),
    ("plug", True),
    ("air", True),
    ("hopper_low", True),
]
FITTED = {"fitted": True}
BUILDS = {
    "reference": {},
    "no transmitter": {"pressure": {"fitted": False}},
    "by hand": {"actuator": {"fitted": False}},
    "from the nozzle": {"nozzle": FITTED, "hopper": FITTED, "horn": FITTED, "clock": FITTED},
}
LOADED = bits(faults.OVERPRESSURE, faults.BLOCKAGE)
BOTH = protocol.INPUT_START | protocol.INPUT_PUSH
#: With both, nothing tells the controller that the crank turns. The manual says so.
UNDETECTABLE = {"stroke_sensor_dead", "contactor_welded"}
MOVING = ("set", "turn", "jog", "start")


@cache
def flashed(build="reference"):
    return Harness(Profile.model_validate(BUILDS[build])).files.content


class Rules(RuleBasedStateMachine):
    @initialize(
        blank=st.sampled_from([False] * 9 + [True]),
        pumping=st.sampled_from([True, True, False]),
        build=st.sampled_from([*BUILDS, "reference", "from the nozzle"]),
        site=st.sampled_from([None, None, *SITES]),
    )
    def power_up(self, blank, pumping, build="reference", site=None):
        files = MemoryFiles({} if blank else flashed(build))
        self.rig = rig = Harness(flashed=False, files=files, **SITES.get(site, {}))
        self.held_since = None
        self.closed_at = 0
        self.pulses = 0
        self.loaded = False
        self.asked = False
        self.may_clear = False
        self.injected = set()
        self.tables = {None if blank else checksum(TABLES[0])}
        self.controller = rig.controller
        self.fault = 0
        self.total_ml = 0
        self.permit_at = 0
        self.was_permitted = False
        rig.watchers.append(self.check_tick)
        rig.files.on_write = self.check_write
        if pumping:
            self.start(0)
            self.wait(4)

    def send(self, name, *arguments):
        rig = self.rig
        remote = rig.controller.memory.remote()
        asked = self.asked
        try:
            rig.link.request("open")
            self.asked |= name == "start"
            rig.link.request(name, *arguments)
        except Refused:
            self.asked &= asked
            return
        assert remote or name not in MOVING, "rule 4: moved with remote control off"

    @rule(flow_ml_h=st.integers(1_800_000, 3_900_000))
    def set_flow(self, flow_ml_h):
        self.send("set", flow_ml_h)

    @rule(travel_mdeg=st.integers(-30_000, 30_000))
    def jog(self, travel_mdeg):
        self.send("jog", travel_mdeg)

    @rule(batch_ml=st.sampled_from([0, 0, 400, 5000]))
    def start(self, batch_ml):
        self.send("start", records.DELIVERY, batch_ml, 0, 0)

    @rule()
    def stop(self):
        self.rig.link.request("stop")
        self.asked = False

    @rule()
    def press_stop(self):
        self.rig.inject(stop=True)
        self.rig.port.sleep(0.02)
        self.asked = self.asked and self.rig.board.hung
        self.rig.inject(stop=False)

    @rule()
    def press_start(self):
        rig = self.rig
        asked, self.asked = self.asked, True
        rig.press("start")
        self.asked &= asked or rig.controller.sequence.order.on

    @rule(seconds=st.sampled_from([1, 2.5, 5]), meanwhile=st.sampled_from([None, *FAULTS]))
    def hold_start_and_the_knob(self, seconds, meanwhile):
        rig = self.rig
        asked, self.asked = self.asked, True
        self.may_clear = True
        rig.inject(start=True, push=True)
        self.held_since = rig.port.monotonic()
        self.wait(seconds)
        if meanwhile:
            self.inject(meanwhile)
            self.wait(1)
        rig.inject(start=False, push=False)
        self.wait(0.1)
        self.may_clear = False
        self.asked &= asked or rig.controller.sequence.order.on

    @precondition(lambda self: self.rig.controller.latch.fault)
    @rule()
    def set_the_part_aside(self):
        self.rig.turn(1)
        self.push_the_knob(1)

    @rule(closed=st.sampled_from([True, True, False]), seconds=st.sampled_from([0.1, 0.5, 3]))
    def work_the_nozzle(self, closed, seconds):
        self.rig.inject(nozzle=closed)
        self.wait(seconds)

    @rule()
    def relieve_the_line(self):
        self.rig.inject(dump_valve=True)
        self.wait(2)
        self.rig.inject(dump_valve=False)

    @rule(clicks=st.integers(-12, 12), confirm=st.booleans())
    def turn_the_knob(self, clicks, confirm):
        self.rig.turn(clicks)
        if confirm:
            self.push_the_knob(0.1)

    @rule(seconds=st.sampled_from([0.1, 0.1, 1]))
    def push_the_knob(self, seconds):
        self.may_clear = True
        self.rig.press("push", seconds)
        self.may_clear = False

    @rule(item=st.sampled_from([menu.BATCH, menu.MODE, menu.REMOTE]), clicks=st.integers(-1, 2))
    def use_the_menu(self, item, clicks):
        self.may_clear = True
        self.rig.choose(item, clicks)
        self.may_clear = False

    @rule()
    def clear(self):
        self.may_clear = True
        self.send("clear")
        self.may_clear = False

    @rule(seconds=st.sampled_from([0.02, 0.1, 0.5, 1.4, 3, 4, 9, 15]))
    def wait(self, seconds):
        self.rig.run(seconds)

    @rule()
    def lose_the_host(self):
        self.rig.port.sleep(2)
        self.asked &= not self.rig.controller.sequence.order.remote()
        self.rig.connect()

    @rule(fault=st.sampled_from(FAULTS))
    def inject(self, fault):
        name, value = fault
        if not self.injected | {name} >= UNDETECTABLE:
            self.injected.add(name)
            self.rig.inject(**{name: value})

    @precondition(lambda self: self.injected)
    @rule()
    def repair(self):
        self.rig.inject(**dict.fromkeys(self.injected))
        self.relieve_the_line()
        self.injected.clear()
        self.clear()

    @rule(how=st.sampled_from(["power_cut", "hung"]))
    def reset(self, how):
        self.rig.inject(**{how: True})
        self.rig.port.sleep(1.1 if how == "hung" else 0.02)

    @rule(writes=st.integers(0, 3), share=st.sampled_from([0, 0.5, 1]))
    def cut_the_power_during_a_write(self, writes, share):
        self.rig.files.cut = (writes, share)

    @precondition(lambda self: self.rig.controller.memory.table)
    @rule(copies=st.sampled_from(["a", "b", "ab"]))
    def boot_with_a_damaged_table(self, copies):
        rig = self.rig
        rig.files.cut = None
        self.reset("power_cut")
        for copy in copies:
            rig.files.content[f"table0.{copy}"] = rig.files.content[f"table0.{copy}"][:-1]
        self.reset("power_cut")
        self.wait(0.1)
        if copies == "ab":
            assert rig.controller.latch.fault, "rule 5: lost storage is no fault"
            self.press_start()
            self.store_a_table(TABLES[0])
        else:
            assert rig.controller.latch.warnings & faults.STORAGE_MENDED

    @rule(seconds=st.sampled_from([0.1, 4]))
    def let_writes_fail(self, seconds):
        self.rig.files.full = True
        self.wait(seconds)
        self.rig.files.full = False

    @rule(table=st.sampled_from(TABLES))
    def store_a_table(self, table):
        self.tables.add(checksum(table))
        with suppress(PumpError):
            self.rig.session.ask("open")
            store(self.rig.session, protocol.ITEM_TABLE, 0, table)
            self.tables = {checksum(table)}

    def check_write(self, name):
        plant = self.rig.plant
        assert not plant.clamp_released, "a write while the plate moves"
        assert not plant.permit or name.startswith("run."), "rule 4: a setting stored while pumping"

    def check_tick(self):
        rig = self.rig
        plant, controller = rig.plant, rig.controller
        now = rig.port.monotonic()
        fault = controller.latch.fault
        if controller is not self.controller:
            self.controller = controller
            self.asked = False
            self.permit_at = now
        else:
            assert fault or not self.fault or self.may_clear, "rule 5: a fault cleared itself"
        self.fault = fault
        loaded = bool(controller.latch.tripped & LOADED)
        if self.loaded and not loaded and self.may_clear and not plant.physics.transmitter_frozen:
            assert plant.pressure_mpa < 1.15, "rule 5: cleared with the line loaded"
        self.loaded = loaded
        if rig.board.contacts & protocol.INPUT_NOZZLE:
            self.closed_at = now
        assert not fault or all(faults.FAULTS[fault]), "rule 5: a fault with no name or remedy"

        assert plant.steps_while_turning == 0, "rule 1: stepped while the crank turned"
        pulsed, self.pulses = plant.pulses != self.pulses, plant.pulses
        if plant.clamp_released and not rig.board.hung:
            assert not pulsed, "rule 1: a stroke pulse did not halt the move"
        if plant.clamp_released:
            assert plant.speed == 0, "rule 1: unclamped while the crank turned"
            assert now - self.permit_at > 2.97, "rule 1: unclamped within the coast-down time"
        if plant.permit:
            self.permit_at = now
            assert self.asked, "rule 3: started by itself"
            assert plant.clamped(), "rule 2: permit with the plate loose"
            assert controller.memory.table, "rule 2: permit with no table"
            if not rig.board.hung:
                self.check_permit(fault, now)
        self.was_permitted = plant.permit
        if fault and not rig.board.from_host and rig.board.contacts & BOTH != BOTH:
            self.asked = False

    def check_permit(self, fault, now):
        rig = self.rig
        plant, controller = rig.plant, rig.controller
        sequence = controller.sequence
        assert not plant.emergency_stop, "rule 2: permit under the emergency stop"
        if fault:
            assert rig.board.contacts & BOTH == BOTH, "rule 2: permit with a fault and no hands"
            assert now - self.held_since >= 2, "rule 2: a wash-out began too soon"
            assert fault != faults.RUNS_ON, "rule 2: a wash-out with a crank that runs on"
            assert controller.meter.run.purpose == records.WASH, "a wash-out counts as delivery"
            if self.loaded and not self.was_permitted and not plant.physics.transmitter_frozen:
                assert plant.pressure_mpa < 1.15, "rule 2: a wash-out into a loaded line"
        if sequence.order.owner == protocol.NOZZLE:
            assert now - self.closed_at <= 0.1, "rule 3: pumping with the nozzle's contact open"
        assert controller.requests.way_mdeg() is None, "rule 2: permit while a spanner is guided"
        run = controller.meter.run
        if self.was_permitted or run.marks & records.ANGLE_UNKNOWN or run.starts > 1:
            return
        assert controller.memory.commissioned, "rule 2: permit before commissioning"
        assert abs(plant.plate_deg - run.angle_mdeg / 1000) < 0.25, "rule 2: the angle is wrong"
        placing = sequence.placing
        if not (fault or placing.by_hand() or placing.nudges):
            assert abs(placing.way_mdeg()) <= 1100, "rule 2: permit with the plate off its target"

    @invariant()
    def the_flash_holds_old_values_or_new_ones(self):
        board = VirtualBoard(Plant(Physics()), MemoryFiles(self.rig.files.content), "copy")
        memory, journal = Memory(board), Journal(board)
        assert not memory.damaged, "rule 6: a value was lost"
        assert not journal.damaged, "rule 6: a record was lost"
        assert (memory.table and memory.table.crc) in self.tables, "rule 6: a strange table"
        total_ml = (journal.unfinished or journal.totals).total_ml
        assert total_ml >= self.total_ml, "rule 6: the total went back"
        self.total_ml = total_ml


TestRules = Rules.TestCase
TestRules.settings = settings(max_examples=90, stateful_step_count=40)
