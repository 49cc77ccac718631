"""The checks of the encoder, the pressure transmitter and the stroke sensor."""

from collections import Counter

from mortar_core import faults, protocol
from mortar_core.table import Table
from mortarctl.commissioning.survey import MIRRORED, TIE_DIR, apart_deg, mirrored, steady_deg
from mortarctl.commissioning.transmitter import Trim
from mortarctl.doctor.checkup import SAMPLES, Checkup
from mortarctl.doctor.finding import Finding
from mortarctl.flashing import fetch

#: Between the first two it depends on the board's converter whether a loop counts as broken.
_BROKEN_UA, _DOUBTFUL_UA, _SHORTED_UA = 2500, 3600, 21_000
#: A line at rest reads less than this share of the transmitter's range.
_RELIEVED_SHARE = 0.05
_BELOW_ZERO_SHARE = 0.015
#: The encoder's cyclic error and the plate's creep stay within this.
_NEAR_DEG = 4


def encoder(checkup: Checkup) -> Finding:
    readings = [sample["encoder_mdeg"] for sample in checkup.samples]
    lacking = Counter(reading for reading in readings if reading < 0)
    cable = (
        "Check its supply, its cable, the pull-ups and the slip ring."
        f"{checkup.pins('encoder_sda', 'encoder_scl', 'encoder_a', 'encoder_b')}"
    )
    if lacking[protocol.ENCODER_NOT_HOMED]:
        return Finding(
            "encoder",
            "skipped",
            "It has not passed its index since power-up, so it knows no angle.",
            "Add --move, or set a flow.",
        )
    if lacking[protocol.ENCODER_NO_MAGNET] > SAMPLES // 2:
        return Finding(
            "encoder",
            "failed",
            "It answers, but finds no magnet.",
            "Refit the magnet, centred over the chip, then run `mortarctl commission`.",
        )
    if lacking.total() > SAMPLES // 2:
        return Finding("encoder", "failed", "It doesn't answer.", cable)
    good = [reading / 1000 for reading in readings if reading >= 0]
    allowed_deg = steady_deg(checkup.assumed)
    if checkup.standing and mirrored(good, allowed_deg):
        return Finding("encoder", "failed", MIRRORED, TIE_DIR)
    if not checkup.standing:
        return Finding("encoder", "ok", f"{len(good)} of {SAMPLES} readings came, in motion.")
    if lacking:
        detail = f"{lacking.total()} of {SAMPLES} readings failed with the crank at rest."
        return Finding("encoder", "warning", detail, cable)
    offsets = [(reading - good[0] + 180) % 360 - 180 for reading in good]
    spread_deg = max(offsets) - min(offsets)
    if spread_deg > allowed_deg:
        return Finding(
            "encoder",
            "warning",
            f"Its reading wanders by {spread_deg:.2f}° while the plate stands.",
            "Check the magnet's gap, and keep the cable away from the motor's.",
        )
    if _reads_mirrored(checkup, good[-1]):
        return Finding(
            "encoder",
            "warning",
            f"It reads {good[-1]:.1f}°, the mirror image of where the plate was last set.",
            f"Unless the plate has been turned since, the encoder counts the wrong way. {TIE_DIR}",
        )
    return Finding("encoder", "ok", f"It reads {good[-1]:.2f}°, within {spread_deg:.2f}°.")


def _reads_mirrored(checkup: Checkup, reading_deg: float) -> bool:
    """A floating pin can also hold its level from one power-up to the next."""
    values, fields = checkup.commissioning, checkup.fields
    if checkup.by_hand or not (values and fields["request_ml_h"] and checkup.status.mix):
        return False
    table = Table(fetch(checkup.session, protocol.ITEM_TABLE, fields["slot"]))
    set_mdeg = table.angle_mdeg(fields["request_ml_h"])
    due_deg = (values.zero_mdeg + values.encoder_sign * set_mdeg) / 1000
    return apart_deg(reading_deg, -due_deg) < _NEAR_DEG < apart_deg(reading_deg, due_deg) / 3


def pressure(checkup: Checkup) -> Finding:
    loop_ua = sorted(sample["loop_ua"] for sample in checkup.samples)[SAMPLES // 2]
    current = f"The loop carries {loop_ua / 1000:.1f} mA"
    unwatched = checkup.warns(faults.NO_TRANSMITTER) and not checkup.warns(faults.TRANSMITTER_ASIDE)
    if checkup.status.mix is None and checkup.profile:
        unwatched = not checkup.profile.pressure.fitted
    if unwatched and loop_ua >= _BROKEN_UA:
        return Finding(
            "pressure",
            "warning",
            f"{current}, but the profile says that there is no transmitter.",
            "Set fitted = true in the profile's [pressure]. Run `mortarctl flash`.",
        )
    if unwatched:
        return Finding(
            "pressure",
            "warning",
            "No transmitter: overpressure, blockage and motor power are not watched.",
            "Rely on the relief valve, or fit one and say so in the profile's [pressure].",
        )
    lost = checkup.fields["fault"] == faults.LOOP_BROKEN
    if loop_ua < (_DOUBTFUL_UA if lost else _BROKEN_UA):
        return Finding(
            "pressure",
            "failed",
            f"{current}, and a transmitter draws at least 4.",
            "Check its supply, its cable and the shunt. If none is fitted, say so in the profile. "
            "If it only reads a little low, empty the line and run `mortarctl commission --zero`."
            f"{checkup.pins('pressure')}",
        )
    if loop_ua > _SHORTED_UA:
        return Finding(
            "pressure",
            "failed",
            f"{current}, which is past the transmitter's range.",
            "Treat the line as under pressure, and release it. Then look for a short in the "
            f"cable, and check wiring.shunt_ohms.{checkup.pins('pressure')}",
        )
    values = checkup.commissioning
    trim = Trim(values.loop_zero_ua, values.loop_span_ua) if values else Trim()
    if checkup.standing and loop_ua - trim.zero_ua > _RELIEVED_SHARE * trim.span_ua:
        held = f": {trim.mpa(loop_ua, checkup.settings):.2f} MPa" if checkup.settings else ""
        return Finding(
            "pressure",
            "warning",
            f"{current} with the pump at rest{held}.",
            "A full hose holds its pressure: relieve it before you open it. If it is empty, clean "
            "the transmitter, check wiring.shunt_ohms and run `mortarctl commission --zero`.",
        )
    if checkup.standing and trim.zero_ua - loop_ua > _BELOW_ZERO_SHARE * trim.span_ua:
        return Finding(
            "pressure",
            "warning",
            f"{current}, and its zero is {trim.zero_ua / 1000:.1f}, so pressures read too low.",
            "Empty the line, and run `mortarctl commission --zero`.",
        )
    return Finding("pressure", "ok", f"{current}.")


def stroke_sensor(checkup: Checkup) -> Finding:
    pulsed = checkup.samples[-1]["stroke_count"] != checkup.samples[0]["stroke_count"]
    if rpm := checkup.samples[-1]["crank_mrpm"] / 1000:
        return Finding("stroke sensor", "ok", f"The crank turns at {rpm:.0f} rpm.")
    fault = checkup.status.fault
    if pulsed and (checkup.standing or (fault and fault.code == faults.RUNS_ON)):
        return Finding(
            "stroke sensor",
            "failed",
            "It pulses with the permit off.",
            "If the crank turns, press the emergency stop and have the contactor replaced. "
            f"If not, keep the sensor's cable away from the motor's.{checkup.pins('stroke')}",
        )
    return Finding(
        "stroke sensor",
        "skipped",
        "Only a turning crank shows that it works.",
        "Add --run to pump a few strokes.",
    )
