"""The log equals the journal, whatever happens to the link, the host or the board."""

import base64

import pytest

from benchmarks.noisy_pull import study
from mortar_core import records
from mortar_fw.storage.journal import FILES, RECORDS_PER_FILE
from mortarctl.errors import PumpError
from mortarctl.link.transport import Answer
from mortarctl.log.database import open_log
from mortarctl.log.pull import pull
from tests.support.harness import Harness
from tests.support.journals import journal_bytes, logged_bytes, real_pump, write


def test_hosts_killed_mid_pull_on_a_noisy_link_do_all_once_and_log_all_once():
    counts = study(kills=2, seed=1)
    assert counts["kills"] == 2
    assert counts["lines_repeated"] > 0


@pytest.mark.parametrize("spoilt", ["journal", "first", "last", "number", "data"])
def test_an_error_that_passes_the_links_checksum_does_not_reach_the_log(spoilt):
    rig = real_pump()
    write(rig, "2026-03-02 08:00", 100)
    rig.pump.pull_log()
    for litres in (200, 300):
        write(rig, "2026-03-02 09:00", litres)
    request, errors = rig.link.request, [spoilt]

    def with_one_error(name, *arguments, **data):
        answer = request(name, *arguments, **data)
        if errors and spoilt in answer.fields:
            answer.fields[errors.pop()] += 2
        elif errors and (name, *arguments) == ("record", 3):
            sealed = rig.controller.journal.read(2) if errors.pop() == "number" else bytes(128)
            answer = Answer({}, {"data": base64.b64encode(sealed).decode()})
        return answer

    rig.link.request = with_one_error
    assert (rig.pump.pull_log(), errors) == (2, [])
    assert logged_bytes() == journal_bytes(rig)


def test_a_pull_tells_how_far_it_is():
    rig = real_pump()
    for _ in range(3):
        write(rig, None, 10)
    told = []
    with open_log() as database:
        pull(rig.session, database, lambda *counts: told.append(counts))
    assert told == [(1, 3), (2, 3), (3, 3)]


def test_a_running_pump_keeps_its_records_until_it_stands():
    rig = Harness()
    rig.pump.start()
    with pytest.raises(PumpError, match="only while the pump and the plate stand"):
        rig.pump.pull_log()
    assert rig.plant.permit
    rig.pump.stop()
    rig.pump.pull_log()
    assert logged_bytes() == journal_bytes(rig)


def test_a_board_restored_from_a_backup_loses_no_run_from_the_log(cli, caplog):
    rig = real_pump()
    write(rig, "2026-03-02 08:00", 100)
    backup = dict(rig.files.content)
    write(rig, "2026-03-03 08:00", 20)
    rig.pump.pull_log()
    rig.files.content = backup
    rig.bench.reset(0)
    for litres in (3, 0.4):
        write(rig, "2026-03-04 08:00", litres)
    assert rig.pump.pull_log() == 2
    assert "lost its records after number 1" in caplog.text
    report = cli("report", "--json").json
    assert (report["volume_l"], report["gaps"]) == (123.4, [])


def test_an_overflow_between_pulls_is_a_gap_with_its_volume(cli, monkeypatch, tmp_path):
    monkeypatch.setattr("mortar_fw.storage.journal.FILES", 2)
    rig = real_pump()
    monkeypatch.setattr("time.time", lambda: 1_772_000_000)
    write(rig, "2026-02-20 08:00", 7)
    rig.pump.pull_log()
    write(rig, "2026-03-01 08:00", 30, purpose=records.WASH)
    for _ in range(2 * RECORDS_PER_FILE):
        write(rig, "2026-03-10 08:00", 10)
    rig.pump.pull_log()
    report = cli("report", "--json").json
    (gap,) = report["gaps"]
    assert (gap["records"], gap["volume_l"]) == (62, 610)
    assert report["volume_l"] + gap["volume_l"] == report["lifetimes"][0]["volume_l"] == 1267
    said = "Gap, not in the total: 610.0 L"
    assert said in cli("report", "--since", "2026-03-05", "--html", "r.html").out
    assert said in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert said in cli("export", "--csv", "runs.csv").out
    for outside in (("--until", "2026-02-21"), ("--since", "2026-03-11")):
        assert "Gap" not in cli("report", *outside).out


def test_the_journal_holds_2000_runs_though_each_ends_in_a_fault():
    rig = real_pump()
    # Just after the oldest file was dropped, when the journal holds least.
    for index in range(FILES * RECORDS_PER_FILE + 1):
        write(rig, None, kind=(records.RUN, records.FAULT)[index % 2])
    kinds = [records.Record(sealed).kind for sealed in journal_bytes(rig)]
    assert rig.controller.journal.first() > 1
    assert kinds.count(records.RUN) >= 2000
