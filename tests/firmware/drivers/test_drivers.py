"""Each driver against its part's datasheet, and the field's faults that each must ride out."""

import random
from types import SimpleNamespace

import pytest
from pytest import approx

from hil_tests.rigs.parts import Ssd1306
from mortar_core.protocol import ENCODER_NO_MAGNET, ENCODER_NOT_HOMED, ENCODER_SILENT
from mortar_fw.board import COUNTER_MASK, SLICE_BYTES, SLICES
from mortar_fw.drivers.as5600 import AS5600
from mortar_fw.drivers.current_loop import CurrentLoop
from mortar_fw.drivers.knob import Knob
from mortar_fw.drivers.quadrature import Quadrature
from mortar_fw.drivers.ssd1306 import SSD1306
from mortar_fw.drivers.stream_link import StreamLink
from tests.support.harness import Harness


class Level:
    def __init__(self, level=1):
        self.level = level

    def value(self):
        return self.level


def as5600_reads(registers):
    def read(address, first, into):
        assert address == 0x36
        if registers is None:
            raise OSError(5)
        into[:] = bytes(registers[first + n] for n in range(len(into)))

    return AS5600(SimpleNamespace(readfrom_mem_into=read)).read_mdeg()


def test_a_register_address_that_is_not_acknowledged_does_not_repeat_the_last_angle():
    answers = iter([b"\x20\x08\x00"])

    def read(address, first, into):
        into[:] = next(answers, into)

    encoder = AS5600(SimpleNamespace(readfrom_mem_into=read))
    assert [encoder.read_mdeg(), encoder.read_mdeg()] == [180_043, ENCODER_SILENT]


def test_the_as5600_gives_the_middle_of_every_count():
    for count in range(4096):
        read_mdeg = as5600_reads({0x0B: 0x20, 0x0C: count >> 8, 0x0D: count & 255})
        assert read_mdeg == approx((count + 0.5) * 360_000 / 4096, abs=1)


@pytest.mark.parametrize(
    ("registers", "read"),
    [
        (None, ENCODER_SILENT),
        ({0x0B: 0xFF, 0x0C: 0xFF, 0x0D: 0xFF}, ENCODER_SILENT),
        ({0x0B: 0x10, 0x0C: 8, 0x0D: 0}, ENCODER_NO_MAGNET),
        ({0x0B: 0x30, 0x0C: 8, 0x0D: 0}, 180_043),
    ],
    ids=["no answer", "open bus", "no magnet", "weak magnet"],
)
def test_the_as5600s_status_is_heeded(registers, read):
    assert as5600_reads(registers) == read


@pytest.mark.parametrize("reversed_", [False, True])
def test_a_reading_that_crosses_zero_is_no_jump(reversed_):
    rig = Harness(encoder_offset_deg=30 if reversed_ else 330, encoder_reversed=reversed_)
    readings = set()
    rig.watchers.append(lambda: readings.add(rig.board.encoder_mdeg() // 1000))
    for flow in (3.0, 3.75, 3.0):
        rig.pump.set_flow(flow)
        assert rig.plant.flow_m3h() == approx(flow, rel=0.001)
    assert {0, 359} <= readings
    assert rig.link.request("sensors").fields["bad_readings"] == 0


def test_a_jump_with_a_good_magnet_status_is_not_believed(monkeypatch):
    rig = Harness()
    rig.pump.start()
    true_mdeg = rig.board.encoder_mdeg()
    for _ in range(3):
        with monkeypatch.context() as jumped:
            jumped.setattr(rig.board, "encoder_mdeg", lambda: true_mdeg + 40_000)
            rig.port.sleep(0.08)
        assert rig.controller.plate.angle_mdeg == approx(0, abs=100)
        rig.run(0.2)
    assert rig.plant.permit
    assert rig.link.request("sensors").fields["bad_readings"] == 12


def test_backlash_does_not_add_up_over_many_reversals():
    rig = Harness(backlash_deg=1)
    for flow in (3.0, 3.05) * 10:
        rig.pump.set_flow(flow)
        assert rig.plant.flow_m3h() == approx(flow, rel=0.001)


def test_nothing_is_written_to_flash_while_the_plate_moves():
    rig = Harness()
    clamped = []
    rig.files.on_write = lambda name: clamped.append(not rig.plant.clamp_released)
    rig.pump.start()
    rig.session.command("set", 2_000_000)
    while not rig.plant.clamp_released:
        rig.run(0.1)
    rig.choose(4, 1)
    rig.session.command("set", 3_500_000)
    rig.run(12)
    assert rig.plant.flow_m3h() == approx(3.5, rel=0.001)
    assert len(clamped) > 3
    assert all(clamped)


class Hand:
    """Turns a knob edge by edge. Clockwise, A closes first."""

    PHASES = ((1, 1), (0, 1), (0, 0), (1, 0))

    def __init__(self, edges):
        self.a, self.b, self.phase = Level(), Level(), 0
        self.knob = Knob(self.a, self.b, edges)

    def edge(self, way, seen=True):
        self.phase += way
        self.a.level, self.b.level = self.PHASES[self.phase % 4]
        if seen:
            self.knob.on_edge(None)


@pytest.mark.parametrize("edges", [1, 2, 4])
def test_a_bouncing_knob_counts_each_click_once_through_reversals(edges):
    hand, chance, clicks = Hand(edges), random.Random(edges), 0
    for _ in range(500):
        way = chance.choice((1, -1))
        for _ in range(edges):
            for move in (way, -way) * chance.randrange(4) + (way,):
                hand.edge(move)
        clicks += way
        assert hand.knob.detents == clicks & COUNTER_MASK


@pytest.mark.parametrize("missed", range(3))
def test_a_missed_edge_loses_neither_that_click_nor_the_first_one_back(missed):
    hand = Hand(4)
    for edge in range(4):
        hand.edge(1, seen=edge != missed)
    assert hand.knob.detents == 1
    for _ in range(4):
        hand.edge(-1)
    assert hand.knob.detents == 0


def test_a_knob_turned_part_way_and_let_go_counts_nothing():
    hand = Hand(4)
    for way in (1, 1, 1, -1, -1, -1):
        hand.edge(way)
    assert hand.knob.detents == 0


class Disc:
    """1,000 counts, with a mark over the first four. The chip's count starts near its wrap."""

    def __init__(self, at):
        self.at = at
        self.index = Level(self._on_mark())
        self.encoder = Quadrature(lambda: self.at - at + COUNTER_MASK - 5, self.index, 1000)

    def _on_mark(self):
        return int(self.at % 1000 < 4)

    def turn(self, counts):
        for _ in range(abs(counts)):
            self.at += 1 if counts > 0 else -1
            if self.index.level != self._on_mark():
                self.index.level = self._on_mark()
                self.encoder.on_index(None)


@pytest.mark.parametrize(("start", "counts"), [(-20, 50), (20, -50), (2, 1100), (2, -1100)])
def test_a_quadrature_encoder_finds_the_same_zero_from_either_side(start, counts):
    disc = Disc(start)
    disc.turn(10 if counts > 0 else -10)
    assert disc.encoder.read_mdeg() == ENCODER_NOT_HOMED
    for more in (counts, 30_000, 30_000, 30_000, -777):
        disc.turn(more)
        assert disc.encoder.read_mdeg() == disc.at % 1000 * 360 + 180


@pytest.mark.parametrize("spiked", range(3))
@pytest.mark.parametrize("spike_uv", [0, 3_300_000])
def test_one_spike_in_the_loop_is_not_read(spiked, spike_uv):
    samples = iter([spike_uv if n == spiked else 1_200_000 for n in range(3)])
    assert CurrentLoop(lambda: next(samples), 100).read_ua() == 12_000


@pytest.fixture
def display():
    model = SimpleNamespace(pixels=bytearray(SLICES * SLICE_BYTES), display_dead=False)
    model.screen = lambda page: bytes(model.pixels[128 * page : 128 * page + 128])
    part = Ssd1306(model)

    def writeto(address, data):
        if address != part.address or not part.present:
            raise OSError(5)
        part.write(bytes(data))
        return len(data)

    return SSD1306(SimpleNamespace(writeto=writeto)), part, model


def test_slices_in_any_order_make_the_picture(display):
    driver, part, _ = display
    chance = random.Random(1)
    picture = chance.randbytes(SLICES * SLICE_BYTES)
    for index in chance.sample(range(SLICES), SLICES):
        assert driver.show(index, bytearray(picture[index * SLICE_BYTES :][:SLICE_BYTES]))
    assert b"".join(map(part.screen, range(8))) == picture


def test_a_display_that_comes_back_is_set_up_again(display):
    driver, part, model = display
    lit = bytearray(b"\xff" * SLICE_BYTES)
    assert driver.show(0, lit)
    model.display_dead = True
    assert not driver.show(0, lit)
    model.display_dead = False
    assert not any(part.screen(0))
    assert driver.show(0, lit)
    assert part.screen(0).startswith(lit)


class Pipe:
    """A stream, and its poll. It fails where a real one would wait."""

    def __init__(self, waiting, room):
        self.waiting, self.room, self.sent = bytearray(waiting), room, b""

    def poll(self):
        events = []
        return SimpleNamespace(
            register=lambda stream, event: events.append(event),
            ipoll=lambda ms: [1] if (self.waiting if events == [1] else self.room) else [],
        )

    def readinto(self, into):
        into[:] = [self.waiting.pop(0) for _ in into]
        return len(into)

    def write(self, data, start, count):
        self.room -= count
        assert self.room >= 0
        self.sent += data[start : start + count]
        return count


def test_the_link_takes_what_is_there_and_sends_what_fits():
    pipe, into = Pipe(b"abcde", room=4), bytearray(3)
    link = StreamLink(pipe, pipe, pipe.poll)
    assert [bytes(into[: link.receive(into)]) for _ in range(3)] == [b"abc", b"de", b""]
    line = bytearray(b"0123456789")
    assert [link.send(line, 1, 3), link.send(line, 3, 10), link.send(line, 5, 10)] == [2, 2, 0]
    assert pipe.sent == b"1234"


def test_the_link_sends_at_once_what_is_promised_room_and_else_a_few_singly():
    pipe, line, promised = Pipe(b"", room=9), bytearray(b"0123456789"), iter([4, 0, 0])
    link = StreamLink(pipe, pipe, pipe.poll, lambda: next(promised))
    assert [link.send(line, at, 10, 3) for at in (0, 4, 7)] == [4, 3, 2]
    assert pipe.sent == b"012345678"
