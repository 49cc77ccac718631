"""Puts a working past into a board's journal, without the time that pumping it would take."""

from datetime import datetime

from mortar_core import records
from mortar_core.records import Record
from mortarctl.log.database import job_tag, open_log
from tests.support.harness import Harness


def real_pump(board_id="north"):
    """Return a rig that the log takes for a real pump."""
    rig = Harness(flashed=False)
    rig.session.board_id, rig.session.simulated = board_id, False
    return rig


def write(rig, when, litres=0, job=None, **fields):
    """Append a record: a batch of 3 m³/h unless `fields` say otherwise. `when` is local time."""
    record = Record()
    record.time_s = int(datetime.fromisoformat(when).timestamp()) if when else 0
    record.volume_ml, record.strokes = round(litres * 1000), round(litres * 3)
    record.flow_ml_h, record.duration_ms = 3_000_000, round(litres * 1200)
    record.mix, record.ending = "M100", records.BATCH_DONE
    if job:
        with open_log() as database:
            record.tag = job_tag(database, job)
    for name, value in fields.items():
        setattr(record, name, value)
    rig.controller.journal.append(record)


def logged_bytes():
    with open_log() as database:
        return [row[0] for row in database.execute("SELECT sealed FROM records ORDER BY rowid")]


def journal_bytes(rig):
    journal = rig.controller.journal
    return [journal.read(number) for number in range(journal.first(), journal.last + 1)]
