"""An upgrade on an emulated Pico: an older release is put to work, then today's goes over it.

    python -m hil_tests.upgrade --image RPI_PICO-....uf2 --older FOLDER

FOLDER is a checkout of that release. Its own commands install it, commission it and log a run.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path

from hil_tests.emulator.commissioned import read_files
from hil_tests.end_to_end import first_hour, parser
from mortar_core import __version__, wiring
from mortarctl.install.payload import payload
from mortarctl.model.profile import Profile

_OLDER_RELEASES_WORK = """
import pickle, sys
from hil_tests import end_to_end as e
pico = e.Pico(sys.argv[1])
pump = e.WiredPump(pico, e.Profile())
with e.plugged_in(pico) as url:
    at = e.Technician(pico, pump, url)
    for step in (e.install, e.allow_remote_control, e.commission, e.set_flow, e.deliver):
        step(at)
    status = at.command("status")
with open(sys.argv[2], "wb") as file:
    pickle.dump((pico.file_system(), pump.plant.plate_deg, status), file)
sys.exit(at.finish())
"""
_STORED = ("table0", "settings", "commissioning")


class CablePulled(BaseException):
    pass


def work_under(older, image):
    """Return the flash, the plate's angle and the status that the older release leaves."""
    with tempfile.TemporaryDirectory() as home:
        left = Path(home, "left")
        path = os.pathsep.join(str(older / part) for part in ("", "shared", "firmware", "host"))
        subprocess.run(
            [sys.executable, "-c", _OLDER_RELEASES_WORK, image.resolve(), left],
            cwd=older,
            env=os.environ | {"PYTHONPATH": path, "MORTARCTL_HOME": home},
            check=True,
        )
        return pickle.loads(left.read_bytes())


def _code(files):
    return {name: data for name, data in files.items() if name.startswith("mortar")}


def _cut_install(at, old_code):
    pico = at.pico
    send, pages = pico.send, pico.pages

    def send_until_half_way(data):
        # Looking at the flash is slow, so it waits for a good many writes.
        nonlocal pages
        if pico.pages > pages + 50:
            pages = pico.pages
            if len(_code(read_files(pico)).items() - old_code.items()) >= 10:
                raise CablePulled
        send(data)

    pico.send = send_until_half_way
    try:
        at.command("install")
    except CablePulled:
        print("  The power fails.")
    finally:
        pico.send = send
    pico.power_cycle()
    pico.run_until(lambda: b"install is unfinished" in pico.to_host, 3)
    pico.run(0.1)
    code = _code(read_files(pico))
    new = len(code.items() - old_code.items())
    at.check(0 < new < len(code), f"the flash holds {new} new modules and {len(code) - new} old")
    at.check(not (pico.watchdog_armed or at.pump.truth()["permit"]), "that mixture does not run")


def upgrade(at, flash, plate_deg, before):
    pico = at.pico
    pico.load_file_system(flash)
    at.pump.inject(plate_deg=plate_deg)
    old = read_files(pico)
    pico.boot()
    _cut_install(at, _code(old))
    done = at.command("install")
    at.check(done["firmware"] == __version__, f"firmware {done['firmware']} answers")
    new = read_files(pico)
    gone = _code(old).keys() - new.keys()
    at.check(
        _code(new) == _code(payload(Profile(), "rp2040")),
        f"every module is today's, and {len(gone)} that have moved or gone are removed",
    )
    stored = [f"{wiring.DATA_FOLDER}/{name}.{copy}" for name in _STORED for copy in "ab"]
    at.check(all(new[name] == old[name] for name in stored), "what was stored is unchanged")
    after = at.command("status")
    at.check(
        all(after[key] == before[key] for key in ("total_l", "mix", "commissioned", "fault")),
        f"the table, the commissioning and the total of {after['total_l']:.2f} L are in use",
    )
    at.check(abs(after["angle_deg"] - plate_deg) < 0.1, "the plate's angle is read as before")
    at.command("log")
    report = at.command("report", on_board=False)
    at.check(
        report["runs"] == 1 and abs(report["volume_l"] - before["total_l"]) < 0.01,
        f"a new log gets the older release's run of {report['volume_l']:.2f} L",
    )


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--older", type=Path, required=True, help="that release's folder")
    options = arguments.parse_args()
    left = work_under(options.older.resolve(), options.image)
    return first_hour(options.image, Profile(), [lambda at: upgrade(at, *left)])


if __name__ == "__main__":
    sys.exit(main())
