"""Under MicroPython: the streamed virtual board, whose clock runs only when the rig says so.

The link is standard input and output. The rig's orders and their answers are lines of JSON on
two more pipes, so that reaching into the machine puts nothing on the link.
"""

import gc
import json
import sys

from locked import guard

from mortar_fw.boards.streamed import StreamedBoard
from mortar_fw.files import Files
from mortar_fw.virtual.bench import Bench

NEWLINE = 10


class LockstepBoard(StreamedBoard):
    answered = False
    bus_baud = int(sys.argv[4])
    # The virtual board's buffers grow and shrink, which a locked heap forbids.
    heard, heard_at = b"", 0
    said, said_count = bytearray(1024 if bus_baud else 0), 0

    def bus_receive(self, into):
        count = min(len(into), len(self.heard) - self.heard_at)
        for index in range(count):
            into[index] = self.heard[self.heard_at + index]
        self.heard_at += count
        return count

    def bus_send(self, frame, count):
        if self.said_count + count > len(self.said):
            return False
        for index in range(count):
            self.said[self.said_count + index] = frame[index]
        self.said_count += count
        return True

    def bus_write(self, digits):
        self.heard, self.heard_at = self.heard[self.heard_at :] + bytes.fromhex(digits), 0

    def bus_read(self):
        count, self.said_count = self.said_count, 0
        return self.said[:count].hex()

    def send(self, line, start, end):
        sent = StreamedBoard.send(self, line, start, end)
        if sent and line[start + sent - 1] == NEWLINE:
            self.answered = True
        return sent

    def host_ticks_ms(self):
        return self.ticks_ms()


class ClearingBench(Bench):
    def reset(self, fault):
        # Collected later, from deep in the boot, stale pointers on the C stack would keep it.
        self.controller = None
        gc.collect()
        Bench.reset(self, fault)


def run(ticks):
    for _ in range(ticks):
        bench.tick()


def run_to_answer(most_ticks):
    """Return how many ticks it took. A reply in motion takes several, and each order is slow."""
    board.answered = False
    ticks = 0
    while ticks < most_ticks and not board.answered:
        bench.tick()
        ticks += 1
    return ticks


def doing():
    if board.plant.permit:
        return "pumping"
    return "moving" if board.plant.clamp_released else "resting"


def sabotage(kind, method):
    """Make one of the board's methods allocate in one kind of tick, to show that it is noticed."""
    plain = getattr(board, method)

    def litter():
        if kind == doing():
            bytearray(100)

    # Spelt out, since *arguments would itself allocate.
    wrappers = {
        "inputs": lambda: litter() or plain(),
        "show": lambda index, pixels: litter() or plain(index, pixels),
        "send": lambda line, start, end: litter() or plain(line, start, end),
    }
    setattr(board, method, wrappers[method])


board = LockstepBoard(Files(sys.argv[1]), "sim-micropython")
bench = ClearingBench(board)
ORDERS = {
    "run": run,
    "run_to_answer": run_to_answer,
    "inject": board.inject,
    "truth": board.truth,
    "bus_write": board.bus_write,
    "bus_read": board.bus_read,
    "screen": lambda page: list(board.screen(page)),
    "tallies": lambda: {kind: tally.__dict__ for kind, tally in guard.tallies.items()},
    "only_count": lambda: setattr(guard, "enforcing", False),
    "sabotage": sabotage,
}

with open(int(sys.argv[2])) as orders, open(int(sys.argv[3]), "w") as answers:
    for line in orders:
        order = json.loads(line)
        answers.write(json.dumps(ORDERS[order[0]](*order[1:])) + "\n")
