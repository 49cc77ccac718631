"""The manual names only what exists, and all that a client or a script may use."""

import re
from pathlib import Path

import pytest
from typer.main import get_command

import mortarctl
from mortar_core import protocol
from mortarctl.cli import build_app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SOURCES = [
    "/" + path.relative_to(ROOT).as_posix()
    for folder in ("shared", "firmware", "host", "tests", "hil_tests", "benchmarks")
    for path in (ROOT / folder).rglob("*.py")
]


def text(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_source_files_exist(page):
    content = page.read_text(encoding="utf-8")
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", content):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), anchor
    named = re.findall(r"`([a-z0-9_/]+\.py)`", content)
    assert [n for n in named if not any(path.endswith("/" + n) for path in SOURCES)] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("command", protocol.COMMANDS, ids=lambda command: command.name)
def test_the_protocol_page_gives_each_command_and_its_reply_in_order(command):
    asked = "`" + " ".join([command.name, *command.arguments, *["data"] * command.data]) + "`"
    rows = [row.split("|") for row in text("protocol.md").splitlines() if row.startswith("|")]
    reply = next(cells[2] for cells in rows if asked in cells[1])
    if not command.in_session:
        assert re.findall(r"`(\w+)`", reply) == command.fields + command.words + command.later


def test_the_protocol_page_gives_each_refusal_and_its_example_is_well_formed():
    page = text("protocol.md")
    refusals = [value.decode() for value in vars(protocol).values() if isinstance(value, bytes)]
    assert [refusal for refusal in refusals if f"`{refusal}`" not in page] == []
    lines = re.findall(r"^    [<>](\d.*)\*(\w{4})$", page, re.MULTILINE)
    assert len(lines) > 10
    for body, crc in lines:
        assert f"{protocol.crc16(body.encode(), 0, len(body)):04X}" == crc


def test_the_commands_page_names_each_command_and_the_whole_api():
    page = text("commands.md")
    methods = [name for name in vars(mortarctl.Pump) if name[0] != "_"]
    names = [*get_command(build_app()).commands, *mortarctl.__all__, *methods]
    assert [name for name in names if not re.search(rf"`{name}\b", page)] == []
