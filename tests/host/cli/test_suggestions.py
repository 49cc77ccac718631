"""Every command that a message suggests is run as printed, on a pump with awkward names."""

import re
import shutil
import signal
import subprocess
import sys

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from mortarctl.cli import build_app
from mortarctl.cli.suggestions import completed
from mortarctl.text.shell import quoted
from tests.support.messages import BARE, QUOTED, ROOT, python_messages, suggestions

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="pastes into a POSIX shell")

PROFILE = "Bob's pump $2.toml"
IN_USE = {"--port": "sim", "--pump": PROFILE}
MIX, SPARE, JOB, BUCKETS = 'M100 "wet" & $warm', "Bob's `old` mix", "north wall; 2", "site 1.csv"
#: What a message may put after each word. A name or a path must be quoted to get through.
NAMES = {
    "--mix": MIX,
    "--drop": SPARE,
    "--job": JOB,
    "--from": BUCKETS,
    "--pump": PROFILE,
    "--port": "sim",
    "--plant": "my plant.toml",
    "show": MIX,
    "rollback": MIX,
    "compare": MIX,
}
#: These can't hold a space.
NUMBERS = {"--number": "1", "--flow": "2.8", "set": "2.8", "deliver": "5"}
ENDLESS = ("sim", "console", "start", "log --follow")


@pytest.fixture(scope="module")
def workshop(tmp_path_factory):
    """A folder with a profile, two calibrated mixes on the virtual pump, and a delivery."""
    folder = tmp_path_factory.mktemp("workshop")
    (folder / PROFILE).write_text("[crank]\npin_mm = 45.5\n")
    (folder / NAMES["--plant"]).write_text("backlash_deg = 0.2\n")
    shutil.copy(ROOT / "tests/data/buckets.csv", folder / BUCKETS)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("MORTARCTL_HOME", str(folder / "home"))
        for words in (
            ["calibrate", "--mix", SPARE, "--from", BUCKETS],
            *[["calibrate", "--mix", MIX, "--from", BUCKETS]] * 2,
            ["flash", "--mix", SPARE, "--port", "sim"],
            ["flash", "--mix", MIX, "--port", "sim"],
            ["deliver", "2", "--flow", "3", "--job", JOB, "--port", "sim"],
        ):
            done = CliRunner().invoke(build_app(), [*words, "--pump", PROFILE])
            assert done.exit_code == 0, done.output
    return folder


def filled_in(words):
    def fill(found):
        before, kind = found.groups()
        if before in NUMBERS:
            return f"{before} {NUMBERS[before]}"
        assert before in NAMES, f"Add a sample for {before} to NAMES or NUMBERS."
        assert kind == QUOTED, f"Put what follows {before} through text.shell.quoted."
        return f"{before} {quoted(NAMES[before])}"

    return re.sub(rf"(\S+) ({QUOTED}|{BARE})", fill, words)


def pasted(line):
    """Return the arguments that a real shell makes of a printed command."""
    script = f"mortarctl() {{ printf '%s\\0' \"$@\"; }}; {line}"
    return subprocess.check_output(["sh", "-c", script], text=True).split("\0")[:-1]


def run_until_it_speaks(arguments):
    command = [sys.executable, "-u", "-m", "mortarctl", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        try:
            said = process.stdout.readline()
            process.send_signal(signal.SIGINT)
            said += process.communicate(timeout=60)[0]
        finally:
            process.kill()
    assert process.returncode == 0, said


@pytest.mark.parametrize(("words", "source"), suggestions().items(), ids=lambda text: text[:40])
def test_a_suggested_command_runs_as_printed(cli, usb, workshop, tmp_path, words, source):
    shutil.copytree(workshop, tmp_path, dirs_exist_ok=True)
    arguments = pasted(completed(f"`mortarctl {filled_in(words)}`", IN_USE)[1:-1])
    if words.startswith("install"):
        # The installer's own tests give it a board. Here it gets as far as looking for one.
        assert "No board was found" in cli(*arguments, code=1).err
    elif words == "demo":
        # It is slow, and has a test of its own.
        assert arguments == ["demo", "--pump", PROFILE]
    elif any(f"{words} ".startswith(f"{endless} ") for endless in ENDLESS):
        run_until_it_speaks(arguments)
    else:
        cli(*arguments)


def test_the_search_finds_plain_joined_and_filled_in_messages():
    found = suggestions()
    assert found["commission"].startswith("host/")
    assert f"flash --mix {QUOTED} --drop {QUOTED}" in found


def test_no_message_names_a_command_outside_backticks_or_leaves_its_options_to_prose():
    commands = "|".join(get_command(build_app()).commands)
    loose = re.compile(rf"(?<![`\w])mortarctl ({commands})\b|`mortarctl [^`]*` with (--|th\w+ pro)")
    assert [text for text in python_messages() if loose.search(text)] == []


def test_a_remedy_repeats_the_port_and_the_profile_in_use(cli, tmp_path):
    (tmp_path / PROFILE).write_text("[crank]\npin_mm = 50\n")
    cli("flash", "--port", "sim")
    refused = cli("set", 3, "--pump", PROFILE, "--port", "sim", "--json", code=1)
    assert refused.json["error"] in refused.err
    cli(*pasted(refused.json["error"].split("`")[1]))
    cli("set", 3, "--pump", PROFILE, "--port", "sim")


@pytest.mark.parametrize(
    ("message", "printed"),
    [
        ("`mortarctl report`", "`mortarctl report --pump 'a b.toml'`"),
        ("`mortarctl init`", "`mortarctl init`"),
        ("`mortarctl doctor --port COM4`", "`mortarctl doctor --port COM4 --pump 'a b.toml'`"),
        ("`mortarctl install`", "`mortarctl install --port /dev/ttyACM0 --pump 'a b.toml'`"),
        ("`mpremote ls`", "`mpremote ls`"),
    ],
)
def test_an_option_is_added_only_where_it_is_taken_and_missing(message, printed):
    assert completed(message, {"--port": "/dev/ttyACM0", "--pump": "a b.toml"}) == printed


def test_windows_gets_the_quotes_of_its_own_shells(monkeypatch):
    monkeypatch.setattr("sys.platform", "win32")
    assert quoted(r"C:\pumps\a.toml") == r"C:\pumps\a.toml"
    assert quoted(r"C:\my pumps\Bob's.toml") == r'''"C:\my pumps\Bob's.toml"'''
