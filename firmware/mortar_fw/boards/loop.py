"""Runs the controller's tick at a fixed rate on a real board, and times it."""

import time

from mortar_core.integers import TURN_MDEG
from mortar_core.protocol import MAX_NUMBER
from mortar_core.settings import TICK_MS
from mortar_fw.boards.chip import ChipBoard
from mortar_fw.controller import Controller

_TICK_US = 1000 * TICK_MS


class Loop:
    def __init__(self, board: ChipBoard) -> None:
        self.board = board
        self.controller = Controller(board)
        self._reserve_steps()
        board.arm()

    def tick(self) -> None:
        board = self.board
        board.files.written = False
        began_us = time.ticks_us()
        self.controller.tick()
        took_us = time.ticks_diff(time.ticks_us(), began_us)
        board.hurried = self.controller.in_motion()
        if board.hurried and not board.files.written:
            board.worst_tick_us = max(board.worst_tick_us, took_us)
            if took_us > _TICK_US:
                board.late_ticks = min(board.late_ticks + 1, MAX_NUMBER)
        board.lock_heap(False)
        if self._settings is not self.controller.memory.settings:
            self._reserve_steps()
        board.after_tick()

    def _reserve_steps(self) -> None:
        self._settings = settings = self.controller.memory.settings
        step_udeg = 1000 * TURN_MDEG // settings.steps_per_turn
        self.board.reserve_steps(settings.speed_mdeg_s * TICK_MS // step_udeg + 1)

    def run(self) -> None:
        try:
            self._run()
        finally:
            # main.py needs the heap to turn the outputs off.
            self.board.lock_heap(False)

    def _run(self) -> None:
        due_us = time.ticks_us()
        while True:
            self.board.lock_heap(True)
            self.tick()
            due_us = time.ticks_add(due_us, _TICK_US)
            left_us = time.ticks_diff(due_us, time.ticks_us())
            if left_us <= 0:
                # Late ticks are not made up: step bursts would pile on one another.
                due_us = time.ticks_us()
                continue
            # Only sleep_ms runs pending interrupt handlers, and on an ESP32 the other tasks.
            time.sleep_ms(left_us // 1000)
            if self.board.hurried:
                # Step bursts must follow one another closely.
                time.sleep_us(max(0, time.ticks_diff(due_us, time.ticks_us())))
