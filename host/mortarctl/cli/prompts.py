"""Questions for the technician. They go to standard error, which leaves --json alone."""

import sys
from collections.abc import Callable
from typing import TypeVar

from mortarctl.cli.suggestions import completed
from mortarctl.errors import InputError

_LONGEST_LINE = 200

T = TypeVar("T")


def at_terminal() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


def tell(text: str) -> None:
    print(completed(text), file=sys.stderr, flush=True)


class Prompts:
    def __init__(self, if_unanswered: str) -> None:
        self._if_unanswered = if_unanswered

    def ask(self, question: str, take: Callable[[str], T]) -> T:
        """Ask until `take` accepts the answer. It refuses one by raising InputError."""
        while True:
            print(f"{question} ", end="", file=sys.stderr, flush=True)
            try:
                line = sys.stdin.readline(_LONGEST_LINE) if sys.stdin else ""
            except UnicodeDecodeError:
                line = "?"
            except KeyboardInterrupt:
                tell("")
                raise
            if not line or len(line) == _LONGEST_LINE:
                tell("")
                raise InputError(f"That question got no answer. {self._if_unanswered}")
            try:
                return take(line.strip())
            except InputError as error:
                tell(str(error))

    def wait(self, instruction: str) -> None:
        """An Enter pressed too early must not start the pump before anyone holds the hose."""
        _drop_typed_ahead()
        self.ask(f"{instruction} Press Enter.", str)

    def confirm(self, question: str) -> bool:
        def take(answer: str) -> bool:
            if answer.lower() not in ("", "y", "yes", "n", "no"):
                raise InputError("Type y or n.")
            return not answer.lower().startswith("n")

        return self.ask(f"{question} [Y/n]", take)


def _drop_typed_ahead() -> None:
    if sys.stdin is None or not sys.stdin.isatty():
        return
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        termios.tcflush(sys.stdin, termios.TCIFLUSH)
