"""The virtual pump on a bad bus that it shares with other servers, timed byte by byte.

    python -m benchmarks.shared_bus [--polls N] [--seed N] [--baud N]

The pump pumps for the first half of the polls, and stands for the second. Some of the other
units' data is a whole, sound order for the pump, of the kind that would be wrong just then.
"""

import argparse
import random
from collections import deque
from dataclasses import dataclass

from benchmarks.figure import Figure
from mortar_core.settings import TICK_MS
from tests.support.modbus import HOLD, RUN, BusHarness, block, crc, frame, words, write_frame

_FLOW_ML_H = 2_800_000
_TIMEOUT_MS = 100
#: Shares of all frames.
_STRAY, _NOISE, _FLIPPED, _CUT = 0.1, 0.05, 0.03, 0.03
#: The share of the other units' data that holds an order for the pump.
_DECOYS = 0.2


@dataclass
class Tally:
    polls: int = 0
    undamaged: int = 0
    answered: int = 0
    other_frames: int = 0
    decoys: int = 0
    wrong_answers: int = 0
    wrong_actions: int = 0


class _Bus:
    def __init__(self, seed, baud, echo):
        self.rig = BusHarness(baud=baud)
        self.tally = Tally()
        self._random = random.Random(seed)
        self._byte_ms = 11_000 / baud
        self._echo = echo
        self._now_ms = self._tick_ms = 0
        self._on_wire = deque()
        self._replies = []
        self._running = self._wrong = False
        self._plate_deg = 0

    def work(self, polls, running):
        master, plant = self.rig.master, self.rig.plant
        master.write(0, *block(0, _FLOW_ML_H))
        master.write(0, *block(int(running), _FLOW_ML_H))
        master.poll_for(12)
        self._running = running
        self._plate_deg = plant.plate_deg
        for _ in range(polls):
            for _ in range(self._random.choice((0, 1, 1, 2))):
                self._other_transaction()
            self._poll()
        self._wait(200)

    def _wait(self, wait_ms, for_reply=False):
        rig, until_ms = self.rig, self._now_ms + wait_ms
        while self._tick_ms + TICK_MS <= until_ms:
            self._tick_ms += TICK_MS
            while self._on_wire and self._on_wire[0][0] <= self._tick_ms:
                rig.board.from_bus.append(self._on_wire.popleft()[1])
            rig.tick()
            wrong = rig.plant.plate_deg != self._plate_deg or rig.plant.permit != self._running
            self.tally.wrong_actions += wrong and not self._wrong
            self._wrong = wrong
            if reply := rig.bus_read():
                if for_reply:
                    self._now_ms = self._tick_ms
                    return reply
                self.tally.wrong_answers += 1
        self._now_ms = until_ms
        return b""

    def _carry(self, data):
        for index, byte in enumerate(data, 1):
            self._on_wire.append((self._now_ms + index * self._byte_ms, byte))
        self._wait(len(data) * self._byte_ms)

    def _send(self, data, uncut=()):
        """Put a frame on the wire, with whatever befalls it. Return whether it came through."""
        chance = self._random.random
        sent = bytearray(data)
        if chance() < _FLIPPED:
            sent[self._random.randrange(len(sent))] ^= 1 << self._random.randrange(8)
        if chance() < _CUT:
            del sent[self._random.choice([n for n in range(1, len(sent)) if n not in uncut]) :]
        self._wait(3.5 * self._byte_ms + 3 * chance())
        if chance() < _NOISE:
            self._carry(self._random.randbytes(self._random.randint(1, 12)))
        self._carry(bytes(chance() < _STRAY) + sent + bytes(chance() < _STRAY))
        return sent == data

    def _data(self, count):
        """Return registers as devices hold them, mostly small numbers, and a decoy among them."""
        pick = self._random.choice
        small = (0, 0, 1, 1, 3, 4, 6, 16, 0x0103, 0x0104, 0x0106, 0x0110)
        values = [pick((pick(small), self._random.getrandbits(16))) for _ in range(count)]
        data = bytearray(words(*values))
        control = pick((0, HOLD)) if self._running else RUN
        decoy = pick(
            (
                frame(1, 6, words(0, control)),
                frame(1, 4, words(0, 12)),
                write_frame(1, 0, *block(control, 3_500_000)),
            )
        )
        if self._random.random() >= _DECOYS or len(decoy) > len(data):
            return bytes(data), 0
        self.tally.decoys += 1
        end = self._random.randint(len(decoy), len(data))
        data[end - len(decoy) : end] = decoy
        return bytes(data), end

    def _other_transaction(self):
        unit = self._random.choice((2, 3, 4, 6, 16, 17, 247))
        count = self._random.choice((1, 2, 4, 8, 12, 20, 40, 123))
        function = self._random.choice((1, 3, 3, 4, 6, 16))
        data, end = self._data(count)
        asked = words(self._random.choice((0, 1, 0x0106, 4000)), count)
        request, reply = frame(unit, function, asked), frame(unit, function, asked)
        if function == 16:
            request = frame(unit, 16, asked + bytes([len(data)]) + data)
        elif function != 6:
            reply = frame(unit, function, bytes([len(data)]) + data)
        # Cut off just behind its decoy, a frame is byte for byte a cut frame and a real order.
        end += 7 if function == 16 else 3
        self.tally.other_frames += 1
        if self._send(request, (end, end + 1)) and self._random.random() < 0.97:
            self._wait(self._random.choice((0, 2, 5, 30)))
            self.tally.other_frames += 1
            self._send(reply, (end, end + 1))
        else:
            self._wait(_TIMEOUT_MS)

    def _poll(self):
        control = int(self._running)
        request, opening, length = self._random.choice(
            (
                (frame(1, 4, words(0, 12)), bytes([1, 4, 24, 0, 1]), 29),
                (frame(1, 3, words(101, 1)), bytes([1, 3, 2, 0, 3 * control]), 7),
                (frame(1, 6, words(0, control)), b"\1\6" + words(0, control), 8),
                (write_frame(1, 0, *block(control, _FLOW_ML_H)), b"\1\x10" + words(0, 6), 8),
            )
        )
        whole = self._send(request)
        reply = self._wait(_TIMEOUT_MS, for_reply=True)
        right = reply.startswith(opening) and len(reply) == length and not crc(reply)
        self.tally.polls += 1
        self.tally.undamaged += whole
        self.tally.answered += whole and right
        self.tally.wrong_answers += bool(reply) and not right
        if self._echo:
            self._carry(reply)
        else:
            self._wait(len(reply) * self._byte_ms)


def measure(polls=10_000, seed=1, baud=19_200, echo=True):
    bus = _Bus(seed, baud, echo)
    bus.work(polls // 2, running=True)
    bus.work(polls // 2, running=False)
    return bus.tally


def figures(polls=10_000, seed=1, baud=19_200):
    for echo in (True, False):
        tally = measure(polls, seed, baud, echo)
        share = 100 * tally.answered / tally.undamaged
        wrong = tally.wrong_answers + tally.wrong_actions
        line = "with echo" if echo else "with no echo"
        against = f"at least 99; {tally.answered} of {tally.undamaged}"
        yield Figure(f"undamaged polls answered, {line}", share, "%", against, share >= 99)
        against = f"none, among {tally.other_frames} other frames with {tally.decoys} decoys"
        yield Figure(f"wrong answers and actions, {line}", wrong, "", against, not wrong)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in (("polls", 10_000), ("seed", 1), ("baud", 19_200)):
        parser.add_argument(f"--{name}", type=int, default=default)
    for figure in figures(**vars(parser.parse_args())):
        print(figure, flush=True)
