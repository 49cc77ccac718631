"""The virtual pump whose flash and machine state live in a folder."""

import json
import secrets
import time
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from mortar_core import faults
from mortar_core.integers import SMALL_MAX
from mortar_fw.files import Files
from mortar_fw.virtual.bench import Bench, prepare
from mortar_fw.virtual.board import VirtualBoard
from mortar_fw.virtual.physics import Physics
from mortar_fw.virtual.plant import Plant
from mortarctl.errors import InputError, LinkError
from mortarctl.text.files import data_folder, replacing

_STATE_VERSION = 1


class RealHostBoard(VirtualBoard):
    """However fast the virtual clock runs, the host lives in real seconds."""

    def host_ticks_ms(self) -> int:
        return int(time.monotonic() * 1000) & SMALL_MAX


class VirtualPump:
    def __init__(
        self,
        folder: Path,
        changes: dict[str, object],
        board_class: type[VirtualBoard] = RealHostBoard,
    ) -> None:
        self._state_path = folder / "machine.json"
        self._flash = folder / "flash"
        self._changes = changes
        self._lock = FileLock(folder / "lock", thread_local=False)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._lock.acquire(timeout=0)
            self.plant = Plant(Physics())
            self._fit_board(board_class, self._restore())
        except Timeout:
            raise LinkError(
                "The virtual pump is in use by another program. If that is `mortarctl sim`, "
                "give --port the socket:// address that it printed. If it is the console, close it."
            ) from None
        except OSError as error:
            raise InputError(
                f"The virtual pump can't use {folder}: {error.strerror}. "
                "Set MORTARCTL_HOME to a folder that you can write to."
            ) from None
        self.bench = Bench(self.board)
        self._was_released = False
        self._save()

    @classmethod
    def power_up(cls, plant: Path | None, board_class: type[VirtualBoard] = RealHostBoard) -> Self:
        """Return the user's own virtual pump, with the physics of a plant file."""
        changes = {}
        if plant is not None:
            from mortarctl.sim.machine import load_plant

            changes = load_plant(plant)
        pump = cls(data_folder() / "sim", changes, board_class)
        controller = pump.bench.controller
        # This fault clears only once the crank has stood a while, and one command is shorter.
        while controller.latch.fault == faults.RUNS_ON and not controller.crank.still:
            pump.tick()
        return pump

    def tick(self) -> None:
        if self.board.renewed:
            self._renew()
        self.bench.tick()
        if self.plant.clamp_released != self._was_released:
            # Saved after each move, so that the plate stays put even if this process is killed.
            self._was_released = self.plant.clamp_released
            self._save()

    def power_down(self) -> None:
        try:
            self._save()
        finally:
            self._lock.release()

    def _fit_board(self, board_class: type[VirtualBoard], board_id: str) -> None:
        self.board = board_class(self.plant, Files(str(self._flash)), board_id)
        self.board.inject(self._changes)
        self.board.sample()
        prepare(self.board)

    def _renew(self) -> None:
        old = self.board
        for name in old.files.names():
            old.files.remove(name)
        self.plant = Plant(Physics())
        self._fit_board(type(old), old.board_id)
        self.bench = Bench(self.board)
        self._save()

    def _restore(self) -> str:
        """Put the machine as it was left, and return the board's id."""
        plant = self.plant
        try:
            state = json.loads(self._state_path.read_bytes())
            if state["version"] != _STATE_VERSION:
                raise ValueError("it is from a newer release")
            plant.plate_deg = float(state["plate_deg"])
            plant.slack_deg = float(state["slack_deg"])
            plant.phase = float(state["phase"])
            plant.held_mpa = float(state.get("held_mpa", 0))
            for name, value in state["built"].items():
                plant.physics.build(name, value)
            return str(state["board_id"])
        except FileNotFoundError:
            return "sim-" + secrets.token_hex(4)
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            self._lock.release()
            raise LinkError(
                f"The virtual pump's state in {self._state_path} is damaged ({error}). "
                "Delete that file, then run `mortarctl flash --port sim`."
            ) from None

    def _save(self) -> None:
        plant = self.plant
        state = {
            "version": _STATE_VERSION,
            "board_id": self.board.board_id,
            "plate_deg": plant.plate_deg,
            "slack_deg": plant.slack_deg,
            "phase": plant.phase,
            "built": plant.physics.built,
            "held_mpa": plant.held_mpa,
        }
        with replacing(self._state_path) as draft:
            draft.write_text(json.dumps(state, indent=1), encoding="utf-8")
