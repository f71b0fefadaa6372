"""Checks the arguments that several functions share.

An argument of the wrong type is a `TypeError`, and a bad value of the right type is an `Error`.
"""

from __future__ import annotations

import difflib
import math
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, TypedDict

from ._messages import refusal

Path: TypeAlias = str | os.PathLike[str]
MAX_COUNT = 2**64 - 1


class EngineOptions(TypedDict, total=False):
    """How to evaluate, and within what limits."""

    engine: Literal["local", "datafrog", "differential"] | None
    jobs: int | None
    timeout: float | None
    max_memory: int | str | None
    quiet: bool


@dataclass(frozen=True)
class Program:
    """A text, or else the path of its file."""

    name: str
    text: str | None


@dataclass(frozen=True)
class Evaluation:
    engine: str | None
    method: str | None
    isa: str | None
    jobs: int | None
    fuel: int | None
    effort: int | None
    timeout: float | None
    max_memory: int | None
    quiet: bool


def refuse_unknown(function: str, given: Iterable[str], options: type, *own: str) -> None:
    """`own` are the keywords in the function's signature, which serve as suggestions."""
    for name in given:
        if name not in options.__annotations__:
            close = difflib.get_close_matches(name, [*options.__annotations__, *own], 1)
            suggestion = f". Did you mean {close[0]!r}?" if close else ""
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}{suggestion}")


def wrong_type(name: str, wanted: str, value: object) -> TypeError:
    return TypeError(f"{name} must be {wanted}, not {type(value).__name__}")


def program(value: object, name: str = "<program>") -> Program:
    if isinstance(value, os.PathLike):
        return Program(os.fsdecode(value), None)
    if not isinstance(value, str):
        raise wrong_type("a program", "its text or a pathlib.Path", value)
    if value.endswith((".imp", ".dl")) and os.path.isfile(value):
        hint = f"a str is the program's text; give a file as pathlib.Path({value!r})"
        raise refusal(f"`{value}` is the name of a file, not a program", hint)
    return Program(name, value)


def evaluation(options: Mapping[str, Any]) -> Evaluation:
    return Evaluation(
        engine=text("engine", options.get("engine")),
        method=text("method", options.get("method")),
        isa=text("isa", options.get("isa")),
        jobs=count("jobs", options.get("jobs"), 1, 1024),
        fuel=_amount("fuel", options.get("fuel")),
        effort=_amount("effort", options.get("effort")),
        timeout=_seconds(options.get("timeout")),
        max_memory=_size(options.get("max_memory")),
        quiet=bool(options.get("quiet")),
    )


def text(name: str, value: object) -> str | None:
    if value is None or isinstance(value, str):
        return value
    raise wrong_type(name, "a str", value)


def names(name: str, value: object) -> list[str]:
    """A list of names, or one str of them with commas between, as on the command line."""
    if value is None:
        return []
    if isinstance(value, str):
        return [each.strip() for each in value.split(",")]
    if isinstance(value, Mapping) or not isinstance(value, Iterable):
        raise wrong_type(name, "a list of str", value)
    listed = list(value)
    for each in listed:
        if not isinstance(each, str):
            raise wrong_type(f"each item of {name}", "a str", each)
    if not listed:
        raise refusal(f"`{name}` is empty", "name at least one, or leave it out")
    return listed


def mapping(name: str, value: object) -> dict[str, Any]:
    if value is None:
        return {}
    if not isinstance(value, Mapping):
        raise wrong_type(name, "a dict", value)
    for key in value:
        if not isinstance(key, str):
            raise wrong_type(f"each key of {name}", "a str", key)
    return dict(value)


def count(name: str, value: object, least: int = 0, most: int = MAX_COUNT) -> int | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise wrong_type(name, "an int", value)
    if not least <= int(value) <= most:
        raise refusal(f"`{name}` must be from {least} to {most}, not {value}")
    return int(value)


def _amount(name: str, value: object) -> int | None:
    """No run can use up the greatest amount, so that is what "none" gives."""
    return MAX_COUNT if isinstance(value, str) and value == "none" else count(name, value)


def _seconds(value: object) -> float | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise wrong_type("timeout", "a number of seconds", value)
    if not float(value) > 0:
        raise refusal(f"`timeout` must be a positive number of seconds, not {value}")
    return float(value)


def _size(value: object) -> int | None:
    if isinstance(value, float) and math.isfinite(value):
        value = int(value)
    if not isinstance(value, str):
        return count("max_memory", value, 1)
    size = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*(?:([kmgt])(i?))?b?\s*", value.lower())
    if not size:
        raise refusal(f"`max_memory` must be a size such as 500MB, 2GB or 1.5GiB, not `{value}`")
    number, prefix, binary = size.groups()
    unit = (1024 if binary else 1000) ** " kmgt".index(prefix or " ")
    return count("max_memory", int(float(number) * unit), 1)
