"""Puts a profile's settings and a mix's table on a board, and checks that they arrived."""

import json
import logging

from mortar_core import protocol
from mortar_core.sealed import checksum
from mortar_core.table import SLOTS
from mortarctl.errors import InputError, PumpError
from mortarctl.link.session import Session
from mortarctl.model.flow import FlowModel
from mortarctl.model.limits import board_settings
from mortarctl.model.table import board_table
from mortarctl.sim.machine import as_built

_SETTING_ERROR = 0.001
_NOT_HELD = "The board doesn't hold what was sent. Run `mortarctl flash` again."

log = logging.getLogger("mortarctl")


class Image:
    """All that `flash` sends, made and checked before the board is touched."""

    def __init__(self, model: FlowModel) -> None:
        self.model = model
        self.settings = board_settings(model.profile).encode()
        self.table = board_table(model)


def refuse_another_pump(session: Session, reference: Image) -> None:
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


def flash(session: Session, image: Image) -> str:
    """Store what the board lacks of the image, select its mix, and return the table's checksum."""
    model = image.model
    session.ask("open")
    if session.link.request("hello").words["settings_crc"] != checksum(image.settings):
        store(session, protocol.ITEM_SETTINGS, 0, image.settings)
    crc = flash_table(session, image)
    if session.ask("hello").words["settings_crc"] != checksum(image.settings):
        raise PumpError(_NOT_HELD)
    if session.simulated:
        for name, value in as_built(model.profile).items():
            session.ask("inject", data=json.dumps({"build": {name: value}}).encode())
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


def flash_table(session: Session, image: Image) -> str:
    """Store and select the image's table alone, in an open session, and return its checksum."""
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
    raise PumpError(
        f"The board already holds {SLOTS} mixes: {names}. "
        "Make room with `mortarctl flash --drop NAME`."
    )


def drop(session: Session, mix: str) -> None:
    for slot in range(SLOTS):
        table = session.table(slot)
        if table and table.mix == mix:
            session.command("drop", slot)
            return
    raise PumpError(f'The board holds no mix "{mix}". Check the name.')
