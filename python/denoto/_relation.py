"""Rows that have been computed."""

from __future__ import annotations

import importlib
import importlib.util
from typing import TYPE_CHECKING, Any

from ._native import Frame
from ._tables import POSITION

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow

_SHOWN_ROWS = 10
_SHOWN_CHARACTERS = 30


class Relation:
    """Rows in memory, as Arrow columns. They can be read any number of times.

    Whatever takes an Arrow stream takes them without a copy, as `pyarrow.table(relation)` does.
    """

    def __init__(self, frame: Frame, labels: Any = None) -> None:
        """With a pandas index as `labels`, the column POSITION holds positions in it."""
        self._labels = labels
        self._frame = frame
        if labels is not None:
            hidden = frame.names.index(POSITION)
            self._positions = frame.project([hidden])
            self._frame = frame.project([at for at in range(len(frame.names)) if at != hidden])

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        return self._frame.names

    def __len__(self) -> int:
        return self._frame.rows

    def __arrow_c_schema__(self) -> object:
        return self._frame.__arrow_c_schema__()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.__arrow_c_stream__()

    def to_dict(self) -> dict[str, list[Any]]:
        """A list of plain values for each column, with `Decimal`s, and `None` for gaps."""
        return {name: self._frame.values(at, len(self)) for at, name in enumerate(self.columns)}

    def to_arrow(self) -> pyarrow.Table:
        """The rows as a table of pyarrow."""
        return _need("pyarrow", "to_arrow").table(self)

    def to_polars(self) -> polars.DataFrame:
        """The rows as a frame of polars."""
        return _need("polars", "to_polars").DataFrame(self)

    def to_pandas(self) -> pandas.DataFrame:
        """The rows as a frame of pandas.

        Integers with gaps are nullable integers, never floats, so they lose no digit. If the table
        was a pandas frame with labels of its own, each row has its label again.
        """
        library = _need("pandas", "to_pandas")
        if importlib.util.find_spec("pyarrow") is None:
            columns = {name: _series(library, cells) for name, cells in self.to_dict().items()}
        else:
            table = self.to_arrow()
            columns = {
                name: _series(library, self._frame.values(at, len(self)))
                if _is_json(table.field(at))
                else _arrow_series(library, table.column(at))
                for at, name in enumerate(self.columns)
            }
        frame = library.DataFrame(columns, index=library.RangeIndex(len(self)), copy=False)
        if self._labels is not None:
            frame.index = self._labels.take(Relation(self._positions).to_pandas().iloc[:, 0])
        return frame

    def __repr__(self) -> str:
        columns = [
            [name, *map(_shown, self._frame.values(at, _SHOWN_ROWS))]
            for at, name in enumerate(self.columns)
        ]
        padded = [[cell.rjust(max(map(len, cells))) for cell in cells] for cells in columns]
        lines = ["  ".join(row) for row in zip(*padded, strict=True)]
        more = ["..."] if len(self) > _SHOWN_ROWS else []
        title = f"<denoto.Relation of {len(self):,} row{'' if len(self) == 1 else 's'}>"
        return "\n".join([title, *lines, *more])


def _need(package: str, method: str) -> Any:
    try:
        return importlib.import_module(package)
    except ModuleNotFoundError as cause:
        if cause.name != package:
            raise
        advice = f"install it with `pip install {package}`, or use to_dict()"
        raise ModuleNotFoundError(f"{method}() needs {package}: {advice}", name=package) from None


def _is_json(field: Any) -> bool:
    """Older versions of pyarrow leave the extension's name in the metadata."""
    in_metadata = (field.metadata or {}).get(b"ARROW:extension:name") == b"arrow.json"
    return in_metadata or getattr(field.type, "extension_name", None) == "arrow.json"


def _series(library: Any, cells: list[Any]) -> Any:
    if set(map(type, cells)) == {int, type(None)}:
        numbers = [cell for cell in cells if cell is not None]
        is_narrow = -(2**63) <= min(numbers) <= max(numbers) < 2**63
        return library.Series(cells, dtype="Int64" if is_narrow else object)
    is_uniform = len(set(map(type, cells)) - {type(None)}) == 1
    return library.Series(cells, dtype=None if is_uniform else object)


def _arrow_series(library: Any, cells: Any) -> Any:
    kind = str(cells.type)
    if cells.null_count and kind.startswith(("int", "uint")) and kind[-1].isdigit():
        nullable = library.api.types.pandas_dtype(
            kind.replace("uint", "UInt").replace("int", "Int")
        )
        return cells.to_pandas(types_mapper=lambda _: nullable)
    return cells.to_pandas()


def _shown(value: object) -> str:
    text = "" if value is None else str(value)
    if not text.isprintable():
        text = repr(text)
    return text if len(text) <= _SHOWN_CHARACTERS else text[: _SHOWN_CHARACTERS - 3] + "..."
