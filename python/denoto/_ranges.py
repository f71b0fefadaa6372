"""The initial values of variables."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, TypeAlias

from ._arguments import mapping, wrong_type
from ._cells import plain, spelling
from ._messages import DenotoNote, refusal

Value: TypeAlias = int | float | Decimal | str
Values: TypeAlias = Value | Iterable[Value]
Ranges: TypeAlias = Mapping[str, Values] | Values

# The key for every variable that needs values and has no others.
OTHERS = "*"
# The library steps only upward, so a range that falls is a list to it.
LONGEST_FALL = 2**20


@dataclass(frozen=True)
class Range:
    """It has one of `steps`, `listed` and `spelt`."""

    name: str | None
    # The first value, the last and the step, which may be negative.
    steps: tuple[int, int, int] | None = None
    # Each value's spelling, and whether it is text.
    listed: list[tuple[str, bool]] | None = None
    # One value of a text variable, or else a range as the command line takes it.
    spelt: str | None = None


def ranges(given: Any, *, is_ordered: bool, is_quiet: bool) -> list[Range]:
    if given is None:
        return []
    named = mapping("ranges", given) if isinstance(given, Mapping) else {OTHERS: given}
    for name, values in named.items():
        if isinstance(values, range) and values.step < 0:
            is_long = bool(values[LONGEST_FALL:])
            if values and (is_long or not is_ordered):
                named[name] = values[::-1]
            if is_long and is_ordered and not is_quiet:
                note = f"{values} is too long to be run downward, so its states ascend"
                warnings.warn(note, DenotoNote, stacklevel=4)
    return [_range(name, values) for name, values in named.items()]


def _range(key: str, values: Any) -> Range:
    name = None if key == OTHERS else key
    what = f"the range of `{name}`" if name else "the range"
    if isinstance(values, str):
        return Range(name, spelt=values)
    if isinstance(values, range):
        return Range(name, steps=_steps(what, values))
    if getattr(values, "ndim", None) == 0:
        values = [values[()]]
    if isinstance(values, bytes | Mapping):
        raise wrong_type(what, "a range, a list or one value", values)
    if hasattr(values, "to_pylist"):
        values = values.to_pylist()
    listed = list(map(plain, values)) if isinstance(values, Iterable) else [values]
    if not listed:
        raise refusal(f"{what} is empty")
    # A set of texts has another order in each process.
    if isinstance(values, Set):
        listed.sort()
    each = f"a value in {what}"
    return Range(name, listed=[(spelling(each, it), isinstance(it, str)) for it in listed])


def _steps(what: str, values: range) -> tuple[int, int, int]:
    if not values:
        raise refusal(f"{what} is empty: {values}", "a `range` stops before its second number")
    first, last = values[0], values[-1]
    if max(abs(first), abs(last)) >= 2**126:
        raise refusal(f"{what} has values that need more than 64 bits")
    return first, last, values.step if first != last else 1
