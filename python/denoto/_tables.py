"""What users give as a table, as a path or an Arrow stream."""

from __future__ import annotations

import importlib.util
import os
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

from ._arguments import Path, wrong_type
from ._columns import column
from ._messages import refusal
from ._native import Frame

# The column that carries each row's position in a pandas frame, so that it finds its label again.
POSITION = "__index_level_0__"


class ArrowStream(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


TableLike: TypeAlias = ArrowStream | Mapping[str, Iterable[Any]] | Path


@dataclass(frozen=True)
class Table:
    """The capsule of a stream, or else the path of a file."""

    name: str
    stream: object | None
    # A pandas index, if the last column is POSITION.
    labels: Any = None


def table(name: str, value: Any, *, keeps_labels: bool = False) -> Table:
    """`name` is what messages call a table that has no path."""
    if isinstance(value, str | os.PathLike):
        return Table(os.fsdecode(value), None)
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(value, pandas.DataFrame):
        return _of_pandas(name, value, keeps_labels)
    polars = sys.modules.get("polars")
    if polars and isinstance(value, polars.DataFrame):
        kinds = {heading: _portable(polars, kind) for heading, kind in value.schema.items()}
        changed = {heading: kind for heading, kind in kinds.items() if kind != value[heading].dtype}
        value = value.cast(changed) if changed else value
    if hasattr(type(value), "__arrow_c_stream__"):
        return Table(name, value.__arrow_c_stream__())
    if isinstance(value, Mapping):
        return of_columns(name, [(str(heading), cells) for heading, cells in value.items()])
    raise wrong_type("a table", "a data frame, a dict of lists or a path", value)


def of_columns(name: str, columns: list[tuple[str, Any]], labels: Any = None) -> Table:
    built = [column(heading, cells) for heading, cells in columns]
    rows = built[0][1] if built else 0
    for each, length in built:
        if length != rows:
            lengths = f"`{built[0][0].name}` has {rows} and `{each.name}` has {length}"
            raise refusal(f"{name}: the columns differ in their number of rows: {lengths}")
    frame = Frame.of_columns([each for each, _ in built], rows)
    return Table(name, frame.__arrow_c_stream__(), labels)


def _portable(polars: Any, kind: Any) -> Any:
    """polars exports Null with a buffer and Int128 as a type of its own, which Arrow refuses."""
    if isinstance(kind, polars.List):
        return polars.List(_portable(polars, kind.inner))
    if isinstance(kind, polars.Array):
        return polars.Array(_portable(polars, kind.inner), kind.size)
    if isinstance(kind, polars.Struct):
        return polars.Struct({it.name: _portable(polars, it.dtype) for it in kind.fields})
    if str(kind) == "Int128":
        return polars.Decimal(38, 0)
    return polars.String if kind == polars.Null else kind


def _of_pandas(name: str, frame: Any, keeps_labels: bool) -> Table:
    """Named levels of the index are columns. Other labels only follow the rows."""
    pandas = sys.modules["pandas"]
    index = frame.index
    levels = [
        (str(heading), pandas.Series(index.get_level_values(at)))
        for at, heading in enumerate(index.names)
        if heading is not None and heading not in frame.columns
    ]
    columns = levels + [(str(heading), cells) for heading, cells in frame.items()]
    labels = None
    has_own_labels = len(levels) < index.nlevels and not index.equals(pandas.RangeIndex(len(frame)))
    if keeps_labels and has_own_labels and POSITION not in frame.columns:
        labels = index.droplevel([it for it in index.names if it is not None and it not in frame])
        columns.append((POSITION, pandas.Series(range(len(frame)), dtype="int64")))
    if importlib.util.find_spec("pyarrow") is None:
        return of_columns(name, columns, labels)
    return Table(name, _through_pyarrow(columns).__arrow_c_stream__(), labels)


def _through_pyarrow(columns: list[tuple[str, Any]]) -> Any:
    import pyarrow

    fields = []
    arrays = []
    for heading, cells in columns:
        try:
            arrays.append(pyarrow.array(cells))
            fields.append(pyarrow.field(heading, arrays[-1].type))
        except (pyarrow.ArrowException, OverflowError, TypeError):
            # Its cells are of several types, or too large for any of pyarrow's.
            own, rows = column(heading, cells)
            alone = pyarrow.table(Frame.of_columns([own], rows))
            arrays.append(alone.column(0))
            fields.append(alone.field(0))
    return pyarrow.Table.from_arrays(arrays, schema=pyarrow.schema(fields))
