"""Puts a profile's settings and a mix's table on a board, and checks that they arrived."""

import json
import logging

from mortar_core import protocol
from mortar_core.sealed import checksum
from mortar_core.settings import Settings
from mortar_core.table import SLOTS
from mortarctl.errors import InputError, LinkError, PumpError
from mortarctl.link.releases import is_first_release, upgrade_remedy
from mortarctl.link.session import Session
from mortarctl.model.flow import FlowModel
from mortarctl.model.limits import board_settings
from mortarctl.model.table import board_table
from mortarctl.sim.machine import as_built
from mortarctl.text.shell import quoted

_SETTING_ERROR = 0.001
_NOT_HELD = "The board doesn't hold what was sent. Give the command again."
_TABLE_VERSION_AT = 3
#: The profile's section for each later setting that is not named after its own.
_SECTIONS = {"idle_s": "nozzle", "bus_unit": "modbus", "bus_silence_ms": "modbus"}

log = logging.getLogger("mortarctl")


class Image:
    """All that `flash` sends, made and checked before the board is touched."""

    def __init__(self, model: FlowModel) -> None:
        self.model = model
        self.settings = board_settings(model.profile).encode()
        self.table = board_table(model)


def flash(session: Session, image: Image, *, named: bool = True, without: str | None = None) -> str:
    """Store what the board lacks of the image, select its mix, and return the table's checksum.

    `named` is whether the user named the profile. The mix `without` is first taken off the board.
    """
    model = image.model
    if not named:
        _refuse_another_pump(session, image)
    # Before anything is dropped or stored.
    _refuse_later_settings(session, image)
    _refuse_later_table(session, image)
    if without is not None:
        drop(session, without)
    send_settings(session, image)
    crc = flash_table(session, image)
    if not (model.profile.panel.fitted or model.profile.panel.remote_control):
        log.warning(
            "With no panel and remote control off, nothing can start the pump. "
            "Set remote_control = true in the profile's [panel], and flash again."
        )
    if model.half_count_error() > _SETTING_ERROR:
        log.warning(
            "Half an encoder count changes this pump's flow by up to %.2f %%. "
            "For flows within 0.1 %%, fit a finer encoder.",
            100 * model.half_count_error(),
        )
    return crc


def send_settings(session: Session, image: Image) -> bool:
    """Store the image's settings alone. Return whether the board had others."""

    def differ() -> bool:
        return session.ask("hello").words["settings_crc"] != checksum(image.settings)

    session.ask("open")
    if changed := differ():
        _refuse_later_settings(session, image)
        store(session, protocol.ITEM_SETTINGS, 0, image.settings)
        if differ():
            raise PumpError(_NOT_HELD)
    if session.simulated:
        _rebuild_machine(session, image)
    return changed


def flash_table(session: Session, image: Image) -> str:
    """Store and select the image's table alone, in an open session, and return its checksum."""
    _refuse_later_table(session, image)
    slot, held_crc = _slot_for(session, image.model.mix.name)
    crc = checksum(image.table)
    if held_crc != crc:
        store(session, protocol.ITEM_TABLE, slot, image.table)
    session.ask("select", slot)
    if session.ask("hello").words["table_crc"] != crc:
        raise PumpError(_NOT_HELD)
    return crc


def store(session: Session, item: int, slot: int, sealed: bytes) -> None:
    """Upload a sealed value in an open session. The board checks it and reads it back."""
    for offset in range(0, len(sealed), protocol.CHUNK_BYTES):
        session.ask("put", offset, data=sealed[offset : offset + protocol.CHUNK_BYTES])
    session.ask("store", item, slot)


def fetch(session: Session, item: int, slot: int = 0) -> bytes:
    """Download a stored value, still sealed."""
    sealed = b""
    while True:
        answer = session.ask("read", item, slot, len(sealed))
        chunk = answer.data("data")
        sealed += chunk
        if not chunk or len(sealed) >= answer.fields["length"]:
            return sealed


def _rebuild_machine(session: Session, image: Image) -> None:
    for name, value in as_built(image.model.profile).items():
        try:
            session.ask("inject", data=json.dumps({"build": {name: value}}).encode())
        except PumpError as error:
            # The first release's model has fewer sizes.
            if isinstance(error, LinkError) or not is_first_release(session):
                raise


def _refuse_another_pump(session: Session, reference: Image) -> None:
    """A forgotten profile must not give another pump the reference pump's limits and times."""
    if session.ask("hello").words["settings_crc"] in ("-", checksum(reference.settings)):
        return
    if session.simulated:
        # Flashing rebuilds the machine too, so nothing is put at risk.
        log.warning("No profile was named, so the virtual pump is the reference pump again.")
    else:
        raise InputError(
            "No profile was named, and the board's settings are not the reference pump's. "
            "Give this pump's with --pump FILE. `mortarctl init` writes the reference pump's."
        )


def _refuse_later_settings(session: Session, image: Image) -> None:
    """The first firmware would store these, and run as if the parts were not there."""
    sent = Settings(image.settings)
    later = [key for key in Settings.LATER.split() if getattr(sent, key) != getattr(Settings, key)]
    if later and is_first_release(session):
        sections = dict.fromkeys(f"[{_SECTIONS.get(key, key)}]" for key in later)
        raise _too_old(session, f"would ignore the profile's {' and '.join(sections)}")


def _refuse_later_table(session: Session, image: Image) -> None:
    if image.table[_TABLE_VERSION_AT] > 1 and is_first_release(session):
        raise _too_old(session, f'can\'t read the table of mix "{image.model.mix.name}"')


def _too_old(session: Session, lack: str) -> PumpError:
    return PumpError(
        f"The board's firmware, {session.firmware}, {lack}, so nothing was sent. "
        f"{upgrade_remedy(session)} Then flash again.",
        session.status(),
    )


def _slot_for(session: Session, mix: str) -> tuple[int, str | None]:
    """Return the mix's own slot, else an empty one, else one whose table can't be used."""
    tables = []
    for slot in range(SLOTS):
        table = session.table(slot)
        if table and table.mix == mix:
            return slot, table.crc
        tables.append(table)
    if None in tables:
        return tables.index(None), None
    held = [table for table in tables if table]
    for table in held:
        if not table.usable:
            return table.slot, None
    names = ", ".join(f'"{table.mix}"' for table in held)
    in_use = session.fields()["slot"]
    spare = next(table.mix for table in held if table.slot != in_use)
    raise PumpError(
        f"The board already holds {SLOTS} mixes: {names}. "
        "Take one off to make room, such as with "
        f"`mortarctl flash --mix {quoted(mix)} --drop {quoted(spare)}`."
    )


def drop(session: Session, mix: str) -> None:
    for slot in range(SLOTS):
        table = session.table(slot)
        if table and table.mix == mix:
            session.command("drop", slot)
            return
    raise PumpError(f'The board holds no mix "{mix}". Check the name.')
