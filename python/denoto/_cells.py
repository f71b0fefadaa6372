"""Single values, on their way to and from Arrow."""

from __future__ import annotations

import datetime
import json
import math
import re
import sys
import zoneinfo
from decimal import Decimal
from typing import Any

from ._arguments import wrong_type

EPOCH = datetime.datetime(1970, 1, 1)
MICROSECOND = datetime.timedelta(microseconds=1)


def plain(value: Any) -> Any:
    """The Python value that a scalar of NumPy or pandas stands for. Others stay as they are."""
    pandas = sys.modules.get("pandas")
    if pandas and (value is pandas.NA or value is pandas.NaT):
        return None
    numpy = sys.modules.get("numpy")
    if not numpy or not isinstance(value, numpy.generic):
        return value
    if isinstance(value, numpy.floating):
        # Widening would turn the float32 0.1 into 0.10000000149.
        return float(str(value))
    if value.dtype.name.endswith("[ns]"):
        # Its item would be an int.
        return value.astype(value.dtype.name.replace("[ns]", "[us]")).item()
    return value.item()


def is_nan(value: object) -> bool:
    return value.is_nan() if isinstance(value, Decimal) else value != value


def spelling(name: str, value: object) -> str:
    """A number or a text, as the command line would be given it."""
    value = plain(value)
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        value = _without_noise(value)
    if not isinstance(value, int | Decimal):
        raise wrong_type(name, "a number or a str", value)
    number = Decimal(value)
    if not number.is_finite() or abs(number.adjusted()) > 100:
        return str(number)
    digits = format(number, "f")
    return digits.rstrip("0").removesuffix(".") if "." in digits else digits


def _without_noise(value: float) -> Decimal:
    """As in a table's cell, 0.30000000000000004 is 0.3."""
    shortest = Decimal(repr(value))
    rounded = round(value, 9)
    is_near = math.isclose(value, rounded, rel_tol=1e-12, abs_tol=1e-12)
    return Decimal(repr(rounded)) if is_near and len(shortest.as_tuple().digits) >= 15 else shortest


# The native module calls the rest.


def date(days: int) -> datetime.date:
    return EPOCH.date() + datetime.timedelta(days)


def duration(microseconds: int) -> datetime.timedelta:
    return microseconds * MICROSECOND


def time(microseconds: int) -> datetime.time:
    return (EPOCH + duration(microseconds)).time()


def moment(microseconds: int, zone: str | None) -> datetime.datetime:
    naive = EPOCH + duration(microseconds)
    if not zone:
        return naive
    return naive.replace(tzinfo=datetime.timezone.utc).astimezone(_zone(zone))


def _zone(name: str) -> datetime.tzinfo:
    if name == "UTC":
        return datetime.timezone.utc
    if offset := re.fullmatch(r"([+-])(\d\d):?(\d\d)", name):
        sign, hours, minutes = offset.groups()
        ahead = datetime.timedelta(hours=int(hours), minutes=int(minutes))
        return datetime.timezone(-ahead if sign == "-" else ahead)
    return zoneinfo.ZoneInfo(name)


def from_json(text: str) -> Any:
    """With every number exact."""
    return json.loads(text, parse_float=Decimal, parse_int=whole)


def whole(digits: str) -> int:
    """`int` refuses a text of some thousands of digits, which a count may have."""
    return int(Decimal(digits))
