"""The command line. Each module adds its commands; heavy imports wait until a command runs."""

import signal
import sys

from mortarctl.cli.program import build_app

__all__ = ["build_app", "main"]


def main() -> None:
    # Being told to end, or losing the terminal, stops the pump just as Ctrl-C does.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, lambda *_: signal.raise_signal(signal.SIGINT))
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    build_app("".join(sys.argv[1:2]))(prog_name="mortarctl")
