"""The console in real Chromium, judged by what the machine model did."""

import base64
import functools
import http.server
import json
import math
import re
import signal
import threading

import pytest
from playwright.sync_api import expect
from pytest import approx

from mortar_fw.panel.menu import REMOTE
from mortar_fw.virtual.board import VirtualBoard
from mortarctl.flashing import Image, flash
from mortarctl.model.flow import FlowModel
from mortarctl.model.profile import load_profile
from tests.host.cli.test_processes import running
from tests.support.browser import NO_BROWSER, chromium, find_browser
from tests.support.console_rig import PATIENCE_S, running_console, until

LAPTOP = {"width": 1366, "height": 768}
TABLET = {"width": 768, "height": 1024}
PHONE = {"width": 380, "height": 700}
TAP = {"push": 1, "release_ms": 100}
START = {"start": 1, "release_ms": 100}
#: The display's pixels, packed as the firmware packs them.
READ_CANVAS = """(canvas) => {
    const rgba = canvas.getContext("2d").getImageData(0, 0, 128, 64).data;
    const bytes = new Array(1024).fill(0);
    for (let y = 0; y < 64; y++) for (let x = 0; x < 128; x++)
        if (rgba[4 * (128 * y + x) + 3]) bytes[128 * (y >> 3) + x] |= 1 << (y & 7);
    return btoa(String.fromCharCode(...bytes));
}"""


@pytest.fixture(scope="module")
def browser():
    if not find_browser():
        pytest.skip(NO_BROWSER)
    expect.set_options(timeout=PATIENCE_S * 1000)
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser):
    """A page that may raise no error, and may fetch nothing from beyond this computer."""
    with browser.new_context(viewport=LAPTOP) as context:
        context.set_default_timeout(PATIENCE_S * 1000)
        errors, fetched = [], []
        context.on("weberror", lambda error: errors.append(error.error))
        context.on("request", lambda request: fetched.append(request.url))
        yield context.new_page()
    assert not errors
    assert all(url.startswith(("http://127.0.0.1:", "data:")) for url in fetched)


@pytest.fixture
def console(request, page, tmp_path):
    """`request.param` is the speed and a plant file's text."""
    speed, physics = getattr(request, "param", (10, ""))
    plant = tmp_path / "plant.toml"
    plant.write_text(physics)
    with running_console(speed, plant) as started:
        page.goto(started.url)
        state_is(page, "idle")
        yield started


def state_is(page, state):
    expect(page.locator("#state")).to_have_text(state)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def start(page):
    press(page, "Start, until stopped")
    state_is(page, "pumping")


def true_litres(console):
    truth = console.truth()
    return truth["volume_l"] + truth["volume_ml"] / 1000


def flow_becomes(console, m3h, rel=0.001):
    until(
        lambda: console.at_rest() and console.truth()["flow_ml_h"] == approx(m3h * 1e6, rel=rel),
        f"the machine gave {m3h} m³/h",
    )


def test_a_flow_is_set_and_the_drawing_follows_the_plate(page, console):
    page.fill("#flow", "4.2")
    press(page, "Set flow")
    expect(page.locator("#message")).to_contain_text("more than this pump gives")
    page.fill("#flow", "2,8")
    press(page, "Set flow")
    flow_becomes(console, 2.8)
    expect(page.locator("#flow-more")).to_have_text("plate set for 2.80 m³/h")
    expect(page.locator("#plate-now")).to_contain_text("radius 44.4 mm")
    expect(page.locator("#curve circle")).to_be_visible()
    x, y = (float(page.get_attribute("#pin", name)) for name in ("cx", "cy"))
    true_deg = console.truth()["angle_mdeg"] / 1000
    assert math.degrees(math.atan2(-y, x)) == approx(true_deg, abs=0.3)

    start(page)
    expect(page.locator("#flow-now")).to_have_text("2.80")
    expect(page.locator("#pressure-now")).to_have_text(re.compile(r"0\.(7[5-9]|8[0-5])"))
    page.fill("#flow", "50L/min")
    press(page, "Set flow")
    expect(page.locator("#flow-now")).to_have_text("3.00")
    press(page, "STOP")
    flow_becomes(console, 3)
    assert console.truth()["steps_while_turning"] == 0


def test_a_batch_is_pumped_and_reported_with_its_job_as_text(page, console, cli):
    job = "=<img src=x onerror=alert(1)> стіна"
    page.fill("#job", job)
    page.fill("#flow", "3.5")
    page.fill("#volume", "20")
    press(page, "Run batch")
    expect(page.locator("#doing")).to_contain_text("batch done")
    shown = page.inner_text("#volume-now")
    assert true_litres(console) == approx(20, abs=0.4)
    assert float(shown) == approx(true_litres(console), abs=0.4)

    page.get_by_role("link", name="Report").click()
    expect(page.locator("#report-total")).to_have_text(f"{shown} L in 1 run")
    expect(page.get_by_role("cell", name=job).first).to_be_visible()
    assert page.locator("img").count() == 0
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV for Excel").click()
    assert "стіна" in download.value.path().read_text("utf-8-sig")
    with page.context.expect_page() as printable:
        page.get_by_role("link", name="Printable page").click()
    expect(printable.value.locator("body")).to_contain_text(job)
    page.fill("#until", "2001-01-01")
    expect(page.locator("#report-total")).to_have_text("0.0 L in 0 runs")

    cli("amend", "--of-job", job, "--day", "2001-01-02")
    cli("job", "area", job, 4)
    page.fill("#until", "2001-01-02")
    for cell in ("batch done; day amended", "day 2001-01-02", "L/m²"):
        expect(page.locator("#report-tables")).to_contain_text(cell)
    with page.expect_download() as download:
        page.get_by_role("link", name="Excel workbook").click()
    assert download.value.path().read_bytes().startswith(b"PK")


@pytest.mark.parametrize("console", [(1, "")], indirect=True)
def test_the_panel_shows_the_firmwares_pixels_and_its_knob_and_buttons_work(page, console):
    def both_show():
        own = b"".join(console.ask_pump("screen", index).data("data") for index in range(8))
        drawn = base64.b64decode(page.locator("#screen").evaluate(READ_CANVAS))
        return any(own) and own == drawn and own

    before = until(both_show, "the page showed the display")
    # One click by a key, one by the wheel and one by a drag: from 3.784 to 3.65 m³/h.
    knob = page.locator("#knob")
    box = knob.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y - 25)
    knob.press("ArrowLeft")
    page.mouse.wheel(0, 100)
    page.mouse.down()
    page.mouse.move(x - 11, y - 23)
    page.mouse.up()
    knob.press("Enter")
    flow_becomes(console, 3.65)
    until(lambda: both_show() not in (False, before), "the page showed the new flow")

    press(page, "Panel START")
    until(lambda: console.truth()["permit"], "the pump ran")
    press(page, "Panel STOP")
    until(lambda: not console.truth()["permit"], "the pump stopped")

    press(page, "Hold for menu")
    for _ in range(REMOTE):
        press(page, "Turn the knob right")
    for name in ("Push the knob", "Turn the knob left", "Push the knob"):
        press(page, name)
    expect(page.locator("#warnings")).to_contain_text("remote control is off")


def test_a_fault_is_raised_with_its_remedy_and_cleared_once_its_cause_is_gone(page, console):
    start(page)
    page.get_by_label("Line blocks").check()
    expect(page.locator("#fault")).to_contain_text("Release the line's pressure")
    assert not console.truth()["permit"]
    page.get_by_label("Line blocks").uncheck()
    until(console.at_rest, "the pump stood")
    expect(page.locator("#pressure-now")).to_have_text("0.00")
    press(page, "Clear fault")
    state_is(page, "idle")

    page.get_by_label("Emergency stop").check()
    expect(page.locator("#fault")).to_contain_text("Fault 30, emergency stop. Make the machine")
    press(page, "Clear fault")
    expect(page.locator("#message")).to_contain_text("cause is still there")
    page.get_by_label("Emergency stop").uncheck()
    until(lambda: not console.ask_pump("sensors").fields["inputs"], "it was released")
    press(page, "Clear fault")
    state_is(page, "idle")
    assert not console.truth()["permit"]


def test_a_site_is_chosen_and_one_button_holds_start_and_the_knob(page, console):
    expect(page.get_by_label("Dump valve open")).to_be_disabled()
    page.get_by_label("Site", exact=True).select_option("yard")
    expect(page.get_by_label("Dump valve open")).to_be_enabled()
    expect(page.get_by_label("Nozzle open")).to_be_disabled()
    page.get_by_label("Pressure cable cut").check()
    state_is(page, "fault")
    page.hover("#hold-both")
    page.mouse.down()
    until(lambda: console.truth()["permit"], "it washed out")
    page.mouse.up()
    until(lambda: not console.truth()["permit"], "it stopped")


@pytest.mark.parametrize("console", [(20, "efficiency = 0.8\ndead_stroke_mm = 3")], indirect=True)
def test_a_mix_is_calibrated_and_then_gives_the_flow_asked_for(page, console):
    page.get_by_role("link", name="Calibrate").click()
    page.get_by_label("Mix name").fill("М100 <b>")
    page.get_by_label("Bucket size").fill("12")
    press(page, "Begin")
    press(page, "Prime the line")
    for number in range(1, 7):
        expect(page.locator("#next-bucket")).to_contain_text(f"Bucket {number} of 6")
        expect(page.locator("#fill")).to_be_visible()
        before_l = true_litres(console)
        press(page, "Fill the bucket")
        expect(page.locator("#measured")).to_be_visible()
        if number == 2:
            page.reload()
            page.fill("#measured", "170")
            press(page, "Enter")
            expect(page.locator("#message")).to_contain_text("can't be right")
        if number == 3:
            press(page, "Spilt: redo it")
            expect(page.locator("#next-bucket")).to_contain_text("Bucket 3 again")
            before_l = true_litres(console)
            press(page, "Fill the bucket")
            expect(page.locator("#measured")).to_be_visible()
        page.fill("#measured", f"{true_litres(console) - before_l:.2f}")
        press(page, "Enter")
    expect(page.locator("#verdict")).to_contain_text("efficiency")
    press(page, "Redo bucket 2")
    expect(page.locator("#next-bucket")).to_contain_text("Bucket 2 again")
    press(page, "Keep it as it was")
    expect(page.locator("#next-bucket")).to_contain_text("Bucket 7, an extra one")
    press(page, "Add a second pressure")
    expect(page.locator("#line-advice")).to_contain_text("add hose")
    press(page, "Keep to one pressure")
    press(page, "Save and use")
    expect(page.locator("#saved")).to_contain_text("in use")

    page.get_by_role("link", name="Pump").click()
    expect(page.locator("#mix option:checked")).to_have_text("М100 <b>")
    page.fill("#flow", "2.5")
    press(page, "Set flow")
    flow_becomes(console, 2.5, rel=0.01)
    page.select_option("#mix", label="default")
    expect(page.locator("#flow-range")).to_have_text("1.89 to 3.78 m³/h")


def test_a_real_board_has_no_panel_and_its_run_can_be_stopped_with_remote_control_off(
    page, monkeypatch
):
    def as_on_site(session):
        flash(session, Image(FlowModel(load_profile(None))))
        # With the knob: the menu, Remote, off.
        for change in (
            {"push": 1, "release_ms": 1000},
            {"knob": REMOTE},
            TAP,
            {"knob": -1},
            TAP,
            START,
        ):
            session.command("inject", data=json.dumps(change).encode())
            then_ms = session.ask("truth").fields["time_ms"] + 1200
            until(lambda at=then_ms: session.ask("truth").fields["time_ms"] > at, "it was done")
        monkeypatch.setattr(VirtualBoard, "simulated", False)

    with running_console(before=as_on_site) as console:
        page.goto(console.url)
        state_is(page, "pumping")
        expect(page.locator("#warnings")).to_contain_text("remote control is off")
        expect(page.locator("#set")).to_be_disabled()
        for part in ("#simulated", "#panel", "#site", "#faults"):
            expect(page.locator(part)).to_be_hidden()
        press(page, "STOP")
        state_is(page, "idle")
        page.get_by_role("link", name="Report").click()
        expect(page.locator("#report-total")).to_contain_text("in 1 run")
        expect(page.locator("#report-title")).to_have_text("Delivered")


def test_stop_is_on_screen_on_every_tab_at_every_width(page, console):
    for size in (LAPTOP, TABLET, PHONE):
        page.set_viewport_size(size)
        for tab in ("Calibrate", "Report", "Pump"):
            page.get_by_role("link", name=tab, exact=True).click()
            expect(page.locator(f"#{tab.lower()}-page")).to_be_visible()
            page.evaluate("scrollTo(0, 1e5)")
            expect(page.locator("#stop")).to_be_in_viewport(ratio=1)
            assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]
    start(page)
    page.keyboard.press("Escape")
    until(console.at_rest, "the pump stood")
    assert console.ending() == "stopped"


def test_a_lost_link_blanks_the_numbers_and_leaving_the_page_stops_its_run(page, console):
    start(page)
    console.cable.carries = False
    expect(page.locator("#lost")).to_be_visible()
    assert page.locator(".gauge .value span").all_inner_texts() == ["–"] * 3
    expect(page.locator("#pin")).to_be_hidden()
    until(console.at_rest, "the pump stood")
    console.cable.carries = True
    state_is(page, "idle")
    start(page)
    page.goto("about:blank")
    until(console.at_rest, "the pump stood")
    assert console.ending() == "stopped"


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="needs POSIX signals")
def test_a_console_that_hangs_leaves_no_stale_numbers(page):
    with running("console", "--port", "sim", "--speed", 10, "--http-port", 0, "--json") as process:
        page.goto(json.loads(process.stdout.readline())["url"])
        expect(page.locator("#flow-now")).to_have_text("0.00")
        process.send_signal(signal.SIGSTOP)
        expect(page.locator("#lost")).to_contain_text("The console program doesn't answer")
        expect(page.locator("#flow-now")).to_have_text("–")


def test_another_sites_page_can_neither_open_the_socket_nor_frame_the_console(
    page, console, tmp_path
):
    (tmp_path / "index.html").write_text(f'<iframe src="{console.url}"></iframe>')
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    opens = """(url) => new Promise((resolve) => {
        const socket = new WebSocket(url);
        socket.onopen = () => resolve(true);
        socket.onerror = () => resolve(false);
    })"""
    address = f"ws://127.0.0.1:{console.port}/socket"
    assert page.evaluate(opens, address)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        try:
            page.goto(f"http://127.0.0.1:{site.server_port}/")
            assert not page.evaluate(opens, address)
            assert page.frames[1].locator("#stop").count() == 0
        finally:
            site.shutdown()
