"""Finding requests in a stream of bytes with no gaps to go by."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import shared_bus
from mortar_fw.modbus import framer
from tests.support.modbus import (
    HOLD,
    RUN,
    BusHarness,
    Rejected,
    at_wrong_baud,
    block,
    crc,
    frame,
    words,
    write_frame,
)

POLL = frame(1, 4, words(0, 1))
ANSWER = frame(1, 4, b"\2\0\1")
START = frame(1, 6, words(0, RUN))
OTHER_REPLY = frame(2, 3, bytes([40]) + words(*[1, 0x0103, 0x0104, 0] * 5))


def carry(rig, *ticks):
    """Give the pump these bytes, a tick each, then silence. Return what it sent in all."""
    for data in (*ticks, b"", b"", b""):
        rig.bus_write(data)
        rig.tick()
    return rig.bus_read()


def echoed(rig, request, ticks=8):
    """Return each reply to one request, from a pump that hears itself."""
    replies = []
    rig.bus_write(request)
    for _ in range(ticks):
        rig.tick()
        if reply := rig.bus_read():
            replies.append(reply)
            rig.bus_write(reply)
    return replies


def test_the_crc_is_that_of_the_standard():
    assert framer.crc16(bytearray(b"123456789"), 0, 9) == 0x4B37


def test_a_request_is_found_wherever_a_tick_splits_it(rig):
    stream = OTHER_REPLY + POLL
    for split in range(len(stream)):
        assert carry(rig, stream[:split], stream[split:]) == ANSWER
        assert carry(rig, stream[:split], b"", b"", stream[split:]) == ANSWER
    assert carry(rig, *(bytes([byte]) for byte in stream)) == ANSWER


def test_a_request_is_found_behind_any_amount_of_traffic(rig):
    request = write_frame(1, 0, *[0] * 10)
    for length in range(0, 700, 7):
        stream = (OTHER_REPLY * 20)[:length] + request
        assert carry(rig, stream, b"") == frame(1, 16, words(0, 10))


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (b"\0", b""),
        (b"", b"\0"),
        (OTHER_REPLY + b"\0", b"\xff"),
        (b"\0", b"\x55\xaa\x01"),
        (POLL[:5], b""),
        (b"\1\x10\0\0\0\x7b\xf6", b""),
        (b"\1" * 50, b""),
    ],
)
def test_stray_bytes_and_cut_frames_cost_no_answer(rig, before, after):
    assert carry(rig, before + POLL + after) == ANSWER


def test_a_reply_waits_for_a_quiet_tick_and_is_dropped_if_the_master_moves_on(rig):
    rig.bus_write(POLL)
    rig.tick()
    assert not rig.bus_read()
    assert carry(rig, frame(2, 4, words(0, 1))) == b""


def test_a_frame_with_any_bit_wrong_gets_silence(rig):
    rig.master.write_one(0, 0)
    for bit in range(8 * len(START)):
        spoilt = (int.from_bytes(START) ^ 1 << bit).to_bytes(len(START))
        assert carry(rig, spoilt) == b""
    assert rig.master["state"] == 0


def test_an_order_inside_another_units_frame_is_not_one(rig):
    rig.master.write_one(0, 0)
    for data in (START, START + b"\0\0", b"\0\0" + START + bytes(20)):
        stream = frame(2, 3, bytes([len(data)]) + data)
        for split in range(len(stream)):
            assert carry(rig, stream[:split], stream[split:]) == b""
    assert rig.master["state"] == 0


@pytest.mark.parametrize(
    "request_", [POLL, START, write_frame(1, 0, 0), frame(1, 43, b"\x0e\1\0"), frame(1, 17)]
)
def test_an_echo_is_not_answered(rig, request_):
    for _ in range(2):
        assert len(echoed(rig, request_)) == 1
        assert rig.counters()["damaged"] == 0


def test_an_echo_with_a_stray_zero_is_not_a_read_though_its_crc_is_right(rig):
    assert (len(ANSWER + b"\0"), crc(ANSWER + b"\0")) == (8, 0)
    assert rig.master.exchange(POLL) == ANSWER
    assert carry(rig, ANSWER + b"\0") == b""


def test_a_damaged_echo_does_not_set_the_pump_answering_itself(rig):
    reply = rig.master.exchange(START)
    assert carry(rig, reply[:-1] + b"\x55") == b""
    assert echoed(rig, START) == [START]


def test_with_no_echo_a_prompt_repeat_of_a_single_write_is_answered(rig):
    rig.master.read(0, 1)
    for _ in range(10):
        assert rig.master.exchange(START) == START


@pytest.mark.parametrize("echo", [False, True])
def test_a_master_that_only_ever_repeats_one_write_is_soon_always_answered(rig, echo):
    def ask():
        return b"".join(echoed(rig, START)) if echo else rig.master.exchange(START)

    replies = [ask() for _ in range(20)]
    assert replies.count(frame(1, 0x86, b"\6")) == 1
    assert replies[5:] == [START] * 15


def test_the_longest_request_is_answered(rig):
    for before in (b"", OTHER_REPLY):
        carry(rig, before)
        with pytest.raises(Rejected, match="02"):
            rig.master.write(0, *[0] * 123)


@pytest.mark.parametrize("stop", [frame(0, 6, words(0, HOLD)), write_frame(0, 0, *block(0))])
def test_a_broadcast_stop_is_found_with_no_gap_around_it(rig, stop):
    stream = OTHER_REPLY + stop + frame(2, 3, words(0, 20)) + OTHER_REPLY
    for split in range(len(OTHER_REPLY) - 1, len(OTHER_REPLY + stop) + 2, 3):
        rig.master.start()
        rig.master.poll_until(lambda: rig.plant.permit)
        assert carry(rig, stream[:split], stream[split:]) == b""
        assert not rig.plant.permit
        rig.port.sleep(3.5)


def test_the_counters_tell_silence_a_wrong_baud_rate_and_a_wrong_unit_apart(rig):
    def seen():
        counters = rig.counters()
        return [name for name in ("bytes", "frames", "requests") if counters[name]]

    assert (seen(), rig.counters()["silent_s"]) == ([], -1)
    for baud in (9600, 38_400, 57_600, 115_200):
        assert carry(rig, at_wrong_baud(POLL, baud, 19_200)) == b""
    assert seen() == ["bytes"]
    carry(rig, frame(2, 4, words(0, 1)))
    assert seen() == ["bytes", "frames"]
    assert carry(rig, at_wrong_baud(POLL, 19_200, 19_200)) == ANSWER
    carry(rig, POLL[:-1] + b"\x55")
    carry(rig, frame(1, 17))
    rig.port.sleep(3)
    counters = rig.counters()
    del counters["bytes"]
    assert counters == {
        "unit": 1,
        "baud": 19_200,
        "frames": 3,
        "requests": 2,
        "exceptions": 1,
        "damaged": 1,
        "silent_s": 3,
    }


def test_other_units_frames_are_noticed_on_a_bus_that_is_never_quiet(rig):
    stream = (frame(2, 3, words(0, 20)) + OTHER_REPLY) * 50
    carry(rig, *(stream[at : at + 35] for at in range(7, len(stream), 35)))
    assert rig.counters()["frames"] > 0


@pytest.mark.parametrize(
    ("polls", "baud", "echo"), [(10_000, 19_200, True), (600, 115_200, False), (400, 9600, False)]
)
def test_a_bad_shared_bus_brings_no_wrong_answer_or_action(polls, baud, echo):
    tally = shared_bus.measure(polls, seed=2, baud=baud, echo=echo)
    assert (tally.wrong_answers, tally.wrong_actions) == (0, 0)
    assert tally.answered >= 0.99 * tally.undamaged > 0.9 * polls
    assert tally.decoys > polls / 20


units = st.sampled_from([0, 1, 1, 2])
functions = st.sampled_from([3, 4, 6, 16, 43]) | st.integers(0, 255)
small = st.lists(st.sampled_from([0, 0, 1, 2, 4, 6, 14, 100, 255]), max_size=12).map(bytes)
pieces = (
    st.binary(max_size=300)
    | small
    | st.builds(frame, units, functions, small)
    | st.builds(
        lambda u, f, a, b: frame(u, f, words(a, b)), units, functions, *[st.integers(0, 160)] * 2
    )
    | st.builds(
        lambda unit, address, values: write_frame(unit, address, *values),
        units,
        st.integers(0, 10),
        st.lists(st.sampled_from([0, 1, 4, 42, 0x4000, 0xFFFF]), max_size=11),
    )
)


def test_whatever_arrives_only_a_sound_request_is_answered_and_the_next_one_is():
    rig = BusHarness()

    @settings(max_examples=150)
    @given(st.lists(st.tuples(pieces, st.integers(0, 2)), max_size=12))
    def fuzz(stream):
        heard = b""
        for piece, ticks in [*stream, (b"\x55" * 4, 20)]:
            rig.bus_write(piece)
            heard += piece
            for _ in range(ticks):
                rig.tick()
                if reply := rig.bus_read():
                    assert (reply[0], crc(reply)) == (1, 0)
                    starts = [
                        at
                        for at in range(len(heard) - 3)
                        if heard[at : at + 2] == bytes([1, reply[1] & 0x7F])
                    ]
                    assert any(
                        not crc(heard[at:end])
                        for at in starts
                        for end in range(len(heard), at + 3, -1)
                    )
        assert carry(rig, POLL) == ANSWER

    fuzz()


def test_no_stream_makes_a_tick_sum_more_than_a_slice(rig, monkeypatch):
    summed, plain = [], framer.crc16

    def counting(data, start, end, *carried):
        summed[-1] += end - start
        return plain(data, start, end, *carried)

    monkeypatch.setattr(framer, "crc16", counting)
    draw = random.Random(1)
    baits = [b"\1\3", b"\1\x10\0\0\0\1\x14", b"\0\6\0\0\0", b"\0\x10\0\0\0\1\x16", b"\1"]
    for _ in range(1500):
        summed.append(0)
        if draw.random() < 0.5:
            rig.bus_write(b"".join(draw.choices(baits, k=draw.randrange(50))))
        rig.tick()
    assert max(summed) == 64
