"""The only code that drives the permit, the clamp and the stepper. Everything else asks it."""

from mortar_core import faults, records
from mortar_core.integers import aged, turn_diff
from mortar_fw.board import Board
from mortar_fw.safety.latch import Latch, bit, bits
from mortar_fw.sensing.crank import Crank
from mortar_fw.sensing.plate import Plate
from mortar_fw.storage.memory import Memory

ENCODER_FAULTS = bits(faults.ENCODER_LOST, faults.MAGNET_LOST, faults.NO_INDEX)
_ANGLE_FAULTS = ENCODER_FAULTS | bit(faults.SLIPPED)


class Interlock:
    def __init__(
        self, board: Board, memory: Memory, latch: Latch, crank: Crank, plate: Plate
    ) -> None:
        self._board = board
        self._memory = memory
        self._latch = latch
        self._crank = crank
        self._plate = plate
        self._clamp_ms = 0
        self._confirmed_mdeg: int | None = None
        self.permit = False
        self.released = False
        board.set_permit(False)
        board.release_clamp(False)

    def tick(self, passed_ms: int) -> None:
        """Take away whatever is no longer allowed."""
        self._clamp_ms = aged(self._clamp_ms, passed_ms)
        if self.permit and not self._may_pump():
            self.stop()
        if self.released and not self._may_move():
            self.clamp()

    def start(self) -> None:
        if self._may_pump():
            self.permit = True
            self._board.set_permit(True)

    def stop(self) -> None:
        self.permit = False
        self._board.set_permit(False)

    def release(self) -> None:
        if self._may_move():
            self._confirmed_mdeg = None
            self._set_clamp(True)

    def clamp(self) -> None:
        self._set_clamp(False)

    def clamp_settled(self) -> bool:
        """Tell whether the clamp has had time to do as it was last told."""
        return self._clamp_ms >= self._memory.settings.clamp_ms

    def step(self, steps: int) -> bool:
        """Send a burst if that is allowed and the hardware takes it."""
        return self.released and self.clamp_settled() and self._board.step(steps)

    def confirm(self) -> None:
        """Accept the plate's present angle as the one to pump at."""
        self._confirmed_mdeg = self._plate.angle_mdeg

    def slipped(self) -> bool:
        """Tell whether the plate has left the confirmed angle, or has none."""
        return (
            self._confirmed_mdeg is None
            or abs(turn_diff(self._plate.angle_mdeg, self._confirmed_mdeg))
            > self._memory.settings.slip_mdeg
        )

    def blind(self) -> bool:
        """Tell whether a person has chosen to pump with no one watching the plate's angle."""
        latch = self._latch
        located = self._memory.commissioned and self._plate.last_mdeg is not None
        if latch.excused and (latch.excused & _ANGLE_FAULTS or not located):
            return True
        return latch.aside & records.ENCODER_ASIDE != 0

    def _may_pump(self) -> bool:
        if self._latch.fault and not self._latch.excused:
            return False
        if self._memory.table is None or self.released or not self.clamp_settled():
            return False
        confirmed = self._memory.commissioned and self._plate.known and not self.slipped()
        return confirmed or self.blind()

    def _may_move(self) -> bool:
        # Any fault forbids it, which covers those that cast doubt on the stroke sensor.
        return not self.permit and self._crank.still and not self._latch.fault

    def _set_clamp(self, released: bool) -> None:
        if released != self.released:
            self.released = released
            self._clamp_ms = 0
            self._board.release_clamp(released)
