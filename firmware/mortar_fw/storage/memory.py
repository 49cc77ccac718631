"""The board's settings, commissioning, tables and choices, in RAM and on flash."""

import binascii

from mortar_core import __version__, protocol
from mortar_core.integers import SMALL_MAX
from mortar_core.sealed import checksum
from mortar_core.settings import Commissioning, Jobs, Settings, Values
from mortar_core.table import MAX_FLOW_ML_H, SLOTS, Table
from mortar_fw.board import Board
from mortar_fw.storage.two_copies import TwoCopies

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeVar

    Loaded = TypeVar("Loaded")

CHOICES = "choices"
MOST_HALVING_KPA = 30_000


class Choices(Values):
    """What the controller itself decides to remember."""

    slot = 0
    flow_ml_h = 0  # 0: none was ever chosen
    limit_ml_h = 0  # 0: not limited
    remote = 0
    fault = 0
    coast_mstrokes = -1  # -1: not learnt yet
    line_full = 0
    batch_l = 0  # 0: pump until stopped
    per_minute = 0
    language = 0
    trip_l = 0  # the lifetime total when the trip counter was reset
    trip_ml = 0
    tripped = 0  # every fault that stands, as the latch's bits
    halving_kpa = 0  # the pressure that halves the coast; 0: none does
    magnet_moved = 0  # the commissioning no longer holds
    job = 0
    latest_min = 0  # the latest dated record's Unix time in minutes, to within a day

    LATER = "tripped halving_kpa magnet_moved job latest_min"
    RANGES = {
        "slot": (0, SLOTS - 1),
        "flow_ml_h": (0, MAX_FLOW_ML_H),
        "limit_ml_h": (0, MAX_FLOW_ML_H),
        "remote": (0, 1),
        "fault": (0, 100),
        "coast_mstrokes": (-1, SMALL_MAX),
        "line_full": (0, 1),
        "batch_l": (0, 9900),
        "per_minute": (0, 1),
        "language": (0, 1),
        "trip_l": (0, SMALL_MAX),
        "trip_ml": (0, 999),
        "tripped": (0, SMALL_MAX),
        "halving_kpa": (0, MOST_HALVING_KPA),
        "magnet_moved": (0, 1),
        "job": (0, SMALL_MAX),
        "latest_min": (0, SMALL_MAX),
    }


class Summary:
    """What stays in RAM of a table that is not in use."""

    def __init__(self, table: Table) -> None:
        self.mix = table.mix
        self.geometry = table.geometry
        self.crank_mrpm = table.crank_mrpm
        self.min_ml_h = table.min_ml_h
        self.max_ml_h = table.max_ml_h
        self.words = table.crc.encode() + b" " + base64(table.mix.encode())


def base64(data: bytes) -> bytes:
    return binascii.b2a_base64(data).strip() or b"-"


def item_name(item: int, slot: int = 0) -> str:
    return ("settings", "commissioning", "table%d" % slot, "jobs")[item]


class Memory:
    def __init__(self, board: Board) -> None:
        self._board = board
        self.copies = TwoCopies(board)
        #: Values of which both copies are lost. They read as never stored.
        self.damaged: list[str] = []
        #: Set by whoever changes `choices`. They are saved once the pump stands.
        self.unsaved = False
        self.choices = self._load(CHOICES, Choices) or Choices()
        self.settings = Settings()
        self.settings_crc = "-"
        self._load(item_name(protocol.ITEM_SETTINGS), self._use_settings)
        self.commissioning = self._load(item_name(protocol.ITEM_COMMISSIONING), Commissioning)
        self.commissioned = self.commissioning is not None and not self.choices.magnet_moved
        self.jobs = self._load(item_name(protocol.ITEM_JOBS), Jobs) or Jobs()
        self.summaries: list[Summary | None] = []
        for slot in range(SLOTS):
            table = self._load_table(slot)
            self.summaries.append(Summary(table) if table else None)
        self.table: Table | None = None
        self._use_table()

    def remote(self) -> bool:
        """Tell whether the host may move things. Where there is a panel, only it can allow that."""
        return bool(self.choices.remote if self._board.has_panel else self.settings.remote)

    def usable(self, slot: int) -> bool:
        summary = self.summaries[slot]
        return (
            summary is not None
            and self.settings_crc != "-"
            and summary.geometry == self.settings.geometry
        )

    def store(self, item: int, slot: int, sealed: bytes) -> bytes | None:
        """Check a value, save it and put it to use, or return a refusal. May raise OSError."""
        try:
            value = (Settings, Commissioning, Table, Jobs)[item](sealed)
        except ValueError:
            return protocol.DAMAGED
        if isinstance(value, Table) and value.geometry != self.settings.geometry:
            return protocol.OTHER_GEOMETRY
        name = item_name(item, slot)
        self.copies.save(name, sealed)
        if name in self.damaged:
            self.damaged.remove(name)
        if isinstance(value, Table):
            self.summaries[slot] = Summary(value)
        elif isinstance(value, Commissioning):
            self.commissioning = value
            self.commissioned = True
            self.unsaved = self.unsaved or self.choices.magnet_moved == 1
            self.choices.magnet_moved = 0
        elif isinstance(value, Jobs):
            self.jobs = value
        else:
            self._use_settings(sealed)
            self.choices.coast_mstrokes = -1
            self.choices.halving_kpa = 0
            self.unsaved = True
        self._use_table()
        return None

    def lose_magnet(self) -> None:
        """A magnet that is put back sits at another angle, so the encoder's zero is gone."""
        if not self.choices.magnet_moved:
            self.choices.magnet_moved = 1
            self.commissioned = False
            self.unsaved = True

    def select(self, slot: int) -> None:
        self.choices.slot = slot
        self.unsaved = True
        self._use_table()

    def drop(self, slot: int) -> None:
        self.copies.remove(item_name(protocol.ITEM_TABLE, slot))
        self.summaries[slot] = None
        self._use_table()

    def save_choices(self) -> None:
        self.unsaved = False
        self.copies.save(CHOICES, self.choices.encode())
        if CHOICES in self.damaged:
            self.damaged.remove(CHOICES)

    def discard_damaged(self) -> None:
        while self.damaged:
            self.copies.remove(self.damaged.pop())

    def _use_settings(self, sealed: bytes) -> None:
        self.settings = Settings(sealed)
        self.settings_crc = checksum(sealed)

    def _use_table(self) -> None:
        slot = self.choices.slot
        self.table = self._load_table(slot) if self.usable(slot) else None
        board = self._board
        table_crc = self.table.crc if self.table else "-"
        words = (__version__, board.chip, board.board_id, table_crc, self.settings_crc)
        #: The words of `hello`, joined now because it may be asked for while the pump runs.
        self.identity = " ".join(words).encode()

    def _load_table(self, slot: int) -> Table | None:
        return self._load(item_name(protocol.ITEM_TABLE, slot), Table)

    def _load(self, name: str, parse: "Callable[[bytes], Loaded]") -> "Loaded | None":
        self._board.feed_watchdog()
        try:
            sealed = self.copies.load(name)
            return None if sealed is None else parse(sealed)
        except ValueError:
            if name not in self.damaged:
                self.damaged.append(name)
            return None
