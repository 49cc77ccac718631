import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mortar_core import protocol, records
from mortarctl.errors import LinkError, PumpError
from mortarctl.link.session import Session
from mortarctl.link.transport import Link, Refused, parse_reply, request_line
from mortarctl.log.database import open_log
from tests.support.harness import Harness


def exchange(rig, line):
    rig.port.write(line)
    rig.port.sleep(0.3)
    return [parse_reply(reply) for reply in rig.port.read(10_000).splitlines()]


class NoisyPort:
    """Drops, flips and repeats bytes and lines in both directions."""

    def __init__(self, port, seed):
        self._port = port
        self._draw = random.Random(seed)
        self.monotonic, self.sleep = port.monotonic, port.sleep
        self.in_waiting = 1000
        self.spoilt = 0

    def _spoil(self, data):
        if not data or self._draw.random() > 0.12:
            return data
        self.spoilt += 1
        at = self._draw.randrange(len(data))
        flipped = bytes([data[at] ^ 1 << self._draw.randrange(8)])
        head, tail = data[:at], data[at + 1 :]
        return self._draw.choice(
            [head + tail, head + flipped + tail, data[: at + 1] + data[at:], data + data, b""]
        )

    def write(self, data):
        return self._port.write(self._spoil(data))

    def read(self, size):
        return self._spoil(self._port.read(size))


def test_every_reply_has_the_declared_fields_and_only_printable_bytes():
    rig = Harness()
    arguments = {"clock": (30_000, 0), "table": (0,), "record": (1,), "read": (2, 0, 0)}
    arguments["screen"] = (0,)
    for number, command in enumerate(c for c in protocol.COMMANDS if not c.in_session):
        line = request_line(number, command.name, *arguments.get(command.name, ()))
        ((sequence, accepted, tokens),) = exchange(rig, line)
        assert (sequence, accepted) == (number, True)
        assert len(tokens) == len(command.fields + command.words + command.later), command.name
    assert all(32 <= byte < 127 for line in rig.link.transcript for byte in line)


@pytest.mark.parametrize("end", [b"\n", b"\r", b"\r\n"])
def test_any_line_end_will_do_and_noise_before_a_request_is_skipped(end):
    line = b"\x03\xffboot noise>12 sta" + request_line(7, "stop").strip() + end
    assert exchange(Harness(), line) == [(7, True, [])]


def test_a_repeated_request_is_answered_again_but_carried_out_once():
    rig = Harness()
    jog = request_line(101, "jog", 5000)
    exchange(rig, request_line(100, "open"))
    for _ in range(3):
        assert exchange(rig, jog) == [(101, True, [])]
        rig.port.sleep(4)
    assert rig.plant.plate_deg == pytest.approx(4.7, abs=0.01)
    exchange(rig, request_line(102, "clear"))
    assert exchange(rig, jog) == [(101, False, [protocol.STALE])]


def test_a_start_sent_again_after_a_reset_starts_nothing():
    rig = Harness()
    start = request_line(101, "start", 0, 0, 0, 0)
    exchange(rig, request_line(100, "open"))
    exchange(rig, start)
    rig.bench.reset(0)
    assert exchange(rig, start) == [(101, False, [protocol.NO_SESSION])]


@pytest.mark.parametrize(
    ("words", "refusal"),
    [
        (("fly",), protocol.UNKNOWN),
        (("set",), protocol.BAD_ARGUMENT),
        (("set", 1, 2), protocol.BAD_ARGUMENT),
        (("set", "2.8"), protocol.BAD_ARGUMENT),
        (("set", 10**9), protocol.BAD_ARGUMENT),
        (("set", 4_000_000), protocol.OUT_OF_RANGE),
        (("turn", -1), protocol.OUT_OF_RANGE),
        (("start", 3, 0, 0, 0), protocol.OUT_OF_RANGE),
        (("start", 0, 100, 0, 0), protocol.TOO_SMALL),
        (("select", 9), protocol.NOT_FOUND),
    ],
)
def test_the_firmware_checks_what_the_host_might_not(words, refusal):
    rig = Harness()
    with pytest.raises(Refused) as raised:
        rig.link.request(*words)
    assert raised.value.refusal == refusal
    rig.run(4)
    assert (rig.plant.strokes, rig.plant.plate_deg) == (0, 0)


def test_a_watcher_can_stop_a_run_but_neither_take_it_over_nor_keep_it_alive():
    rig = Harness()
    rig.pump.start()
    watcher = Session(Link(rig.port, "watcher"), keep_alive=False)
    with pytest.raises(PumpError, match="Another program"):
        watcher.command("set", 2_000_000)
    rig.session.fields()
    left_at = rig.port.monotonic()
    while rig.plant.permit:
        watcher.fields()
        assert rig.port.monotonic() - left_at < 2
    assert watcher.fields()["ending"] == records.HOST_LOST
    rig.pump.start()
    watcher.ask("stop")
    assert not rig.plant.permit


def test_a_host_that_stops_reading_can_still_stop_the_pump():
    rig = Harness()
    rig.pump.start()
    send, rig.board.send = rig.board.send, lambda line, start, end: 0
    rig.port.write(request_line(1, "status") * 3 + request_line(2, "stop"))
    rig.port.sleep(0.6)
    assert not rig.plant.permit
    rig.board.send = send
    assert rig.link.request("sensors").fields["dropped_replies"] >= 3


@pytest.mark.parametrize("seed", range(3))
def test_on_a_noisy_link_each_batch_is_pumped_once_and_logged_once(seed):
    rig = Harness(flashed=False)
    rig.link.port = noisy = NoisyPort(rig.port, seed)
    rig.pump.flash()
    for _ in range(3):
        rig.pump.deliver(4, 2.8)
    assert noisy.spoilt > 20
    assert rig.true_l == pytest.approx(12, abs=0.5)
    journal = rig.controller.journal
    with open_log() as database:
        logged = [row["sealed"] for row in database.execute("SELECT * FROM records")]
    assert logged == [journal.read(number) for number in range(1, journal.last + 1)]


def test_a_silent_board_is_an_error_and_not_a_hang():
    rig = Harness()
    rig.board.send = lambda line, start, end: end - start
    with pytest.raises(LinkError, match="No controller answers"):
        rig.pump.status()


@given(st.binary(max_size=600))
def test_the_host_finds_a_reply_behind_any_noise(noise):
    assert parse_reply(noise + b"<5 ok 1 -2*%04X" % protocol.crc16(b"5 ok 1 -2", 0, 9)) == (
        5,
        True,
        [b"1", b"-2"],
    )
