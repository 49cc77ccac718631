"""The controller's storage on a flash chip, and the writes of a working pump."""

from nor_flash import FOLDER

from mortar_core import records
from mortar_core.records import Record
from mortar_fw.controller import Controller
from mortar_fw.files import Files
from mortar_fw.sensing.meter import CHECKPOINT_MS
from mortar_fw.storage.journal import FILES, RECORDS_PER_FILE
from mortar_fw.virtual.board import VirtualBoard
from mortar_fw.virtual.physics import Physics
from mortar_fw.virtual.plant import Plant


def new_board():
    return VirtualBoard(Plant(Physics()), Files(FOLDER), "sim-test")


def boot():
    controller = Controller(new_board())
    controller.tick()
    return controller


def fill_journal():
    """Bring the ring to a few records short of dropping its oldest file."""
    files = Files(FOLDER)
    run = new_run()
    pump_on(run)
    run.journal = run.boot = 1
    last = FILES * RECORDS_PER_FILE - 5
    # A file at a time, as appending each record would take longer than the test itself.
    for first in range(1, last, RECORDS_PER_FILE):
        sealed = []
        for number in range(first, min(first + RECORDS_PER_FILE, last + 1)):
            run.number = run.total_runs = number
            run.total_ml = number * run.volume_ml
            run.total_strokes = number * run.strokes
            run.total_s = number * run.duration_ms // 1000
            sealed.append(run.encode())
        files.write(f"journal.{first}", b"".join(sealed))


def new_run():
    run = Record()
    run.ending = records.CUT_SHORT
    run.mix = "default"
    return run


def pump_on(run, strokes=139):
    """Count up to the next checkpoint."""
    run.duration_ms += CHECKPOINT_MS
    run.strokes += strokes
    run.volume_ml += strokes * 307
