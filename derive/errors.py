"""Every way in which fokas refuses."""

from collections.abc import Iterator
from contextlib import contextmanager


class FokasError(Exception):
    """A refusal. The message names the key, the cause and the mend."""

    exit_status = 2

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.key = key

    def __str__(self) -> str:
        return f"{self.key}: {self.message}" if self.key else self.message


class InputError(FokasError):
    """The input is malformed, unsupported, or past a stated limit."""


class IllPosedError(FokasError):
    """The conditions don't determine the solution, at all or where it was asked for."""


class AccuracyError(FokasError):
    """The digits or the proof that were asked for are out of reach."""

    exit_status = 3


@contextmanager
def blame(key: str) -> Iterator[None]:
    """Name `key` in any refusal raised inside that names none yet."""
    try:
        yield
    except FokasError as error:
        error.key = error.key or key
        raise
