"""Errors, warnings and notes."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, TypeVar

if TYPE_CHECKING:
    from ._native import Job

T = TypeVar("T")
Kind = Literal["input", "unsupported", "io", "timeout", "memory", "undecided", "internal"]


class Error(Exception):
    """Bad input, or a limit that was passed. It prints as the command line would show it.

    `message` is the first error in one line, and `hint` says what might help. `file`, `line` and
    `column` give its place in a program or a formula. A place in a table starts the message.
    """

    def __init__(
        self,
        text: str,
        kind: Kind = "input",
        message: str | None = None,
        hint: str | None = None,
        place: tuple[str, int, int] | None = None,
    ) -> None:
        super().__init__(text)
        self.kind = kind
        self.message = text if message is None else message
        self.hint = hint
        self.file = place[0] if place else None
        self.line = place[1] if place else None
        self.column = place[2] if place else None


class Undecided(Error):
    """A count, a summary or the first rows could not be decided, so none is given."""


class DenotoWarning(UserWarning):
    """The job can be done, but the input may not mean what was intended."""


class DenotoNote(DenotoWarning):
    """Something was assumed, or left undecided."""


def refusal(message: str, hint: str | None = None) -> Error:
    """An error that is laid out as those of the library are."""
    help_line = f"\n  |\n  = help: {hint}" if hint else ""
    return Error(f"error: {message}{help_line}", "input", message, hint)


def answer(job: Job, work: Callable[[], T]) -> T:
    """Does `work`, and blames the job's warnings on the caller of the public function."""
    try:
        found = work()
    except Error as error:
        # A filter may turn a warning into an exception, which must not hide the error.
        try:
            _warn(job)
        except DenotoWarning:
            raise error from None
        raise
    _warn(job)
    return found


def _warn(job: Job) -> None:
    for text, is_note in job.take_warnings():
        warnings.warn(text, DenotoNote if is_note else DenotoWarning, stacklevel=4)
