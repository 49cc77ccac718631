"""The real controller on the virtual board, with the power switch and the watchdog."""

from mortar_core import faults, protocol
from mortar_core.integers import TURN_MDEG
from mortar_core.settings import TICK_MS, Commissioning
from mortar_fw.board import WATCHDOG_MS
from mortar_fw.controller import Controller
from mortar_fw.storage.memory import CHOICES, Choices, item_name
from mortar_fw.storage.two_copies import TwoCopies
from mortar_fw.virtual.board import VirtualBoard


class Bench:
    def __init__(self, board: VirtualBoard) -> None:
        self.board = board
        self.controller = Controller(board)

    def tick(self) -> None:
        """Let one tick's time pass in the machine, then run the controller's tick."""
        board = self.board
        board.advance(TICK_MS)
        if board.power_cut:
            self.reset(0)
        elif board.unfed_ms >= WATCHDOG_MS:
            self.reset(faults.WATCHDOG)
        elif not board.hung:
            self.controller.tick()

    def reset(self, fault: int) -> None:
        """Boot again at once. The machine keeps its state, so the crank may still be turning."""
        board = self.board
        board.set_permit(False)
        board.release_clamp(False)
        board.set_horn(False)
        if not fault:
            board.clock_chip.lose_power()
        board.hung = board.power_cut = False
        board.reset_fault = fault
        board.sensors.power_up()
        self.controller = Controller(board)


def prepare(board: VirtualBoard) -> None:
    """Give a virtual board what it lacks of its first state: commissioned, remote control on."""
    physics = board.plant.physics
    commissioning = Commissioning()
    commissioning.zero_mdeg = round(board.sensors.true_reading_deg(0) * 1000) % TURN_MDEG
    commissioning.encoder_sign = -1 if physics.encoder_reversed else 1
    commissioning.stepper_sign = -1 if physics.stepper_reversed else 1
    choices = Choices()
    choices.remote = 1
    stored = board.files.names()
    for name, value in (
        (item_name(protocol.ITEM_COMMISSIONING), commissioning),
        (CHOICES, choices),
    ):
        if name + ".b" not in stored:
            TwoCopies(board).save(name, value.encode())
