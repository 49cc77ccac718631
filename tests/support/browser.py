"""The computer's own Chromium, for Playwright, which then need not download one."""

import os
import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

NO_BROWSER = "no Chromium on PATH; install it, or name one in MORTARCTL_BROWSER"
_NAMES = ("chromium", "chromium-browser", "google-chrome")


def find_browser():
    if named := os.environ.get("MORTARCTL_BROWSER"):
        return shutil.which(named) or named
    return next(filter(None, map(shutil.which, _NAMES)), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=find_browser(), args=["--disable-gpu", "--disable-quic"]
        )
