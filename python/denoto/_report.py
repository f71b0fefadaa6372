"""The answer to a claim."""

from __future__ import annotations

from decimal import Decimal
from typing import Any, Literal

from ._cells import from_json


class Report:
    """The answer to a claim. It is true only if the claim holds."""

    verdict: Literal["holds", "fails", "undecided", "vacuous"]
    states: int | None
    """How many states were checked, up to and including any counterexample, if that is known."""
    first: bool
    """False if a counterexample is not proved to be the first."""
    tried: list[str] | None
    """What was tried, if the effort ran out."""
    counterexample: dict[str, Any] | None
    """The first one, as the command line gives it in JSON."""
    classes: list[list[str]] | None
    """For three or more programs, the names of those that are equivalent."""

    def __init__(self, json: str) -> None:
        self._json = json
        fields = self.to_dict()
        self.verdict = fields["verdict"]
        self.states = fields.get("states")
        self.first = fields.get("first", True)
        self.tried = fields.get("tried")
        self.counterexample = fields.get("counterexample")
        self.classes = fields.get("classes")

    def to_dict(self) -> dict[str, Any]:
        """The whole object of `--format json`."""
        fields: dict[str, Any] = from_json(self._json)
        return fields

    def __bool__(self) -> bool:
        return self.verdict == "holds"

    def __repr__(self) -> str:
        claim = self.verdict if self.verdict != "fails" else self._failure()
        if self.states is None:
            return f"<denoto.Report: {claim}>"
        # An int of some thousands of digits refuses to be formatted.
        states = f"{Decimal(self.states):,} state{'' if self.states == 1 else 's'}"
        return f"<denoto.Report: {claim}, {'after' if self.counterexample else 'on'} {states}>"

    def _failure(self) -> str:
        return f"fails from {self.counterexample['state']}" if self.counterexample else "fails"
