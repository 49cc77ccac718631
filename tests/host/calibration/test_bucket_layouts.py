"""Layouts of bucket sheets: each is read as a person would read it, or is asked about."""

import io
from datetime import time, timedelta
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from mortarctl.calibration.bucket_file.choices import Choices, Unsettled
from mortarctl.calibration.bucket_file.reader import read_file
from mortarctl.errors import InputError
from mortarctl.model.profile import Profile
from tests.host.calibration.test_bucket_file import workbook

RPM = Profile().drive.crank_rpm
#: Angle, strokes and litres, at a density of 2.05 kg/L in a bucket of 1.6 kg.
BUCKETS = [
    (0, 50, 20.5),
    (0, 50, 20.4),
    (90, 60, 19.2),
    (90, 60, 19.3),
    (180, 100, 19.8),
    (180, 100, 19.7),
]


def rows(head, pattern, buckets=BUCKETS):
    lines = [head]
    for n, (angle, strokes, litres) in enumerate(buckets, 1):
        seconds, to_fill = strokes * 60 / RPM, strokes * 60 / RPM * 20 / litres
        values = {
            "n": n,
            "a": angle,
            "s": strokes,
            "v": litres,
            "t": f"{seconds:.2f}",
            "fill": f"{to_fill:.2f}",
            "cc": f"{to_fill:.2f}".replace(".", ":"),
            "net": f"{litres * 2.05:.2f}",
            "full": f"{litres * 2.05 + 1.6:.2f}",
            "left": f"{500 - litres * 2.05:.2f}",
            "count": 1000 * n,
            "counted": 1000 * n + strokes,
            "per": f"{litres / strokes:.4f}",
            "v50": f"{litres / strokes * 50:.2f}",
            "odd": f"{litres * 0.96:.2f}",
        }
        lines.append(pattern.format(**values))
    return "\n".join(lines) + "\n"


def commas(text):
    return text.replace(".", ",")


def read(content, choices=None):
    path = Path("sheet")
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_file(path, Profile(), choices or Choices())


def assert_right(reading):
    found = sorted((b.angle_deg, b.volume_l / b.strokes) for b in reading.buckets)
    assert found == [approx(each, rel=1e-3) for each in sorted((a, v / s) for a, s, v in BUCKETS)]


def by_angle(caption, pattern, head=""):
    return "".join(
        rows(caption.format(a=pair[0][0], s=pair[0][1]) + head, pattern, pair)
        for pair in (BUCKETS[:2], BUCKETS[2:4], BUCKETS[4:])
    )


def timed(cell):
    return workbook(
        [["Angle", "Time", "Litres"], *([a, cell(s * 60 / RPM), v] for a, s, v in BUCKETS)]
    )


def struck():
    book = openpyxl.load_workbook(
        io.BytesIO(workbook([["Angle", "Strokes", "Litres"], [0, 50, 20], *BUCKETS]))
    )
    book.active["C2"].font = openpyxl.styles.Font(strike=True)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


PLAIN = rows("Angle,Strokes,Volume (L)", "{a},{s},{v}")
WEIGHTS = rows("Angle,Strokes,Weight (kg)", "{a},{s},{full}")
NOTED = rows("Angle,Strokes,Litres,Note", "{a},{s},{v},")
WIDE = "0,50,20.5,20.4,20.45\n90,60,19.2,19.3,19.25\n180,100,19.8,19.7,19.75\n"
READ = {
    "empty and full": rows(
        "Angle,Strokes,Empty (kg),Full (kg),Density (kg/L)", "{a},{s},1.6,{full},2.05"
    ),
    "before and after": rows(
        "Angle,Strokes,Weight before,Weight after,SG", "{a},{s},1.6,{full},2.05"
    ),
    "a hopper that loses weight": rows(
        "Angle,Strokes,Hopper before (kg),Hopper after (kg),kg/m3", "{a},{s},500,{left},2050"
    ),
    "gross, tare and net": rows(
        "Кут;Ходів;Брутто, кг;Тара, кг;Нетто, кг;Густина, кг/м³", "{a};{s};{full};1,6;{net};2050"
    ),
    "a bucket with mortar": commas(
        rows(
            "Угол, °;Число ходов;Масса ведра, кг;Масса ведра с раствором, кг;ρ, г/см3",
            "{a};{s};1.6;{full};2.05",
        )
    ),
    "a weight beside its net": rows(
        "Angle,Strokes,Tare kg,Weight kg,Net kg,Density", "{a},{s},1.6,{full},{net},2050"
    ),
    "the tare and the density above": "Density:,2.05,kg/L\nEmpty bucket (kg),1.6\n\n"
    + rows("Angle,Strokes,Bucket + mortar (kg)", "{a},{s},{full}"),
    "the tare and the density in a sentence": commas(
        "Густина розчину 2050 кг/м³, маса порожнього відра 1.6 кг\n"
        + rows("Кут;Ходи;Маса відра з розчином, кг", "{a};{s};{full}")
    ),
    "the density below": rows("Angle,Strokes,Net kg", "{a},{s},{net}")
    + "\nWet density (kg/m3),2050\nDry density (kg/m3),1600\n",
    "the density beside": workbook(
        [["Angle", "Strokes", "Gross (kg)"], *([a, s, v * 2.05 + 1.6] for a, s, v in BUCKETS)],
        E2="Density, kg/L",
        F2=2.05,
        E3="Tare, kg",
        F3=1.6,
        E5="Windy, 12 °C",
    ),
    "the density on a cover sheet": workbook(
        [["Pump 2"], ["Density", 2050]],
        [["Angle", "Strokes", "Mortar (kg)"], *([a, s, v * 2.05] for a, s, v in BUCKETS)],
    ),
    "labels over their values": "Date,Density (kg/L),Tare (kg)\n3.11.2026,2.05,1.6\n\n"
    + rows("Angle,Strokes,Gross kg", "{a},{s},{full}"),
    "the tare in the heading": rows(
        "Angle,Strokes,Weight incl. 1.6 kg bucket,kg/L", "{a},{s},{full},2.05"
    ),
    "the strokes in the heading": rows("Angle,Litres per 50 strokes", "{a},{v50}"),
    "the strokes above": "Strokes per test,50\n" + rows("Angle,Litres", "{a},{v50}"),
    "the time to fill": rows("Angle,Time to fill 20 L (s)", "{a},{fill}"),
    "the bucket's litres above": "Bucket volume: 20 L\n"
    + rows("Test,Angle,Seconds", "{n},{a},{fill}"),
    "a counter": rows("Angle,Counter start,Counter end,Litres", "{a},{count},{counted},{v}"),
    "a clock beside a duration": rows("Time,Angle,Duration (s),Litres", "09:{n}5,{a},{t},{v}"),
    "a clock beside a stopwatch": rows("Час;Кут;Тривалість;Об'єм, л", "14:{n}5;{a};0:{t};{v}"),
    "a start and a stop": rows("Angle,Start,Stop,Litres", "{a},10:0{n}:00,10:0{n}:{t},{v}"),
    "hundredths after a colon": rows("Angle,Stopwatch,Litres", "{a},00:{cc},20"),
    "minutes and seconds in words": rows("Кут;Час;Літри", "{a};0 хв {t} с;{v}"),
    "minutes and seconds in two columns": rows("Angle,Time (min),Time (s),Litres", "{a},0,{t},{v}"),
    "a workbook's durations": timed(lambda s: timedelta(seconds=s)),
    "a workbook's times": timed(lambda s: time(0, 0, int(s), int(s % 1 * 1e6))),
    "what is worked out or beside the point": rows(
        "No.,Date,Operator,Temp (°C),Angle,"
        "Stroke (mm),Strokes,Theoretical (L),Litres,L/stroke,Error %",
        "{n},3.11.2026,AB,1{n}.5,{a},4{n},{s},23.1,{v},{per},0.{n}",
    ),
    "a set and a measured angle": rows(
        "Set angle,Measured angle,Strokes,Litres", "1{a},{a},{s},{v}"
    ),
    "the angle in captions": "Trial,Strokes,Litres\n" + by_angle("Angle {a}°", "{n},{s},{v}"),
    "a block for each angle": by_angle('"Кут {a}°, {s} ходів"', "{n},{v}", "\n№,Літри"),
    "merged cells": "Angle,Strokes,Litres\n0,50,20.5\n,,20.4\n90,60,19.2\n,,19.3\n"
    "180,100,19.8\n,,19.7\n",
    "headings in two rows": rows(
        "№;Кут, °;Кількість ходів;Маса відра, кг;;Густина, кг/л\n"
        ";;;порожнього;повного;\n1;2;3;4;5;6",
        "{n};{a};{s};1,6;{full};2,05",
    ),
    "repeats side by side": "Angle,Strokes,Trial 1 (L),Trial 2 (L),Mean (L)\n" + WIDE,
    "repeats under one heading": "Angle,Strokes,Volume (L),,\n,,1,2,Mean\n" + WIDE,
    "a column for each bucket": "Bucket tests\n"
    + "".join(
        f"{name},{','.join(str(b[at]) for b in BUCKETS)}\n"
        for at, name in enumerate(["Angle", "Strokes", "Litres"])
    ),
    "means beside their angle": "Angle,Trial,Strokes,Litres\n"
    + "".join(
        rows("", "{a},{n},{s},{v}", BUCKETS[at : at + 2])
        + f"{BUCKETS[at][0]},Mean,{BUCKETS[at][1]},20\n,SD,,0.07\n"
        for at in (0, 2, 4)
    ),
    "a mean with no label": PLAIN.replace("\n90", "\n,,20.45\n90", 1),
    "statistics below": PLAIN + "Min,50,19.2\nMax,100,20.5\nСереднє,70,19.8\n",
    "a summary table below": PLAIN + "\nSummary\nAngle,L/stroke\n0,0.409\n90,0.321\n180,0.198\n",
    "a summary table beside": workbook(
        [["Angle", "Strokes", "Litres"], *BUCKETS],
        E1="Angle",
        F1="Mean L",
        E2=0,
        F2=20.45,
        E3=90,
        F3=19.25,
    ),
    "rows that are not filled in": rows(
        "Angle,Strokes,Tare,Gross,Net,Density", "{a},{s},1.6,{full},{net},2050"
    )
    + "45,55,1.6,,-1.6,2050\n135,80,,,0,\n",
    "a bucket marked as void": NOTED.replace("20.4,", "20.4,no spill")
    + "90,60,18.9,spilt: discard\n0,50,20.1,не враховувати\n",
    "a bucket struck through": struck(),
    "words that only sound like a measure": rows(
        "Кут;Час подачі, с;Подача, л;Weighed by;Stroke length", "{a};{t};{v};AB;4{n}"
    ),
    "a mean of every column": rows("Date,Angle,Strokes,Litres", "3.11.2026,{a},{s},{v}")
    + "Average,90.0,70,19.82\nTotal,540,420,118.9\n",
    "a blank form with its targets printed": workbook(
        *(
            [["Angle", "Strokes", "Target (L)", "Bucket (L)", "Pumped (L)"], *each]
            for each in (
                [[a, s, 21, 20] for a, s, _ in BUCKETS],
                [[a, s, 21, 20, v] for a, s, v in BUCKETS],
            )
        )
    ),
    "captions and a remark over blank angles": "Angle,Strokes,Litres\n"
    + by_angle("Plate at {a}°\nAir 12°C", ",{s},{v}"),
    "a pause": PLAIN.replace("\n180", "\nlunch\n180", 1),
}
OTHER = rows("Angle,Strokes,Volume (L)", "{a},{s},{odd}")
#: The first answer is the right one.
ASKED = {
    "--column gross=Weight": rows(
        "Angle,Strokes,Empty bucket,Weight,Density", "{a},{s},1.6,{full},2050"
    ),
    '--column gross="Weight (kg)"': "Density 2.05 kg/L; bucket weighs 1.6 kg\n" + WEIGHTS,
    '--column mass="Scale (kg)"': rows("Angle,Strokes,Scale (kg),Density", "{a},{s},{net},2050"),
    '--column tare="m1, кг" --column gross="m2, кг"': rows(
        "Кут;Ходи;m1, кг;m2, кг;Густина", "{a};{s};1,6;{full};2050"
    ),
    "--column volume=Result": rows("Angle,Strokes,Bucket (L),Result", "{a},{s},20,{v}"),
    '--column volume="Calculated (L)"': rows(
        "Angle,Strokes,Bucket (L),Calculated (L)", "{a},{s},20,{v}"
    ),
    '--column volume="Mean (L)"': rows("Angle,Strokes,Litres,Mean (L)", "{a},{s},20,{v}"),
    '--column volume="Target (L)"': rows("Angle,Strokes,Target (L)", "{a},{s},{v}"),
    "--column ignore='Full (%)'": rows("Angle,Strokes,Litres,Full (%)", "{a},{s},{v},9{n}"),
    "--column ignore=Bucket": rows("Angle,Strokes,Bucket,kg,Density", "{a},{s},2,{net},2050"),
    "--column volume=Got": rows("Angle,Strokes,Got", "{a},{s},{v}"),
    "--column volume=C": rows("Angle,Strokes,Litres,Litres", "{a},{s},{v},{odd}"),
    "--column strokes=Clicks": rows("Angle,Clicks,Litres", "{a},{s},{v}"),
    '--column ignore="Spilt (L)"': PLAIN.replace("(L)", "(L),Spilt (L)").replace(
        "19.2", "19.2,0.4"
    ),
    "--column ignore=D": rows("Angle;Strokes;Litres", "{a};{s};{v};{odd}"),
    "--column mass=kg": rows("Angle,Strokes,Litres,kg,Density", "{a},{s},{odd},{net},2050"),
    "--column gross=Gross": rows(
        "Angle,Strokes,Gross,Tare,Net,Density", "{a},{s},{full},1.6,{full},2050"
    ),
    '--column volume="V1, L"': rows('Angle,Strokes,"V1, L","V2, L"', "{a},{s},{v},{odd}"),
    "--column density=2050": "Density 2050\nDensity 2110\n"
    + rows("Angle,Strokes,Net kg", "{a},{s},{net}"),
    "--column pressure_bar=Pressure": rows("Angle,Strokes,Litres,Pressure", "{a},{s},{v},8"),
    "--table A3": "Mix A\n" + PLAIN + "\nMix B\n" + OTHER,
    "--table A2": PLAIN + "After the repair\n" + OTHER.partition("\n")[2],
    "--table A4": "\n\n"
    + rows("Sand,Angle,Strokes,Litres", "fine,{a},{s},{v}")
    + rows("", "coarse,{a},{s},{odd}"),
    "--table A5": "\n\n\n"
    + rows("Angle,Strokes,Litres,,Angle,Strokes,Litres", "{a},{s},{v},,{a},{s},{odd}"),
    "--table 'Sheet!A2'": workbook(
        *[[["Angle", "Strokes", "Litres"], *each] for each in (BUCKETS, BUCKETS[::2])]
    ),
}


@pytest.mark.parametrize("name", READ)
def test_a_layout_is_read_as_a_person_would_read_it(name):
    assert_right(read(READ[name]))


@pytest.mark.parametrize("option", ASKED)
def test_a_doubt_is_asked_about_and_its_option_settles_it(option):
    with pytest.raises(Unsettled) as asked:
        read(ASKED[option])
    likeliest = asked.value.answers[0][1]
    assert str(likeliest) == option
    assert_right(read(ASKED[option], likeliest))


def test_values_can_be_given_for_every_row():
    given = ["gross=weight (kg)", "tare=1,6", "density=2.05 kg/L"]
    reading = read(WEIGHTS, Choices.parse(given))
    assert_right(reading)
    assert reading.columns["tare"] == '--column tare="1,6"'
    assert reading.warnings == []
    assert "was not used" in read(PLAIN, Choices.parse(["volume=20"])).warnings[0]


def test_times_that_contradict_the_counted_strokes_are_pointed_out():
    assert read(rows("Angle,Strokes,Seconds,Litres", "{a},{s},{t},{v}")).warnings == []
    (warning,) = read(rows("Angle,Strokes,Seconds,Litres", "{a},{s},{s},{v}")).warnings
    assert "--column speed=60" in warning


def test_a_weight_with_no_density_is_not_passed_over_for_litres_that_never_vary():
    with pytest.raises(Unsettled, match=r"don't follow the litres.*--column gross=Gross"):
        read(rows("Angle,Strokes,Litres,Gross", "{a},{s},20,{full}"))


def test_tables_are_pooled_only_when_asked_and_keep_their_own_values():
    sheet = "".join(f"Pressure {bar} bar\n{PLAIN}" for bar in (4, 14))
    buckets = read(sheet, Choices(tables=("all",))).buckets
    assert [bucket.pressure_mpa for bucket in buckets] == approx([0.4] * 6 + [1.4] * 6)
    second = read(sheet, Choices(tables=("A11",)))
    assert second.columns["pressure"] == "Pressure 14 bar"
    assert [row.line for row in second.skipped] == [1, *range(3, 9)]


@pytest.mark.parametrize(
    ("columns", "tables", "message"),
    [
        (["volume"], [], "Write it like"),
        (["colour=Angle"], [], "with one of angle"),
        (["volume=Output"], [], "no column 'Output'. Choose among 'Angle'"),
        (["mass=Volume (L)"], [], "in a unit of volume"),
        ([], ["B9"], "no table 'B9'"),
    ],
)
def test_a_wrong_option_is_refused_with_what_would_be_right(columns, tables, message):
    with pytest.raises(InputError, match=message):
        read(PLAIN, Choices.parse(columns, tables))
