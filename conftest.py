"""Ends every run with what it skipped, by reason. A reason says how to get what was lacking."""

from collections import Counter


def pytest_terminal_summary(terminalreporter):
    skipped = terminalreporter.stats.get("skipped", [])
    reasons = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in skipped)
    if reasons:
        terminalreporter.section("skipped, and why")
        for reason, count in reasons.most_common():
            terminalreporter.line(f"{count:4}  {reason}")
    if "hil_tests" in terminalreporter.config.args and not terminalreporter.config.option.image:
        terminalreporter.line(
            "The emulated Pico was not run. Get its image from micropython.org, then: "
            "make emulate IMAGE=RPI_PICO-....uf2"
        )
