"""power_cuts.py PORT CUTS SEED: cut the power in flash writes, and check each boot that follows."""

import json
import random
import sys

from nor_flash import Chip
from stored_life import boot, fill_journal, new_run, pump_on

from mortar_core import protocol, records
from mortar_core.records import Record
from mortar_core.settings import Commissioning, Settings
from mortar_core.table import encode_table
from mortar_fw.storage.memory import CHOICES, item_name

SLOTS = (0, 1)


class Owner:
    """Works the pump, and knows what each stored thing may be after a cut: old, or new."""

    def __init__(self):
        self.controller = boot()
        self.may_be = {name: [value] for name, value in self.stored().items()}
        self.journal_id = self.controller.journal.id
        self.confirmed = {}
        self.doing = "boot"
        self.came_back = {"old": 0, "new": 0}

    def stored(self):
        controller = self.controller
        names = [item_name(protocol.ITEM_TABLE, slot) for slot in SLOTS]
        names += [item_name(protocol.ITEM_SETTINGS), item_name(protocol.ITEM_COMMISSIONING)]
        found = {name: controller.memory.copies.load(name) for name in names}
        found[CHOICES] = controller.memory.choices.flow_ml_h
        totals = controller.journal.totals
        found["totals"] = (totals.total_runs, totals.total_ml, totals.total_strokes, totals.total_s)
        return found

    def check(self):
        controller = self.controller
        journal = controller.journal
        assert not controller.latch.fault, controller.latch.fault
        assert not controller.memory.damaged
        for name, value in self.stored().items():
            allowed = self.may_be[name]
            assert value in allowed, (self.doing, name, value, allowed)
            if len(allowed) > 1 and allowed[0] != allowed[1]:
                self.came_back["old" if value == allowed[0] else "new"] += 1
            # What one boot has shown, no later boot may take back.
            self.may_be[name] = [value]
        assert journal.id == self.journal_id
        assert journal.last - journal.first() + 1 >= 4096
        assert all(journal.read(number) == sealed for number, sealed in self.confirmed.items())
        self.confirmed = {journal.last: journal.read(journal.last)}

    def check_every_record(self):
        journal = self.controller.journal
        before = Record(journal.read(journal.first()))
        for number in range(journal.first() + 1, journal.last + 1):
            record = Record(journal.read(number))
            assert record.number == number
            assert record.total_runs == before.total_runs + (record.kind == records.RUN)
            assert record.total_ml == before.total_ml + record.volume_ml
            before = record

    def work(self):
        random.choice([self.run] * 5 + [self.choose, self.store, self.store, self.drop])()

    def write(self, doing, name, value, action, *arguments):
        self.doing = doing
        self.may_be[name].append(value)
        refusal = action(*arguments)
        assert refusal is None, (name, refusal)
        self.may_be[name] = [value]
        journal = self.controller.journal
        self.confirmed[journal.last] = journal.read(journal.last)

    def run(self):
        journal = self.controller.journal
        runs, ml, strokes, seconds = self.may_be["totals"][0]
        run = new_run()

        def totals():
            pumped_s = run.duration_ms // 1000
            return (runs + 1, ml + run.volume_ml, strokes + run.strokes, seconds + pumped_s)

        for _ in range(random.randint(1, 4)):
            self.write("checkpoint", "totals", totals(), journal.checkpoint, run)
            # Time may pass with no stroke, as it does at a slow crank's coast.
            pump_on(run, random.choice((0, 139, 140)))
        run.ending = records.STOPPED
        self.write("record", "totals", totals(), journal.append, run)

    def choose(self):
        memory = self.controller.memory
        memory.choices.flow_ml_h = flow_ml_h = random.randint(1, 4_000_000)
        self.write("choices", CHOICES, flow_ml_h, memory.save_choices)

    def store(self):
        memory = self.controller.memory
        item, slot = random.randrange(3), random.choice(SLOTS)
        if item == protocol.ITEM_TABLE:
            most = random.randint(3_000_000, 3_900_000)
            rows = [(1000 * row, most - 10_000 * row) for row in range(181)]
            geometry = memory.settings.geometry
            sealed = encode_table("mix", geometry, 152_083, (4_300_000, 2_150_000), rows)
        elif item == protocol.ITEM_SETTINGS:
            settings = Settings()
            settings.clamp_ms = random.randint(50, 500)
            sealed = settings.encode()
        else:
            commissioning = Commissioning()
            commissioning.zero_mdeg = random.randrange(360_000)
            sealed = commissioning.encode()
        self.write("store", item_name(item, slot), sealed, memory.store, item, slot, sealed)
        self.doing = "record"
        self.controller.recorder.note_change(item)

    def drop(self):
        slot = random.choice(SLOTS)
        name = item_name(protocol.ITEM_TABLE, slot)
        self.write("drop", name, None, self.controller.memory.drop, slot)


def main(port, cuts, seed):
    random.seed(seed)
    chip = Chip(port)
    fill_journal()
    owner = Owner()
    counts = {}

    def count_cut():
        for key in ("cuts", owner.doing, chip.device.cut_during):
            counts[key] = counts.get(key, 0) + 1

    while counts.get("cuts", 0) < cuts:
        chip.device.cut_in = random.randint(1, random.choice((10, 100, 400)))
        try:
            while True:
                owner.work()
        except OSError:
            if not chip.device.dead:
                raise
        # The power may fail again while the boot mends a twin or closes the run.
        while chip.device.dead:
            count_cut()
            chip.power_up()
            chip.device.cut_in = random.randint(0, 6) * random.getrandbits(1)
            owner.doing = "boot"
            try:
                owner.controller = boot()
            except OSError:
                if not chip.device.dead:
                    raise
        chip.device.cut_in = 0
        owner.check()
    owner.check_every_record()
    print(json.dumps(counts | owner.came_back | {"records": owner.controller.journal.last}))


main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
