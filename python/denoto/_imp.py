"""Questions about IMP programs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from . import _arguments, _ranges, _tables
from ._arguments import EngineOptions, Path, Program, mapping, names, refuse_unknown, text
from ._cells import from_json, spelling, whole
from ._messages import Undecided, answer, refusal
from ._native import Job
from ._ranges import Range, Ranges, Value
from ._relation import Relation
from ._report import Report
from ._tables import POSITION, Table, TableLike

if TYPE_CHECKING:
    from typing_extensions import Unpack


class ImpOptions(EngineOptions, total=False):
    """The flags that every question about IMP takes."""

    ints: str | None
    division: Literal["trunc", "floor"] | None
    decimals: int | None
    const: Mapping[str, Value] | None
    fuel: int | Literal["none"] | None
    effort: int | Literal["none"] | None
    method: str | None
    isa: str | None
    missing: Literal["refuse", "mark"] | None
    fill: Mapping[str, Value] | None
    column: Mapping[str, str] | None
    decimal_mark: Literal[".", ","] | None
    no_quotes: bool
    sheet: str | None


@dataclass(frozen=True)
class Reading:
    """How to read a table."""

    missing: str | None
    fill: list[tuple[str, str]]
    columns: list[tuple[str, str]]
    decimal_mark: str | None
    no_quotes: bool
    sheet: str | None


@dataclass(frozen=True)
class Subject:
    """The programs that a question is about, and their initial states."""

    programs: list[Program]
    ints: str | None
    division: str | None
    decimals: int | None
    constants: list[tuple[str, str]]
    ranges: list[Range]
    reading: Reading
    table: Table | None


@dataclass(frozen=True)
class Listing:
    """Which rows and columns are wanted."""

    only: list[str]
    direct: bool
    select: list[str] | None = None
    limit: int | None = None
    reasons: bool = False


def run(
    program: Path,
    *,
    table: TableLike | None = None,
    ranges: Ranges | None = None,
    select: str | Iterable[str] | None = None,
    only: str | Iterable[str] | None = None,
    limit: int | None = None,
    reasons: bool = False,
    direct: bool = False,
    **options: Unpack[ImpOptions],
) -> Relation:
    """The relation between a program's initial and final states, as `denoto run` lists it.

    `program` is its text, or a `pathlib.Path`. The initial states are each row of `table`, with
    every value of each of the `ranges`. A table is a data frame, a dict of lists or a path. A range
    is a `range`, a list or one value. The other arguments are the command line's flags.
    """
    own = "table", "ranges", "select", "only", "limit", "reasons", "direct"
    refuse_unknown("run", options, ImpOptions, *own)
    evaluation = _arguments.evaluation(options)
    columns = names("select", select)
    subject = _subject([_arguments.program(program)], table, ranges, options, keeps_labels=True)
    labels = subject.table.labels if subject.table else None
    if columns and labels is not None:
        columns.append(POSITION)
    rows = _arguments.count("limit", limit)
    listing = Listing(names("only", only), bool(direct), columns or None, rows, bool(reasons))
    job = Job(evaluation)
    return Relation(answer(job, lambda: job.run(subject, listing)), labels)


def summary(
    program: Path,
    *,
    table: TableLike | None = None,
    ranges: Ranges | None = None,
    only: str | Iterable[str] | None = None,
    direct: bool = False,
    **options: Unpack[ImpOptions],
) -> dict[str, Any]:
    """Counts and totals in place of the rows of `run`: the object of `--summary --format json`."""
    refuse_unknown("summary", options, ImpOptions, "table", "ranges", "only", "direct")
    evaluation = _arguments.evaluation(options)
    listing = Listing(names("only", only), bool(direct))
    subject = _subject([_arguments.program(program)], table, ranges, options, is_ordered=False)
    job = Job(evaluation)
    totals: dict[str, Any] = from_json(answer(job, lambda: job.summary(subject, listing)))
    return totals


def check(
    program: Path,
    *,
    pre: str | None = None,
    post: str | None = None,
    partial: bool = False,
    proof: bool = False,
    table: TableLike | None = None,
    ranges: Ranges | None = None,
    **options: Unpack[ImpOptions],
) -> Report:
    """Whether every run from a state that satisfies `pre` ends, with no fault, in `post`.

    In `post`, `old(x)` is the initial value of `x`. With `partial`, a run need not end. With
    `proof`, it checks the annotations of the program as a proof, and not the runs.
    """
    own = "pre", "post", "partial", "proof", "table", "ranges"
    refuse_unknown("check", options, ImpOptions, *own)
    evaluation = _arguments.evaluation(options)
    claim = text("pre", pre), text("post", post), bool(partial), bool(proof)
    subject = _subject([_arguments.program(program)], table, ranges, options)
    job = Job(evaluation)
    return Report(answer(job, lambda: job.check(subject, *claim)))


def count(
    program: Path,
    *,
    post: str,
    partial: bool = False,
    table: TableLike | None = None,
    ranges: Ranges | None = None,
    **options: Unpack[ImpOptions],
) -> int:
    """From how many states no run breaks the claim of `check`, as `denoto wp --count` has it.

    It raises `Undecided` unless every state is decided.
    """
    refuse_unknown("count", options, ImpOptions, "post", "partial", "table", "ranges")
    evaluation = _arguments.evaluation(options)
    if not isinstance(post, str):
        raise _arguments.wrong_type("post", "a str", post)
    subject = _subject([_arguments.program(program)], table, ranges, options, is_ordered=False)
    job = Job(evaluation)
    digits, is_undecided = answer(job, lambda: job.count(subject, post, bool(partial)))
    if is_undecided:
        message = f"the count is at least {digits}, but some states are undecided"
        raise Undecided(f"error: {message}", "undecided", message)
    return whole(digits)


def equiv(
    first: Path,
    second: Path,
    *others: Path,
    on: str | Iterable[str] | None = None,
    refines: bool = False,
    table: TableLike | None = None,
    ranges: Ranges | None = None,
    **options: Unpack[ImpOptions],
) -> Report:
    """Whether programs have the same results on every state, in all variables or those in `on`.

    With `refines`, it claims only that every `ok` result of the first is one of the second.
    """
    refuse_unknown("equiv", options, ImpOptions, "on", "refines", "table", "ranges")
    evaluation = _arguments.evaluation(options)
    compared = names("on", on)
    numbered = enumerate([first, second, *others], 1)
    programs = [_arguments.program(each, f"<program {number}>") for number, each in numbered]
    subject = _subject(programs, table, ranges, options)
    job = Job(evaluation)
    return Report(answer(job, lambda: job.equiv(subject, compared, bool(refines))))


def _subject(
    programs: list[Program],
    table: TableLike | None,
    ranges: Ranges | None,
    options: ImpOptions,
    *,
    keeps_labels: bool = False,
    is_ordered: bool = True,
) -> Subject:
    reading = _reading(options)
    if table is None and (reading.fill or reading.columns or reading.sheet):
        raise refusal("`fill`, `column` and `sheet` are about a table", "give one with table=")
    return Subject(
        programs,
        ints=text("ints", options.get("ints")),
        division=text("division", options.get("division")),
        decimals=_arguments.count("decimals", options.get("decimals"), 1, 9),
        constants=_spelt("const", options.get("const")),
        ranges=_ranges.ranges(ranges, is_ordered=is_ordered, is_quiet=bool(options.get("quiet"))),
        reading=reading,
        table=None if table is None else _tables.table("<table>", table, keeps_labels=keeps_labels),
    )


def _spelt(keyword: str, values: Mapping[str, Value] | None) -> list[tuple[str, str]]:
    pairs = mapping(keyword, values).items()
    return [(name, spelling(f"{keyword}[{name!r}]", value)) for name, value in pairs]


def _reading(options: ImpOptions) -> Reading:
    columns = mapping("column", options.get("column"))
    return Reading(
        missing=text("missing", options.get("missing")),
        fill=_spelt("fill", options.get("fill")),
        columns=[(name, str(heading)) for name, heading in columns.items()],
        decimal_mark=text("decimal_mark", options.get("decimal_mark")),
        no_quotes=bool(options.get("no_quotes")),
        sheet=text("sheet", options.get("sheet")),
    )
