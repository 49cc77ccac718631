"""Under MicroPython: the streamed virtual board, whose clock runs only when the rig says so.

The link is standard input and output. The rig's orders and their answers are lines of JSON on
two more pipes, so that reaching into the machine puts nothing on the link.
"""

import json
import sys

from locked import guard

from mortar_fw.boards.streamed import StreamedBoard
from mortar_fw.storage.files import Files
from mortar_fw.virtual.bench import Bench


class LockstepBoard(StreamedBoard):
    def host_ticks_ms(self):
        return self.ticks_ms()


def run(ticks):
    for _ in range(ticks):
        bench.tick()


def sabotage(kind, method):
    """Make one of the board's methods allocate in one kind of tick, to show that it is noticed."""
    plain = getattr(board, method)

    def litter():
        if board.plant.permit if kind == "pumping" else board.plant.clamp_released:
            bytearray(100)

    # Spelt out, since *arguments would itself allocate.
    wrappers = {
        "inputs": lambda: litter() or plain(),
        "show": lambda index, pixels: litter() or plain(index, pixels),
        "send": lambda line, start, end: litter() or plain(line, start, end),
    }
    setattr(board, method, wrappers[method])


board = LockstepBoard(Files(sys.argv[1]), "sim-micropython")
bench = Bench(board)
ORDERS = {
    "run": run,
    "inject": board.inject,
    "truth": board.truth,
    "screen": lambda page: list(board.screen(page)),
    "tallies": lambda: {kind: tally.__dict__ for kind, tally in guard.tallies.items()},
    "only_count": lambda: setattr(guard, "enforcing", False),
    "sabotage": sabotage,
}

with open(int(sys.argv[2])) as orders, open(int(sys.argv[3]), "w") as answers:
    for line in orders:
        order = json.loads(line)
        answers.write(json.dumps(ORDERS[order[0]](*order[1:])) + "\n")
