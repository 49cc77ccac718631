"""flash_wear.py PORT DAYS: count each block's erases over working days, with the journal full."""

import json
import sys

from nor_flash import BLOCKS, Chip
from stored_life import boot, fill_journal, new_run, pump_on

RUNS_A_DAY = 100
PUMPING_MS_A_DAY = 10 * 3_600_000
#: Assumed: the usual rating of serial NOR flash, for each block.
RATED_ERASES = 100_000


def main(port, days):
    chip = Chip(port)
    fill_journal()
    chip.erases = [0] * BLOCKS
    least_free = BLOCKS
    for _ in range(days):
        chip.power_up()
        controller = boot()
        journal, memory = controller.journal, controller.memory
        for index in range(RUNS_A_DAY):
            # As if each run had a flow of its own, and changed what is known of the line.
            for _ in range(2):
                memory.choices.flow_ml_h += 1
                memory.save_choices()
            run = new_run()
            while run.duration_ms < PUMPING_MS_A_DAY // RUNS_A_DAY:
                journal.checkpoint(run)
                pump_on(run)
            journal.append(run)
            if index % 10 == 0:
                controller.recorder.note_change(0)
        least_free = min(least_free, chip.free_blocks())
    worst = max(chip.erases)
    figures = {
        "erases_a_day": sum(chip.erases) / days,
        "worst_block_erases": worst,
        "life_years": RATED_ERASES / (worst / days) / 365,
        "even_life_years": RATED_ERASES * least_free / (sum(chip.erases) / days) / 365,
        "used_kib": (BLOCKS - least_free) * 4,
    }
    print(json.dumps(figures))


main(sys.argv[1], int(sys.argv[2]))
