import csv
import math
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

from mortar_core.table import Table
from mortarctl.model.flow import FlowModel
from mortarctl.model.limits import limits
from mortarctl.model.profile import Crank, Piston, Profile
from mortarctl.model.table import board_table

REFERENCE = FlowModel(Profile())

BY_ANGLE = [
    (0, 60.000, 4.3001, 3.7840),
    (30, 58.473, 4.1906, 3.6878),
    (60, 54.083, 3.8760, 3.4109),
    (90, 47.434, 3.3995, 2.9916),
    (120, 39.686, 2.8442, 2.5029),
    (150, 32.877, 2.3562, 2.0734),
    (180, 30.000, 2.1500, 1.8920),
]
BY_FLOW = [(3.5, 52.071), (3.0, 89.460), (2.8, 101.923), (2.5, 120.180), (2.0, 157.181)]


def test_the_default_profile_is_the_published_pump():
    profile = REFERENCE.profile
    assert (profile.crank.eccentric_mm, profile.crank.pin_mm) == (15, 45)
    assert (profile.piston.diameter_mm, profile.piston.volumetric_efficiency) == (100, 0.88)
    assert (profile.drive.motor_rpm, profile.drive.gear_ratio) == (1460, 9.6)
    assert round(profile.drive.crank_rpm, 2) == 152.08
    assert REFERENCE.stroke_mm([0, 180]) == approx([60, 30])
    assert (round(REFERENCE.max_m3h, 1), round(REFERENCE.min_m3h, 1)) == (3.8, 1.9)
    assert profile.piston.max_force_n * profile.crank.lever_ratio == 8800
    assert (profile.gearbox.torque_nm, profile.gearbox.overhung_n) == (1000, 8000)


def test_pressure_and_power_limits_follow_from_the_published_forces():
    bearable = limits(Profile())
    assert round(bearable.max_pressure_mpa, 2) == 2.24
    assert round(bearable.continuous_pressure_mpa, 2) == 2.04
    assert round(0.88 * bearable.theoretical_flow_m3h(1.9), 2) == 2.93
    assert round(bearable.theoretical_flow_m3h(1) / 4.3001, 2) == 1.47


@pytest.mark.parametrize(("angle", "radius", "theoretical", "flow"), BY_ANGLE)
def test_the_table_gives_the_known_values(cli, angle, radius, theoretical, flow):
    row = cli("table", "--json").json["rows"][angle]
    assert row["angle_deg"] == angle
    assert round(row["radius_mm"], 3) == radius
    assert round(row["flow_theoretical_m3h"], 4) == theoretical
    assert round(row["flow_m3h"], 4) == flow


@pytest.mark.parametrize(("flow", "angle"), BY_FLOW)
def test_angle_gives_the_known_values(cli, flow, angle):
    assert round(cli("angle", flow, "--json").json["angle_deg"], 3) == angle


def test_one_encoder_count_changes_the_flow_by_the_known_share():
    assert round(200 * REFERENCE.half_count_error(), 3) == 0.058


def test_a_plate_at_200_degrees_pumps_as_at_160():
    table = Table(board_table(REFERENCE))
    assert table.flow_ml_h(200_000) == table.flow_ml_h(160_000) == table.flow_ml_h(-160_000)


@settings(max_examples=25)
@given(st.floats(3, 80), st.floats(10, 120), st.floats(60, 200))
def test_the_boards_look_up_errs_by_at_most_a_hundredth_of_a_percent(e1, e2, diameter):
    assume(abs(e1 - e2) > 0.05 * (e1 + e2))
    profile = Profile(crank=Crank(eccentric_mm=e1, pin_mm=e2), piston=Piston(diameter_mm=diameter))
    model = FlowModel(profile)
    table = Table(board_table(model))
    angles = np.append(np.arange(0, 180_000, 137), 180_000)
    flows = model.flow_m3h(angles / 1000) * 1e6
    assert [table.flow_ml_h(int(angle)) for angle in angles] == approx(flows, rel=1e-4)
    found = np.array([table.angle_mdeg(round(flow)) for flow in flows])
    assert model.flow_m3h(found / 1000) * 1e6 == approx(flows, rel=1e-4)


def test_table_writes_its_csv_and_charts(cli, tmp_path):
    cli("table", "--csv", "t.csv", "--plot", "p.svg")
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))
    assert len(rows) == 181
    assert round(float(rows[90]["flow_m3h"]), 4) == 2.9916
    chart = (tmp_path / "p.svg").read_text()
    assert all(label in chart for label in ("Crank radius", "theoretical", "actual"))


def test_the_ring_is_true_to_size_and_its_marks_are_at_their_angles(cli, tmp_path):
    cli("table", "--scale", "ring.svg", "--plate-mm", 120)
    root = ElementTree.parse(tmp_path / "ring.svg").getroot()
    mm_per_unit = 25.4 / 72
    assert float(root.get("width").removesuffix("pt")) * mm_per_unit == approx(210)

    def ends_mm(name):
        path = root.find(f".//*[@id='{name}']/*").get("d")
        return np.array(re.findall(r"[-\d.]+", path), float).reshape(2, 2) * mm_per_unit

    assert math.dist(*ends_mm("ruler")) == approx(100, abs=0.01)
    top, bottom = ends_mm("mark_3.784_right")[0], ends_mm("mark_1.892_right")[0]
    assert math.dist(top, bottom) == approx(120, abs=0.01)
    for flow, angle in BY_FLOW:
        x, y = ends_mm(f"mark_{flow:g}_right")[0] - (top + bottom) / 2
        assert math.degrees(math.atan2(x, -y)) == approx(angle, abs=0.01)


@pytest.mark.parametrize(
    "options",
    [("--scale", "r.png"), ("--plot", "p.doc", "--scale", "r.svg"), ("--csv", "no/t.csv")],
)
def test_an_output_that_cannot_be_written_is_refused_and_leaves_nothing(cli, tmp_path, options):
    assert options[1] in cli("table", *options, code=2).err
    assert not list(tmp_path.iterdir())
