"""Garbage into each parser that we wrote: it gives a value or its own error, and starts nothing.

Bucket files are fuzzed beside their other tests.
"""

import json
import math
from contextlib import suppress
from functools import cache

from hypothesis import example, given, settings
from hypothesis import strategies as st

from mortar_core import protocol
from mortar_core.integers import SMALL_MAX
from mortar_core.records import SIZE, Record
from mortar_core.sealed import seal
from mortar_core.settings import Commissioning, Settings
from mortar_core.table import Table
from mortar_fw.storage.memory import Choices
from mortarctl.errors import InputError, LinkError
from mortarctl.link.transport import Link, Refused, parse_reply, request_line
from mortarctl.model.profile import Profile
from mortarctl.text.units import parse_flow_m3h, parse_volume_l
from tests.firmware.test_rules import flashed
from tests.support.harness import Harness, MemoryFiles, image

TABLE = image(Profile()).table
NAMES = [command.name for command in protocol.COMMANDS]
START = request_line(101, "start", 0, 0, 0, 0)

numbers = st.integers(-2, 9) | st.integers(-(10**10), 10**10)
tokens = numbers.map(str) | st.text("-0123456789AZaz+/=*<>. ", max_size=12)
json_values = st.recursive(
    st.none() | st.booleans() | numbers | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=5,
)


def spoilt(good):
    """Return a strategy for these bytes with a few stretches replaced, dropped or put in."""

    def edit(edits):
        data = bytearray(good)
        for at, length, new in edits:
            data[at : at + length] = new
        return bytes(data)

    places = st.integers(0, min(len(good), 80)) | st.integers(0, len(good))
    overwrite = st.binary(min_size=1, max_size=4).flatmap(
        lambda new: st.tuples(places, st.just(len(new)), st.just(new))
    )
    splice = st.tuples(places, st.integers(0, 8), st.binary(max_size=8))
    return st.lists(overwrite | splice, min_size=1, max_size=3).map(edit)


def framed(mark, text):
    text = text.encode()
    return b"%s%s*%04X\n" % (mark, text, protocol.crc16(text, 0, len(text)))


def opened_rig():
    rig = Harness(flashed=False, files=MemoryFiles(flashed()))
    rig.port.write(request_line(100, "open"))
    rig.port.sleep(3.2)
    return rig


def starts(rig, stream):
    """Send the bytes, and tell whether the pump ran or was about to."""
    seen = []
    rig.watchers.append(lambda: seen.append(rig.controller.sequence.order.on or rig.plant.permit))
    rig.port.write(stream)
    while rig.board.from_host:
        rig.port.sleep(0.1)
    rig.port.sleep(0.4)
    return any(seen)


def test_the_line_that_is_spoilt_below_would_start_the_pump():
    assert starts(opened_rig(), START)


@given(st.lists(spoilt(START) | st.binary(max_size=600), max_size=12).map(b"".join))
def test_noise_and_spoilt_lines_start_nothing_and_the_board_still_answers(stream):
    rig = opened_rig()
    whole = any(START[:-1] + end in stream for end in (b"\n", b"\r"))
    assert starts(rig, stream) == whole
    assert rig.link.request("status").fields["fault"] == 0


@given(
    st.lists(
        st.tuples(
            st.sampled_from([name for name in NAMES if name != "start"] + ["Start", "star", ""]),
            st.lists(tokens, max_size=4),
        ),
        max_size=12,
    )
)
def test_any_other_request_with_a_good_checksum_is_answered_and_starts_nothing(requests):
    rig = opened_rig()
    del rig.board.to_host[:]
    lines = [
        framed(b">", " ".join([str(101 + index), name, *words]))
        for index, (name, words) in enumerate(requests)
    ]
    assert not starts(rig, b"".join(lines))
    rig.port.sleep(1)
    answered = {parse_reply(line)[0] for line in rig.board.to_host.splitlines()}
    assert answered >= {101 + index for index, line in enumerate(lines) if line.count(b">") == 1}


def test_the_board_drops_an_endless_line():
    rig = opened_rig()
    assert not starts(rig, START[:-6] + b" 0" * 20_000 + START[-6:])
    assert starts(rig, START)


class Babbler:
    """A port that answers each request with what it is given, on a clock of its own."""

    in_waiting = 0

    def __init__(self, answer):
        self.answer = answer
        self.now = 0.0
        self.waiting = b""

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds

    def write(self, line):
        self.waiting = self.answer(line[1:].split()[0].decode())

    def read(self, size):
        self.now += 0.1
        return self.waiting


@given(
    st.sampled_from(NAMES),
    st.binary(max_size=600),
    st.sampled_from(["ok", "no", "OK", ""]),
    st.lists(tokens, max_size=20),
)
def test_the_host_makes_an_answer_or_its_own_error_of_any_reply(name, noise, verdict, words):
    port = Babbler(lambda number: noise + framed(b"<", " ".join([number, verdict, *words])))
    with suppress(Refused, LinkError):
        answer = Link(port, "a babbler").request(name)
        assert verdict == "ok"
        assert all(isinstance(value, int) for value in answer.fields.values())
        assert all(isinstance(answer.data(word), bytes) for word in answer.words)
    assert port.now < 5


def test_an_endless_line_takes_no_memory_on_the_host():
    link = Link(Babbler(lambda number: b"<" + b"1" * 100_000), "a babbler")
    with suppress(LinkError):
        link.request("status")
    assert 0 < len(link._pending) <= protocol.MAX_LINE


@settings(max_examples=400)
@given(spoilt(TABLE[:-4]) | st.binary(max_size=100), st.integers(-400_000, 400_000))
def test_a_table_that_is_accepted_can_be_looked_up_in_small_integers(body, angle_mdeg):
    try:
        table = Table(seal(body))
    except ValueError:
        return
    flow_ml_h = table.flow_ml_h(angle_mdeg)
    assert 0 < table.min_ml_h <= flow_ml_h <= table.max_ml_h <= SMALL_MAX
    assert 0 <= table.angle_mdeg(flow_ml_h) <= 180_000
    assert 0 < table.stroke_ul(flow_ml_h) <= SMALL_MAX


@settings(max_examples=300)
@given(spoilt(Record().encode()[:-4]) | st.binary(min_size=SIZE - 4, max_size=SIZE - 4))
def test_a_record_that_is_accepted_is_written_back_the_same(body):
    try:
        record = Record(seal(body))
    except ValueError:
        return
    assert vars(Record(record.encode())) == vars(record)


@given(st.data())
def test_stored_values_are_in_range_or_refused(data):
    kind = data.draw(st.sampled_from([Settings, Commissioning, Choices]))
    keys = st.sampled_from([*kind.RANGES, "map_mdeg", "version"])
    stored = data.draw(st.dictionaries(keys, json_values, max_size=2))
    text = json.dumps({"version": 1} | stored).encode()
    body = data.draw(st.just(text) | spoilt(text) | st.just(b"[" * protocol.MAX_UPLOAD))
    try:
        values = kind(seal(body))
    except ValueError:
        return
    assert all(low <= getattr(values, name) <= high for name, (low, high) in kind.RANGES.items())


@cache
def worked_flash():
    rig = Harness()
    rig.pump.set_flow(3.7)
    rig.press("start")
    rig.port.sleep(4)
    return rig.files.content


@settings(max_examples=80)
@given(st.data())
def test_a_board_boots_from_any_flash_and_stays_off(data):
    content = dict(worked_flash())
    names = [*sorted(content), *(f"journal.{end}" for end in (0, "07", 7, 10**9 - 1, "²"))]
    for name in data.draw(st.lists(st.sampled_from(names), min_size=1, max_size=4)):
        good = content.get(name, content["run.a"])
        body = data.draw(spoilt(good) | spoilt(good[:-4]).map(seal) | st.binary(max_size=200))
        content[name] = body
    rig = Harness(flashed=False, files=MemoryFiles(content))
    assert not starts(rig, b"")
    assert rig.pump.status().state in ("idle", "fault")
    assert rig.link.request("journal").fields["last"] >= 0


@settings(max_examples=400)
@given(
    st.text(max_size=50)
    | st.text("0123456789.,e-+ m³3/hLinх٣１", max_size=12)
    | st.floats()
    | st.integers()
)
@example("1e999")
@example(10**400)
@example("9" * 100_000)
def test_a_flow_or_a_volume_is_a_finite_number_above_zero_or_an_input_error(typed):
    for parse in (parse_flow_m3h, parse_volume_l):
        with suppress(InputError):
            assert 0 < parse(typed) < math.inf
