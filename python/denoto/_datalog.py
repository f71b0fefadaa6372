"""Datalog programs."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from . import _arguments, _tables
from ._arguments import EngineOptions, Path, mapping, refuse_unknown, wrong_type
from ._messages import answer
from ._native import Job
from ._relation import Relation
from ._tables import Table, TableLike

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class Branch:
    """A value of an algebraic data type, as a functor takes and gives it. Its name has no `$`."""

    name: str
    fields: tuple[Any, ...] = ()


@dataclass(frozen=True)
class Compilation:
    """How to read a program, and where its facts are."""

    facts: list[tuple[str, Table]]
    fact_dir: str | None
    include_dirs: list[str]
    macros: list[str]
    legacy: bool
    functors: list[tuple[str, Callable[..., object]]]


def datalog(
    program: Path,
    *,
    facts: Mapping[str, TableLike] | None = None,
    fact_dir: Path | None = None,
    include_dir: Path | Iterable[Path] = (),
    macros: Mapping[str, object] | None = None,
    legacy: bool = False,
    functors: Mapping[str, Callable[..., object]] | None = None,
    **options: Unpack[EngineOptions],
) -> dict[str, Relation]:
    """Each `.output` of a program in Soufflé's dialect, by name. No file is written.

    `facts` has a table for any relation. An `.input` that it lacks is read from its file in
    `fact_dir`, as the command line does.

    `functors` has a callable for each `.functor`. A record is a tuple, `nil` is `None`, and a
    branch is a `Branch`.
    """
    own = "facts", "fact_dir", "include_dir", "macros", "legacy", "functors"
    refuse_unknown("datalog", options, EngineOptions, *own)
    evaluation = _arguments.evaluation(options)
    source = _arguments.program(program)
    folders = [include_dir] if isinstance(include_dir, str | os.PathLike) else include_dir
    tables = mapping("facts", facts).items()
    callables = list(mapping("functors", functors).items())
    for name, function in callables:
        if not callable(function):
            raise wrong_type(f"the functor {name!r}", "callable", function)
    compilation = Compilation(
        fact_dir=None if fact_dir is None else os.fsdecode(fact_dir),
        include_dirs=list(map(os.fsdecode, folders)),
        macros=[f"{name}={text}" for name, text in mapping("macros", macros).items()],
        legacy=bool(legacy),
        functors=callables,
        facts=[(name, _tables.table(f"<{name}>", table)) for name, table in tables],
    )
    job = Job(evaluation)
    outputs = answer(job, lambda: job.datalog(source, compilation))
    return {name: Relation(frame) for name, frame in outputs}
