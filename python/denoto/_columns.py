"""Lays out a list or an array as an Arrow column, without any other package.

A column takes the narrowest type that holds all its values exactly. If none does, each cell is
kept as the text of a JSON value, as in a column of JSON lines whose cells differ in type.
"""

from __future__ import annotations

import datetime
import json
import sys
from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from ._arguments import wrong_type
from ._cells import EPOCH, MICROSECOND, is_nan, plain

JSON = "JSON"
DECIMAL_DIGITS = 38
_KINDS = (
    bool,
    int,
    float,
    Decimal,
    str,
    bytes,
    datetime.datetime,
    datetime.date,
    datetime.time,
    datetime.timedelta,
)


@dataclass(frozen=True)
class Column:
    name: str
    # As Arrow's Rust library spells it, or else JSON.
    type: str
    # The cells of a type of fixed width, with a byte for each bool; or else a list of them.
    cells: bytes | list[Any]
    # For cells of a fixed width, a byte for each that is 1 if it is null.
    nulls: bytes | None = None


def column(name: str, values: Any) -> tuple[Column, int]:
    """The column, and its number of rows."""
    if isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Iterable):
        raise wrong_type(f"the column {name!r}", "a list", values)
    if getattr(values, "ndim", 1) != 1:
        raise TypeError(f"the column {name!r} must have one dimension")
    if whole := _of_array(name, values):
        return whole, len(values)  # type: ignore[arg-type]
    listed = values if isinstance(values, list) else _listed(values)
    return _of_list(name, listed), len(listed)


def _listed(values: Any) -> list[Any]:
    for method in "to_pylist", "to_list", "tolist":
        if hasattr(values, method):
            return list(getattr(values, method)())
    return list(values)


def _of_array(name: str, values: Any) -> Column | None:
    """An array or a series with one of NumPy's own types, taken whole."""
    numpy = sys.modules.get("numpy")
    dtype = getattr(values, "dtype", None)
    if not numpy or not isinstance(dtype, numpy.dtype) or dtype.kind not in "biufMm":
        return None
    cells = numpy.asarray(values, dtype.newbyteorder("="))
    nulls = getattr(values, "mask", False) if hasattr(values, "filled") else False
    if dtype.kind in "Mm":
        nulls = nulls | numpy.isnat(cells)
        unit, step = numpy.datetime_data(dtype)
        if dtype.kind == "M" and unit in "YMWD":
            kind, cells = "Date32", cells.astype("M8[D]").astype("i4")
        else:
            unit = unit if unit in ("s", "ms", "us", "ns") and step == 1 else "us"
            kind = f"{'Timestamp' if dtype.kind == 'M' else 'Duration'}({unit})"
            cells = cells.astype(f"{dtype.kind}8[{unit}]")
    elif dtype.kind == "b":
        kind = "Boolean"
    elif dtype.itemsize > 8:
        return None
    else:
        kind = {"i": "Int", "u": "UInt", "f": "Float"}[dtype.kind] + str(8 * dtype.itemsize)
    flags = numpy.broadcast_to(nulls, cells.shape).tobytes() if numpy.any(nulls) else None
    return Column(name, kind, cells.tobytes(), flags)


def _of_list(name: str, values: list[Any]) -> Column:
    kinds = set(map(type, values)) - {type(None)}
    if not kinds <= set(_KINDS):
        values = list(map(plain, values))
        kinds = set(map(_kind, set(map(type, values)) - {type(None)}))
    # pandas marks a gap with NaN, whatever the other cells are.
    if (float in kinds and len(kinds) > 1) or Decimal in kinds:
        values = [None if isinstance(it, float | Decimal) and is_nan(it) else it for it in values]
        kinds = set(map(_kind, set(map(type, values)) - {type(None)}))
    return _typed(name, values, kinds) or Column(name, JSON, _as_json(name, values))


def _kind(subclass: type) -> type:
    return next((kind for kind in _KINDS if issubclass(subclass, kind)), subclass)


def _typed(name: str, values: list[Any], kinds: set[type]) -> Column | None:
    if not kinds:
        return Column(name, "Null", values)
    if kinds == {str}:
        return Column(name, "Utf8", values)
    if kinds == {bytes}:
        return Column(name, "Binary", values)
    if kinds == {bool}:
        return _packed(name, "Boolean", "B", values)
    if kinds == {int}:
        words = _packed(name, "Int64", "q", values) or _packed(name, "UInt64", "Q", values)
        return words or _of_decimals(name, values)
    if kinds <= {int, float}:
        is_exact = int not in kinds or all(abs(it) <= 2**53 for it in values if isinstance(it, int))
        return _packed(name, "Float64", "d", values) if is_exact else _of_decimals(name, values)
    if kinds <= {int, float, Decimal}:
        return _of_decimals(name, values)
    return _of_times(name, values, kinds)


def _of_times(name: str, values: list[Any], kinds: set[type]) -> Column | None:
    if kinds == {datetime.date}:
        return _packed(name, "Date32", "i", values, lambda it: (it - EPOCH.date()).days)
    if kinds == {datetime.timedelta}:
        return _packed(name, "Duration(us)", "q", values, lambda it: it // MICROSECOND)
    if kinds not in ({datetime.datetime}, {datetime.time}):
        return None
    naivety = {it.utcoffset() is None for it in values if it is not None}
    if kinds == {datetime.time}:
        return _packed(name, "Time64(us)", "q", values, _since_midnight) if all(naivety) else None
    if len(naivety) > 1:
        return None
    epoch = EPOCH if all(naivety) else EPOCH.replace(tzinfo=datetime.timezone.utc)
    kind = "Timestamp(us)" if all(naivety) else 'Timestamp(us, "UTC")'
    return _packed(name, kind, "q", values, lambda it: (it - epoch) // MICROSECOND)


def _since_midnight(time: datetime.time) -> int:
    return (datetime.datetime.combine(EPOCH, time) - EPOCH) // MICROSECOND


def _packed(
    name: str, kind: str, code: str, values: list[Any], number: Callable[[Any], int] | None = None
) -> Column | None:
    """`code` is a type of `array`. There is no column if a value is beyond it."""
    nulls = _nulls(values)
    if number:
        values = [0 if it is None else number(it) for it in values]
    elif nulls:
        values = [0 if it is None else it for it in values]
    try:
        return Column(name, kind, array(code, values).tobytes(), nulls)
    except OverflowError:
        return None


def _nulls(values: Sequence[object]) -> bytes | None:
    return bytes([it is None for it in values]) if None in values else None


def _of_decimals(name: str, values: list[Any]) -> Column | None:
    numbers = [Decimal(str(it) if isinstance(it, float) else it or 0) for it in values]
    if not all(it.is_finite() for it in numbers):
        return None
    places = max(0, *(-int(it.as_tuple().exponent) for it in numbers))
    if places + max(0, *(it.adjusted() + 1 for it in numbers)) > DECIMAL_DIGITS:
        return None
    one = 10**places
    # Arithmetic on a Decimal would round to the precision of its context.
    units = (top * one // bottom for top, bottom in map(Decimal.as_integer_ratio, numbers))
    cells = b"".join([it.to_bytes(16, sys.byteorder, signed=True) for it in units])
    return Column(name, f"Decimal128({DECIMAL_DIGITS}, {places})", cells, _nulls(values))


def _as_json(name: str, values: list[Any]) -> list[str | None]:
    texts = []
    for row, value in enumerate(values, 1):
        try:
            texts.append(None if value is None else _json(value))
        except TypeError as cause:
            raise TypeError(f"in row {row} of the column {name!r}: {cause}") from None
    return texts


def _json(value: Any) -> str:
    value = plain(value)
    if value is None or isinstance(value, bool | str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, int | float | Decimal):
        number = Decimal(str(value) if isinstance(value, float) else value)
        return str(number) if number.is_finite() else f'"{value}"'
    if isinstance(value, datetime.date | datetime.time):
        return f'"{value.isoformat()}"'
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{_json(str(k))}:{_json(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple) or hasattr(value, "tolist"):
        return "[" + ",".join(map(_json, _listed(value))) + "]"
    raise TypeError(f"a table cannot hold this {type(value).__name__}; make it a str")
