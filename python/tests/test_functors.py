import sqlite3
from contextlib import closing

import pytest

import denoto
from denoto import Branch

HALVES = """.functor half(number): number .decl n, h(x: number) .input n .output h
h(@half(x)) :- n(x).
"""
SHAPES = """
.type List = [head: number, tail: List]
.type Shape = Dot {} | Path {name: symbol, points: List}
.functor grow(Shape, number): Shape stateful
.decl s(x: Shape) .output s
s(@grow(@grow($Dot(), 1), 2)).
"""


def halves(half, **options):
    facts = {"n": {"x": [4, 10]}}
    return denoto.datalog(HALVES, facts=facts, functors={"half": half}, **options)["h"].to_dict()


@pytest.mark.parametrize("engine", ["local", "datafrog", "differential"])
def test_a_callable_is_a_functor(engine):
    assert halves(lambda x: x // 2, engine=engine) == {"x": [2, 5]}


def test_each_primitive_passes_both_ways():
    program = """
    .functor same(unsigned): unsigned .functor whole(float): float .functor up(symbol): symbol
    .decl r(u: unsigned, f: float, s: symbol) .output r
    r(@same(18446744073709551615), @whole(2.75), @up("é")).
    """
    found = denoto.datalog(program, functors={"same": lambda u: u, "whole": int, "up": str.upper})
    assert found["r"].to_dict() == {"u": [2**64 - 1], "f": [2.0], "s": ["É"]}


def test_records_and_branches_pass_both_ways():
    def grow(shape, point):
        points = None if shape == Branch("Dot") else shape.fields[1]
        return Branch("Path", ("p", (point, points)))

    found = denoto.datalog(SHAPES, functors={"grow": grow})
    assert found["s"].to_dict() == {"x": ["$Path(p, [2, [1, nil]])"]}


@pytest.mark.parametrize(
    ("half", "words"),
    [
        (lambda x: x // 0, "ZeroDivisionError"),
        (lambda x: "two", "wrong type"),
        (lambda x: None, "wrong type"),
        (lambda x: [x], "holds a list"),
        (lambda x: 2**64, "OverflowError"),
    ],
)
def test_a_failure_is_an_error_at_the_rule(half, words):
    with pytest.raises(denoto.Error, match=words) as raised:
        halves(half)
    assert raised.value.line == 2


def test_functors_must_match_the_program():
    with pytest.raises(denoto.Error, match="functors="):
        denoto.datalog(HALVES)
    with pytest.raises(denoto.Error, match="did you mean `half`"):
        denoto.datalog(HALVES, functors={"halv": abs})
    with pytest.raises(TypeError, match="callable"):
        halves(3)


def test_an_input_may_be_a_database(tmp_path):
    with closing(sqlite3.connect(tmp_path / "n.sqlite")) as database:
        database.executescript("CREATE TABLE n (x); INSERT INTO n VALUES (7);")
    found = denoto.datalog(".decl n(x: number) .input n(IO=sqlite) .output n", fact_dir=tmp_path)
    assert found["n"].to_dict() == {"x": [7]}
