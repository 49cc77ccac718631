"""A table's loss to pressure, its bend, and both of its stored versions."""

import base64
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from mortar_core.integers import SMALL_MAX
from mortar_core.table import MAX_FLOW_ML_H, Table, encode_table
from mortarctl.calibration.history import History
from mortarctl.model.flow import FlowModel, Mix
from mortarctl.model.profile import Profile
from mortarctl.model.table import board_table

DATA = Path(__file__).parents[1] / "data"
ROWS = [(0, 4_000_000), (180_000, 2_000_000)]


def lossy(rated_kpa, loss_ppm_per_kpa, rows=ROWS):
    swept_ml_h = (4_000_000, 2_000_000)
    return Table(encode_table("m", 1, 150_000, swept_ml_h, rows, rated_kpa, loss_ppm_per_kpa))


def test_a_mix_of_the_first_release_gives_the_very_table_that_it_flashed():
    flash = json.loads((DATA / "version1/flash.json").read_bytes())
    history = History.model_validate_json((DATA / "version1/mix-b73b9146.json").read_bytes())
    sealed = board_table(history.current.model(history.name))
    assert sealed == base64.b64decode(flash["table1.a"])
    assert Table(sealed).at_pressure(400_000, 1800) == 400_000


def test_a_stored_table_of_version_2_keeps_its_rows_and_its_loss():
    sealed = base64.b64decode((DATA / "version2/table.base64").read_bytes())
    table = Table(sealed)
    assert (sealed[3], table.mix, table.max_ml_h) == (2, "жорсткий", 3_392_920)
    kept = [table.at_pressure(100_000, kpa) for kpa in (-1, 300, 800, 1800)]
    assert kept == [100_000, 103_000, 100_000, 94_000]


@given(st.integers(0, MAX_FLOW_ML_H), st.integers(0, SMALL_MAX), st.integers(1, 500))
def test_any_amount_at_any_pressure_is_a_small_integer_and_right(amount, kpa, loss):
    found = lossy(2000, loss).at_pressure(amount, kpa)
    assert found <= SMALL_MAX
    assert found == approx(amount * max(0.5, 1 - (kpa - 2000) * loss / 1e6), rel=1e-4, abs=1)


@pytest.mark.parametrize(
    "given", [(800, 501), (2001, 500), (0, 0, [(0, 2**32 - 1), (180_000, 2_000_000)])]
)
def test_a_loss_or_a_flow_that_could_overflow_is_refused(given):
    with pytest.raises(ValueError, match="out of range"):
        lossy(*given)


@pytest.mark.parametrize(("bend", "error"), [((), 1e-6), ((0.06, 0.01), 0.01), ((-0.03,), 0.005)])
def test_the_flow_that_the_motor_can_carry_follows_the_curve(bend, error):
    model = FlowModel(Profile(), Mix("m", 0.7, 150, -6, bend))
    table = Table(board_table(model))
    angles = np.arange(0, 180, 7)
    found = [table.flow_for_swept_ml_h(round(q * 1e6)) for q in model.flow_theoretical_m3h(angles)]
    assert found == approx(model.flow_m3h(angles) * 1e6, rel=error)
    assert model.angle_deg(model.flow_m3h(angles)) == approx(angles, abs=1e-3)
    assert table.flow_for_swept_ml_h(2_000_000) == 0
