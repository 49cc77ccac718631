import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as budget
from hypothesis import strategies as st
from pytest import approx

from mortarctl.checks.rod import Ends, Rod, bend, wear_at_stress_mm

PAPER = Path(__file__).parents[2] / "data" / "rod.toml"


@st.composite
def rods(draw):
    length_mm = draw(st.integers(200, 3000))
    seals_mm = sorted(draw(st.integers(20, length_mm - 20)) for _ in range(2))
    return Rod(
        extension_length_mm=draw(st.integers(50, 2000)),
        extension_diameter_mm=draw(st.integers(20, 200)),
        rod_length_mm=length_mm,
        rod_diameter_mm=draw(st.integers(20, 200)),
        seal_min_mm=seals_mm[0],
        seal_max_mm=seals_mm[1],
        elastic_modulus_gpa=draw(st.integers(70, 220)),
    )


wears = st.floats(0.01, 5)
fixed_ends = st.builds(Ends, st.booleans())
any_ends = st.builds(Ends, st.booleans(), st.sampled_from([0, 1e-5, 3e-4, 0.05]))


def by_elements(rod, wear_mm, ends):
    """Solve the beam another way, by three stiffness elements, with the seal at its least."""
    lengths = (rod.extension_length_mm, rod.seal_min_mm, rod.rod_length_mm - rod.seal_min_mm)
    diameters = (rod.extension_diameter_mm, rod.rod_diameter_mm, rod.rod_diameter_mm)
    stiffness = np.zeros((8, 8))
    for at, n, diameter in zip((0, 2, 4), lengths, diameters, strict=True):
        shape = np.array([[6, 3, -6, 3], [3, 2, -3, 1], [-6, -3, 6, -3], [3, 1, -3, 2]])
        rigidity = rod.elastic_modulus_gpa * 1000 * math.pi * diameter**4 / 64
        element = 2 * rigidity / n**3 * shape * np.outer([1, n, 1, n], [1, n, 1, n])
        stiffness[at : at + 4, at : at + 4] += element

    def solve(held):
        moves = np.array([held.get(index, 0.0) for index in range(8)])
        free = [index for index in range(8) if index not in held]
        moves[free] = np.linalg.solve(stiffness[np.ix_(free, free)], -(stiffness @ moves)[free])
        return moves

    held = {0: wear_mm, 4: 0, 6: 0} | ({} if ends.hinged_crosshead else {1: 0})
    moves = solve(held)
    if abs(moves[7]) > ends.piston_tilt_rad:
        moves = solve(held | {7: math.copysign(ends.piston_tilt_rad, moves[7])})
    loads = stiffness @ moves
    return [loads[0], loads[1] / 1000, loads[4], loads[6], loads[7] / 1000], moves[5]


def reactions(bending):
    return np.array(
        [values for name, values in vars(bending).items() if name.endswith(("_n", "_nm"))]
    )


def test_the_papers_six_reactions(cli):
    found = cli("check", "rod", PAPER, "--wear-mm", 1, "--json").json
    near, far = ({key: abs(value) for key, value in found["rows"][end].items()} for end in (0, -1))
    assert (near["seal_mm"], far["seal_mm"]) == (315, 715)
    names = ("crosshead_moment_nm", "crosshead_force_n", "seal_force_n", "piston_force_n")
    assert [near[name] for name in names] == approx([7660, 10_400, 13_330, 2930], abs=5)
    assert near["piston_moment_nm"] == approx(797.05, abs=0.005)
    assert far["seal_force_n"] == approx(7460, abs=5)
    # The paper prints 1.31e-3, which the beam that gives its reactions does not.
    assert near["seal_slope_rad"] == approx(1.378e-3, abs=5e-7)
    assert found["seal_force_n"] == near["seal_force_n"]


def test_the_papers_rod_is_worst_where_it_leaves_the_extension(cli):
    found = cli("check", "rod", PAPER, "--wear-mm", 1, "--json").json
    step_nmm = 7660e3 - 10_400 * 575
    assert found["bending_stress_mpa"] == approx(32 * step_nmm / (math.pi * 70**3), rel=0.002)
    assert found["shear_stress_mpa"] == approx(7.2 * 10_400 / (1.3 * math.pi * 70**2), rel=0.001)


@given(rods(), wears, any_ends)
def test_the_reactions_balance(rod, wear_mm, ends):
    bending = bend(rod, wear_mm, ends)
    crosshead_n, crosshead_nm, seal_n, piston_n, piston_nm = reactions(bending)
    seal_m = (rod.extension_length_mm + bending.seal_mm) / 1000
    piston_m = (rod.extension_length_mm + rod.rod_length_mm) / 1000
    turning_nm = crosshead_nm + piston_nm + seal_n * seal_m + piston_n * piston_m
    assert np.abs([crosshead_n + seal_n + piston_n, turning_nm]).max() < 1e-9 * abs(seal_n).max()


@given(rods(), wears, st.floats(0.1, 10), fixed_ends)
def test_with_fixed_supports_all_is_linear_in_wear(rod, wear_mm, factor, ends):
    once, scaled = bend(rod, wear_mm, ends), bend(rod, wear_mm * factor, ends)
    assert np.allclose(reactions(scaled), factor * reactions(once), rtol=1e-9)
    assert scaled.greatest() == approx({key: factor * v for key, v in once.greatest().items()})


@given(rods(), wears, any_ends)
def test_another_method_gives_the_same_for_every_support(rod, wear_mm, ends):
    bending = bend(rod, wear_mm, ends)
    loads, slope_rad = by_elements(rod, wear_mm, ends)
    assert list(reactions(bending)[:, 0]) == approx(loads, abs=1e-5 * abs(loads[2]))
    assert bending.seal_slope_rad[0] == approx(slope_rad, rel=1e-4)


@budget(max_examples=20)
@given(rods(), wears, any_ends)
def test_the_wear_for_a_stress_gives_that_stress(rod, wear_mm, ends):
    stress_mpa = bend(rod, wear_mm, ends).greatest()["bending_stress_mpa"]
    assert wear_at_stress_mm(rod, stress_mpa, ends) == approx(wear_mm)


def test_each_support_frees_its_own_end(cli):
    def moments(*options):
        found = cli("check", "rod", PAPER, *options, "--json").json
        return round(found["crosshead_moment_nm"]) > 0, round(found["piston_moment_nm"]) > 0

    worn = ("--support", "worn-piston", "--tilt-deg", 0.05)
    assert moments("--wear-mm", 1, "--support", "hinged") == (False, True)
    assert moments("--wear-mm", 0.5, *worn) == (True, False)
    assert moments("--wear-mm", 3, *worn) == (True, True)


def test_a_stress_past_the_elastic_range_is_noted(cli):
    assert not cli("check", "rod", PAPER, "--wear-mm", 8).err
    assert "may yield" in cli("check", "rod", PAPER, "--wear-mm", 9).err


def test_a_stress_alone_is_enough_and_the_chart_is_drawn_at_its_wear(cli, tmp_path):
    assert (
        "at 2 mm of wear" in cli("check", "rod", PAPER, "--stress-mpa", 99.8, "--plot", "r.svg").out
    )
    assert "Wear 2 mm" in (tmp_path / "r.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new", "options", "named"),
    [
        ("= 715", "= 1130", "--wear-mm 1", "seal_max_mm"),
        ("= 315", "= 800", "--wear-mm 1", "seal_min_mm"),
        ("= 70", "= 0", "--wear-mm 1", "rod_diameter_mm"),
        ("= 200", "= 2e11", "--wear-mm 1", "elastic_modulus_gpa"),
        ("rod_length_mm", "rod_lenght_mm", "--wear-mm 1", "Did you mean 'rod_length_mm'"),
        ("", "", "", "--wear-mm"),
        ("", "", "--wear-mm -1", "--wear-mm"),
        ("", "", "--wear-mm 500", "--wear-mm"),
        ("", "", "--stress-mpa 9000", "--stress-mpa"),
        ("", "", "--wear-mm 1 --support worn-piston", "--tilt-deg"),
        ("", "", "--wear-mm 1 --tilt-deg 1", "--support"),
    ],
)
def test_an_impossible_rod_is_refused_by_name(cli, tmp_path, old, new, options, named):
    text = PAPER.read_text(encoding="utf-8").replace(old, new)
    (tmp_path / "rod.toml").write_text(text, encoding="utf-8")
    assert named in cli("check", "rod", "rod.toml", *options.split(), code=2).err
