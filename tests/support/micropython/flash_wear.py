"""flash_wear.py PORT DAYS [nozzle]: count the erases of working days, with the journal full."""

import json
import sys

from nor_flash import BLOCKS, Chip
from stored_life import boot, fill_journal, new_run, pump_on

STOPS_A_DAY = 300
PUMPING_MS_A_DAY = 10 * 3_600_000
#: Assumed: the usual rating of serial NOR flash, for each block.
RATED_ERASES = 100_000


def work(controller, from_nozzle):
    """Make a day's writes, as the recorder does. Each stop is followed by a stroke of coast."""
    journal, memory = controller.journal, controller.memory
    run = None
    for stop in range(STOPS_A_DAY):
        if stop % 10 == 0:
            memory.choices.flow_ml_h += 1
            memory.save_choices()
        if stop % 30 == 0:
            controller.recorder.note_change(0)
        run = run or new_run()
        until_ms = run.duration_ms + PUMPING_MS_A_DAY // STOPS_A_DAY
        while run.duration_ms < until_ms:
            journal.checkpoint(run)
            pump_on(run)
        journal.checkpoint(run)
        run.strokes += 1
        if stop % 10 == 9 or not from_nozzle:
            journal.close(run)
            run = None


def main(port, days, from_nozzle):
    chip = Chip(port)
    fill_journal()
    chip.erases = [0] * BLOCKS
    least_free = BLOCKS
    for _ in range(days):
        chip.power_up()
        work(boot(), from_nozzle)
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


main(sys.argv[1], int(sys.argv[2]), "nozzle" in sys.argv)
