"""`calibrate --from` and `--template`, as a technician meets them."""

import csv
import shlex
import tomllib
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from mortarctl.cli import prompts
from mortarctl.text.shell import SUGGESTION
from tests.host.calibration.test_bucket_layouts import ASKED, BUCKETS, READ, rows
from tests.host.calibration.test_fit import stroke_l

SHEETS = Path(__file__).parents[2] / "data" / "sheets"
TABLES = tomllib.loads((SHEETS / "truth.toml").read_text(encoding="utf-8"))["table"]
FROM = ("calibrate", "--mix", "M 100", "--from", "my tests.csv")
LITRES = approx([litres for _, _, litres in BUCKETS], rel=1e-3)


def save(text):
    Path(FROM[-1]).write_text(text, encoding="utf-8")


def litres(result):
    return [bucket["volume_l"] for bucket in result.json["buckets"]]


@pytest.mark.parametrize("table", TABLES, ids=lambda table: table["file"])
def test_a_model_written_sheet_is_read_right_or_refused_with_its_option(cli, table):
    command = ("calibrate", "--mix", "M", "--from", SHEETS / table["file"], "--json")
    option = table.get("option", [])
    if option:
        named = " ".join(option).partition("=")[0].split("!")[0]
        assert named in cli(*command, code=2).json["error"].replace("--table '", "--table ")
    found = cli(*command, *option).json["buckets"]
    assert len(found) == len(table["buckets"])
    for bucket, (angle_deg, volume_l, strokes, seconds, mpa) in zip(
        found, table["buckets"], strict=True
    ):
        assert (bucket["angle_deg"], bucket["volume_l"]) == approx((angle_deg, volume_l), rel=1e-3)
        assert bucket["strokes" if strokes else "seconds"] == approx(strokes or seconds, rel=1e-3)
        assert (bucket["pressure_mpa"] or 0) == approx(mpa, abs=0.01)


def test_each_column_and_each_skipped_row_is_shown_even_if_the_fit_is_refused(cli):
    sheet = (
        "Pump 2\n"
        + rows("Angle,Strokes,Bucket (L),Output (L)", "{a},{s},20,{v}")
        + "Avg,70,20,19.8"
    )
    save(sheet)
    shown = cli(*FROM).out
    assert "volume    Output (L)\n  not used  Bucket (L): the bucket's size" in shown
    assert "line 9, a sum or a mean: Avg 70 20 19.8" in shown
    values = cli(*FROM, "--json").json
    assert values["columns"] == {"angle": "Angle", "strokes": "Strokes", "volume": "Output (L)"}
    assert [row["line"] for row in values["skipped"]] == [1, 9]
    save(sheet.replace("Output (L)", "Output (mL)"))
    assert "volume    Output (mL)" in cli(*FROM, code=2).out


def test_the_commands_that_settle_one_doubt_after_another_run_as_printed(cli):
    Path("Bob's.toml").write_text("")
    head = "Angle,Strokes,Tare,Weight `as $read`,Density,Jug 'B'"
    save(rows(head, "{a},{s},1.6,{full},2050,0.{n}"))
    command = [*FROM, "--pump", "Bob's.toml", "--plot", "the fit.svg"]
    for _ in range(2):
        command = shlex.split(SUGGESTION.search(cli(*command, code=2).err)[1])
    assert litres(cli(*command, "--json")) == LITRES
    assert {"Bob's.toml", "the fit.svg"} <= set(command)


def test_at_a_terminal_it_asks(cli, monkeypatch):
    monkeypatch.setattr(prompts, "at_terminal", lambda: True)
    save(rows("Angle,Strokes,Empty (kg),Weight (kg)", "{a},{s},1.6,{full}"))
    assert "not saved" in cli(*FROM, typed="", code=2).err
    done = cli(*FROM, "--json", typed="\n7\n1\nheavy\n2,05 kg/L\n")
    assert litres(done) == LITRES
    assert litres(cli(*shlex.split(SUGGESTION.search(done.err)[1]), "--json")) == LITRES


def test_a_bucket_noted_as_spilt_is_left_out_however_near_the_curve(cli):
    save(rows("Angle,Strokes,Litres,Note", "{a},{s},{v},") + "90,60,19.0,розлили трохи")
    assert cli(*FROM, "--json").json["outliers"] == [8]
    assert cli("mix", "show", "M 100").out.count("LEFT OUT") == 1


def test_of_repeats_on_one_line_only_the_wrong_one_is_left_out(cli):
    save(READ["repeats side by side"].replace("19.3,", "13.9,"))
    assert cli(*FROM).out.count("LEFT OUT") == 1


def test_nothing_is_saved_while_a_doubt_stands(cli):
    save(ASKED["--table A3"])
    assert "line 12 (Mix B)" in cli(*FROM, code=2).err
    assert cli("mix", "list", "--json").json["mixes"] == []


@pytest.mark.parametrize("name", ["form.csv", "form.xlsx"])
@pytest.mark.parametrize("weighed", [True, False])
def test_a_template_that_is_filled_in_gives_the_pump(cli, name, weighed):
    (then,) = SUGGESTION.findall(cli("calibrate", "--template", name, "--bucket", "12L").out)
    assert "no buckets" in cli(*shlex.split(then), code=2).err
    if name.endswith("csv"):
        head, *blanks = csv.reader(Path(name).read_text().splitlines())
    else:
        book = openpyxl.load_workbook(name)
        head, *blanks = book.active.values
    filled = []
    for angle, strokes, *_ in blanks[:-1]:
        volume_l = int(strokes) * stroke_l(float(angle))
        assert 8 < volume_l < 12
        first = not filled
        weights = [1.6 if first else None, 1.6 + 2.1 * volume_l, 2100 if first else None]
        filled.append([angle, strokes, *(weights if weighed else [None] * 3 + [volume_l])])
    if name.endswith("csv"):
        with open(name, "w", newline="") as file:
            csv.writer(file).writerows([head, *filled, blanks[-1]])
    else:
        for line, row in enumerate(filled, 2):
            for place, value in enumerate(row, 1):
                book.active.cell(line, place, value)
        book.save(name)
    saved = cli(*shlex.split(then), "--json").json
    assert (saved["efficiency"], saved["dead_stroke_mm"], len(saved["buckets"])) == approx(
        (0.9, 3, 8)
    )
    assert "may hold readings" in cli("calibrate", "--template", name, code=2).err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ((), "--mix"),
        (("--template", "form.doc"), "End the name with .xlsx or .csv"),
        (("--mix", "M", "--column", "volume=C"), "Give one with --from"),
        (("--mix", "M", "--from", "a.csv", "--second-pressure"), "don't go together"),
    ],
)
def test_options_that_make_no_sense_are_refused(cli, options, message):
    assert message in cli("calibrate", *options, "--json", code=2).json["error"]
