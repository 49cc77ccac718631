"""flash_wear.py PORT DAYS: count the erases of working days, with the journal full."""

import json
import sys

from nor_flash import BLOCKS, Chip
from stored_life import boot, fill_journal, new_run, pump_on

STOPS_A_DAY = 300
PUMPING_MS_A_DAY = 10 * 3_600_000
#: Assumed: the usual rating of serial NOR flash, for each block.
RATED_ERASES = 100_000


def work(controller):
    """Make a day's writes, as the recorder does. A stop from the nozzle would make fewer."""
    journal, memory = controller.journal, controller.memory
    for stop in range(STOPS_A_DAY):
        if stop % 10 == 0:
            memory.choices.flow_ml_h += 1
            memory.save_choices()
        if stop % 30 == 0:
            controller.recorder.note_change(0)
        run = new_run()
        while run.duration_ms < PUMPING_MS_A_DAY // STOPS_A_DAY:
            journal.checkpoint(run)
            pump_on(run)
        journal.checkpoint(run)
        run.strokes += 1
        journal.close(run)


def main(port, days):
    chip = Chip(port)
    fill_journal()
    chip.erases = [0] * BLOCKS
    least_free = BLOCKS
    for _ in range(days):
        chip.power_up()
        work(boot())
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
