"""The transmitter's trim, judged by the machine model's pressure."""

import pytest
from pytest import approx

from mortarctl.cli import prompts
from mortarctl.commissioning import commission, transmitter
from mortarctl.commissioning.survey import stored_settings
from mortarctl.errors import PumpError
from tests.support.harness import Harness


@pytest.fixture
def on(cli, monkeypatch):
    """Commission the pump of a rig."""

    def run(rig, *options, **checks):
        rig.port.close = lambda: None
        monkeypatch.setattr("mortarctl.connection.open_port", lambda name: rig.port)
        return cli("commission", *options, "--port", "test", "--json", **checks)

    return run


def loaded(rig):
    """Leave a third floor's 0.5 MPa in the line."""
    rig.inject(hose_m=40, rise_m=9)
    rig.pump.deliver(5, 3.784)
    rig.run(20)
    return rig


def reading_mpa(rig):
    rig.run(0.2)
    return rig.session.status().pressure_mpa


@pytest.mark.parametrize("offset_mpa", [-0.08, 0.2])
def test_after_commissioning_the_pressure_reads_true(on, offset_mpa):
    rig = Harness(transmitter_offset_mpa=offset_mpa)
    done = on(rig, "--quick", "--yes").json
    assert done["loop_zero_ma"] == approx(4 + 4 * offset_mpa, abs=0.002)
    assert any("trip that much too late" in note for note in done["notes"]) == (offset_mpa > 0.1)
    assert reading_mpa(loaded(rig)) == approx(rig.plant.pressure_mpa, abs=0.01)


def test_a_zero_so_low_that_it_trips_is_trimmed_under_its_fault(on):
    rig = Harness(transmitter_offset_mpa=-0.14)
    rig.run(1)
    assert on(rig, "--zero").json["fault"]["name"] == "pressure sensor lost"
    rig.run(1)
    assert rig.pump.clear().fault is None


def test_a_held_line_is_not_taken_for_a_zero(on):
    rig = loaded(Harness())
    assert "is pressure and no zero error" in on(rig, "--zero", code=1).err
    assert transmitter.stored_trim(rig.session) == (4000, 16_000)


def test_a_plate_that_the_line_holds_is_not_blamed_on_the_stepper():
    with pytest.raises(PumpError, match=r"^The line holds 0.5. MPa.*Relieve it"):
        commission(loaded(Harness()).session)


def test_a_line_that_is_still_draining_is_not_taken_for_a_zero():
    rig = Harness()
    began_s = rig.port.monotonic()
    rig.board.loop_ua = lambda: round(4500 - 150 * (rig.port.monotonic() - began_s))
    with pytest.raises(PumpError, match="still changing"):
        transmitter.take_zero(rig.session, stored_settings(rig.session), 100)


def test_the_rest_of_commissioning_goes_on_without_a_zero(on, monkeypatch):
    rig = Harness(transmitter_offset_mpa=0.4)
    assert "commission --zero" in on(rig, "--quick", "--yes").json["notes"][0]
    monkeypatch.setattr(prompts, "at_terminal", lambda: True)
    asked = on(rig, "--quick", typed="y\nn\n\ny\n")
    assert asked.err.count("Is the line empty") == 2
    assert asked.json["loop_zero_ma"] == 4


def test_the_span_is_trimmed_against_a_gauge_and_outlasts_commissioning(on):
    rig = Harness(full_scale_mpa=4.3, transmitter_offset_mpa=0.05)
    on(rig, "--zero")
    true_mpa = loaded(rig).plant.pressure_mpa
    assert reading_mpa(rig) < 0.95 * true_mpa
    span_ma = on(rig, "--gauge", f"{10 * true_mpa:.2f} bar").json["loop_span_ma"]
    assert span_ma == approx(16 * 4 / 4.3, rel=0.005)
    assert reading_mpa(rig) == approx(true_mpa, abs=0.01)
    rig.inject(dump_valve=True)
    rig.run(3)
    commission(rig.session, quick=True)
    assert transmitter.stored_trim(rig.session).span_ua == round(1000 * span_ma)


@pytest.mark.parametrize(
    ("options", "code", "said"),
    [
        (("--gauge", "5"), 2, "needs its unit"),
        (("--gauge", "1bar"), 2, "trimmed at 0.4 to 4 MPa"),
        (("--gauge", "3MPa"), 1, "Check the gauge's unit"),
        (("--gauge", "5bar", "--zero"), 2, "Give --zero first"),
    ],
)
def test_a_span_that_makes_no_sense_is_refused(on, options, code, said):
    rig = Harness(transmitter_offset_mpa=0.5)
    assert said in on(rig, *options, code=code).err
    assert transmitter.stored_trim(rig.session) == (4000, 16_000)
