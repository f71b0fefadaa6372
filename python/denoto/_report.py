"""The answer to a claim."""

from __future__ import annotations

from typing import Any, Literal

from ._cells import from_json


class Report:
    """The answer to a claim. It is true only if the claim holds."""

    verdict: Literal["holds", "fails", "undecided", "vacuous"]
    states: int
    """How many states were checked, up to and including any counterexample."""
    counterexample: dict[str, Any] | None
    """The first one, as the command line gives it in JSON."""
    classes: list[list[str]] | None
    """For three or more programs, the names of those that are equivalent."""

    def __init__(self, json: str) -> None:
        self._json = json
        fields = self.to_dict()
        self.verdict = fields["verdict"]
        self.states = fields["states"]
        self.counterexample = fields.get("counterexample")
        self.classes = fields.get("classes")

    def to_dict(self) -> dict[str, Any]:
        """The whole object of `--format json`."""
        fields: dict[str, Any] = from_json(self._json)
        return fields

    def __bool__(self) -> bool:
        return self.verdict == "holds"

    def __repr__(self) -> str:
        states = f"{self.states:,} state{'' if self.states == 1 else 's'}"
        if self.counterexample:
            return f"<denoto.Report: fails from {self.counterexample['state']}, after {states}>"
        return f"<denoto.Report: {self.verdict}, on {states}>"
