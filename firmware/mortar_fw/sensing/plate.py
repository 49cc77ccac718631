"""The plate's angle, from the encoder's readings and the steps made."""

from mortar_core.integers import TURN_MDEG, aged, turn_diff
from mortar_core.protocol import ENCODER_NOT_HOMED, ENCODER_SILENT
from mortar_core.settings import MAP_POINTS
from mortar_fw.board import Board
from mortar_fw.storage.memory import Memory

#: Bad readings in a row before the encoder counts as lost. The slip ring spoils single ones.
LOST_READINGS = 15
#: Readings that must agree before an angle that the steps don't explain is believed.
AGREEING_READINGS = 5
#: Angles run from here for one turn, so both ends of the table are far from the wrap.
_LOWEST_MDEG = -90_000
_JUMP_MDEG = 500
_MAP_STEP_MDEG = TURN_MDEG // MAP_POINTS


class Plate:
    def __init__(self, board: Board, memory: Memory) -> None:
        self._board = board
        self._memory = memory
        self._candidate_mdeg = 0
        self._agreeing = 0
        self._recent_mdeg = 0
        #: Whether `angle_mdeg` means anything.
        self.known = False
        self.angle_mdeg = 0
        #: The last angle that was known while the commissioning held.
        self.last_mdeg: int | None = None
        #: This tick's reading as an angle, if `fresh`.
        self.reading_mdeg = 0
        self.fresh = False
        #: The encoder's own last word: its reading, or an ENCODER_ code.
        self.raw_mdeg = ENCODER_SILENT
        self.misses = 0
        self.bad_readings = 0
        #: What the stepper was told to turn since the last update.
        self.stepped_mdeg = 0

    def forget(self) -> None:
        """Find the angle anew, since the commissioning has changed."""
        self.known = False
        self._agreeing = 0

    def update(self, aside: int) -> None:
        if aside:
            self.known = self.fresh = False
            self.misses = 0
            return
        stepped_mdeg = self.stepped_mdeg
        self.stepped_mdeg = 0
        # A burst may still be going out, so the allowance for it fades over a few ticks.
        self._recent_mdeg = self._recent_mdeg * 2 // 3 + abs(stepped_mdeg)
        self.angle_mdeg += stepped_mdeg
        self.fresh = False
        self.raw_mdeg = self._board.encoder_mdeg()
        if self.raw_mdeg == ENCODER_NOT_HOMED:
            self.known = False
            self.misses = 0
            return
        if self.raw_mdeg >= 0:
            self._take(self._corrected(self.raw_mdeg), stepped_mdeg)
        if self.fresh:
            self.misses = 0
            return
        self.misses = aged(self.misses, 1)
        if self.known:
            self.bad_readings = aged(self.bad_readings, 1)
        if self.misses >= LOST_READINGS:
            self.known = False

    def _take(self, reading_mdeg: int, stepped_mdeg: int) -> None:
        count_mdeg = self._memory.settings.count_mdeg
        allowed_mdeg = _JUMP_MDEG + 2 * count_mdeg + self._recent_mdeg
        error_mdeg = turn_diff(reading_mdeg, self.angle_mdeg)
        if self.known and abs(error_mdeg) <= allowed_mdeg:
            # Steps carry the angle between counts, and readings pull it back: that averages
            # out noise and rounding. Backlash or a stall can't carry it more than two counts.
            near_mdeg = max(-2 * count_mdeg, min(error_mdeg, 2 * count_mdeg))
            angle_mdeg = self.angle_mdeg + error_mdeg - near_mdeg + (near_mdeg + 2) // 4
        else:
            if abs(turn_diff(reading_mdeg, self._candidate_mdeg + stepped_mdeg)) > allowed_mdeg:
                self._agreeing = 0
            self._candidate_mdeg = reading_mdeg
            self._agreeing += 1
            if self._agreeing < AGREEING_READINGS:
                return
            angle_mdeg = reading_mdeg
        self._agreeing = 0
        self.angle_mdeg = (angle_mdeg - _LOWEST_MDEG) % TURN_MDEG + _LOWEST_MDEG
        self.reading_mdeg = reading_mdeg
        self.known = self.fresh = True
        if self._memory.commissioned:
            self.last_mdeg = self.angle_mdeg

    def _corrected(self, raw_mdeg: int) -> int:
        commissioning = self._memory.commissioning
        if commissioning is None:
            return raw_mdeg
        errors = commissioning.map_mdeg
        if errors:
            point = raw_mdeg // _MAP_STEP_MDEG
            rise = errors[(point + 1) % MAP_POINTS] - errors[point]
            raw_mdeg -= errors[point] + rise * (raw_mdeg % _MAP_STEP_MDEG) // _MAP_STEP_MDEG
        return commissioning.encoder_sign * (raw_mdeg - commissioning.zero_mdeg)
