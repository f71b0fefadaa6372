"""Computes what a program means: the relation between its initial and final states.

>>> import denoto
>>> denoto.run("y := x * x", ranges={"x": range(3)}, select=["y'"]).to_dict()
{"y'": [0, 1, 4]}
"""

from ._datalog import Branch, datalog
from ._imp import check, count, equiv, run, summary
from ._messages import DenotoNote, DenotoWarning, Error, Undecided
from ._native import __version__
from ._relation import Relation
from ._report import Report

__all__ = [
    "Branch",
    "DenotoNote",
    "DenotoWarning",
    "Error",
    "Relation",
    "Report",
    "Undecided",
    "__version__",
    "check",
    "count",
    "datalog",
    "equiv",
    "run",
    "summary",
]

for _public in Branch, DenotoNote, DenotoWarning, Error, Relation, Report, Undecided:
    _public.__module__ = __name__
