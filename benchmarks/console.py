"""How soon the console stops the pump and shows a lost link, in Chromium at the speed of life.

Each figure is the worst of several tries, in seconds, and includes the time taken to ask the
machine model or the page. Run `python -m benchmarks.console`.
"""

import json
import os
import sys
import tempfile
import time
from collections import defaultdict
from unittest import mock

from tests.support.browser import NO_BROWSER, chromium, find_browser
from tests.support.console_rig import running_console, until

_TRIES = 5


def _pumping_page(browser, console):
    page = browser.new_page()
    page.goto(console.url)
    page.click("#start")
    until(lambda: console.truth()["permit"], "the pump ran")
    page.wait_for_selector("#state[data-state=pumping]")
    return page


def _events(page, cable):
    return {
        "stop": lambda: page.dispatch_event("#stop", "pointerdown"),
        "last_page": page.close,
        "unplugged": lambda: setattr(cable, "plugged", False),
        "silent": lambda: setattr(cable, "carries", False),
    }


def measure():
    worst = defaultdict(float)
    with (
        tempfile.TemporaryDirectory() as home,
        mock.patch.dict(os.environ, MORTARCTL_HOME=home),
        running_console(speed=1) as console,
        chromium() as browser,
    ):
        cable = console.cable
        for name in ("stop", "last_page", "unplugged", "silent") * _TRIES:
            page = _pumping_page(browser, console)
            began = time.monotonic()
            _events(page, cable)[name]()
            if not (cable.plugged and cable.carries):
                page.wait_for_function("() => !document.getElementById('lost').hidden")
                worst[f"{name}_shown_s"] = max(worst[f"{name}_shown_s"], time.monotonic() - began)
            until(lambda: not console.truth()["permit"], "the permit dropped")
            worst[f"{name}_off_s"] = max(worst[f"{name}_off_s"], time.monotonic() - began)
            cable.plugged = cable.carries = True
            page.close()
    return {name: round(seconds, 2) for name, seconds in worst.items()}


if __name__ == "__main__":
    if not find_browser():
        sys.exit(NO_BROWSER)
    print(json.dumps(measure()))
