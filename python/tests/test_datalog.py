import pandas
import polars
import pytest

import denoto

PATHS = """
.decl edge, path(a: number, b: number)
.input edge
.output path
path(a, b) :- edge(a, b).
path(a, c) :- path(a, b), edge(b, c).
"""
EDGES = {"a": [2, 1], "b": [3, 2]}
CLOSURE = {"a": [1, 1, 2], "b": [2, 3, 3]}


@pytest.mark.parametrize("kind", [dict, pandas.DataFrame, polars.DataFrame])
@pytest.mark.parametrize("engine", ["local", "datafrog", "differential"])
def test_facts_come_from_any_table(kind, engine):
    outputs = denoto.datalog(PATHS, facts={"edge": kind(EDGES)}, engine=engine)
    assert list(outputs) == ["path"]
    assert outputs["path"].to_dict() == CLOSURE


def test_facts_come_from_files_and_none_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()
    (tmp_path / "in/edge.facts").write_text("1\t2\n2\t3\n")
    pandas.DataFrame(EDGES).to_parquet("in/edge.parquet")
    pandas.DataFrame(EDGES).to_csv("in/edge.csv", index=False)
    assert denoto.datalog(PATHS, fact_dir="in")["path"].to_dict() == CLOSURE
    for path in "in/edge.parquet", "in/edge.facts", "in/edge.csv":
        assert denoto.datalog(PATHS, facts={"edge": path})["path"].to_dict() == CLOSURE
    assert [path.name for path in tmp_path.iterdir()] == ["in"]
    with pytest.raises(denoto.Error, match="facts=") as caught:
        denoto.datalog(PATHS)
    assert caught.value.line == 3


def test_each_type_goes_in_and_out():
    program = ".decl r(s: symbol, u: unsigned, f: float) .output r"
    facts = {"s": ["a\tb", "é"], "u": [2**64 - 1, 0], "f": [0.1, -2.0]}
    assert denoto.datalog(program, facts={"r": facts}, quiet=True)["r"].to_dict() == facts


def test_an_empty_output_keeps_its_columns():
    outputs = denoto.datalog(PATHS, facts={"edge": {"a": [], "b": []}})
    assert outputs["path"].to_dict() == {"a": [], "b": []}


def test_macros():
    program = ".decl n(x: number) .output n n(LIMIT)."
    assert denoto.datalog(program, macros={"LIMIT": 7})["n"].to_dict() == {"x": [7]}


@pytest.mark.parametrize(
    ("facts", "words"),
    [
        ({"edge": EDGES, "egde": EDGES}, "egde"),
        ({"edge": {"a": [1]}}, "edge"),
        ({"edge": {"a": [1], "b": [None]}}, "<edge>"),
        ({"edge": {"a": [1], "b": ["x"]}}, "<edge>"),
    ],
)
def test_bad_facts_are_refused(facts, words):
    with pytest.raises(denoto.Error, match=words):
        denoto.datalog(PATHS, facts=facts)
