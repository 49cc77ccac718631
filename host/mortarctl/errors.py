"""What can go wrong. Every message gives the cause and then the remedy."""

from mortarctl.status import Status


class MortarError(Exception):
    """The base of every error that mortarctl raises on purpose."""


class InputError(MortarError, ValueError):
    """A value or a file can't be used. Nothing was changed."""


class PumpError(MortarError):
    """The pump refused or faulted. `status` is its state, where that is known."""

    def __init__(self, message: str, status: Status | None = None) -> None:
        super().__init__(message)
        self.status = status


class LinkError(PumpError):
    """The pump can't be reached."""
