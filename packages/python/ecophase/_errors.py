"""What the program says on standard error, as Python's exceptions and warnings."""

from __future__ import annotations

from ._result import Result


class EcophaseError(Exception):
    """The program could not be run, or gave no answer."""


class InputError(EcophaseError, ValueError):
    """The model or an argument has a mistake."""


class UnfinishedError(EcophaseError, RuntimeError):
    """The computation could not finish. `result` holds what there is of it."""

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result


class Note(UserWarning):
    """A remark of the program's, as that a starting value is missing."""
