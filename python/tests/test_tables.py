"""Tables in, and rows out."""

import datetime
from decimal import Decimal

import duckdb
import numpy
import pandas
import polars
import pyarrow
import pyarrow.parquet
import pytest

import denoto

RULE = 'decimals 2; if region = "north" then tax := income * 0.19 else tax := income * 0.23'
PEOPLE = {"id": [7, 8, 9], "income": [100.5, None, 0.1], "region": ["north", "south", "south"]}
TAXES = {"id": [7, 8, 9], "tax'": [Decimal("19.10"), None, Decimal("0.02")]}
NOON = datetime.datetime(2024, 2, 29, 12, 0, 0, 7)


def taxes(table, **options):
    with pytest.warns(denoto.DenotoNote, match="1 state is undecided"):
        return denoto.run(RULE, table=table, select=["id", "tax'"], missing="mark", **options)


def carried(cells):
    table = {"c": cells, "x": range(len(cells))}
    return denoto.run("y := x", table=table, select=["c"])


@pytest.mark.parametrize(
    "kind",
    [
        dict,
        pandas.DataFrame,
        lambda people: pandas.DataFrame(people).convert_dtypes(),
        lambda people: pandas.DataFrame(people).astype({"region": "category", "income": "f4"}),
        lambda people: pandas.DataFrame(people).set_index("id"),
        lambda people: dict(pandas.DataFrame(people).items()),
        polars.DataFrame,
        lambda people: polars.DataFrame(people).cast({"id": polars.Int128}),
        lambda people: polars.DataFrame(people).with_columns(nothing=None, tags=[]),
        lambda people: polars.DataFrame(people).cast({"region": polars.Categorical}),
        lambda people: polars.DataFrame(people).to_dict(),
        pyarrow.table,
        lambda people: pyarrow.table(people).to_reader(max_chunksize=1),
        lambda people: duckdb.from_arrow(pyarrow.table(people)),
    ],
)
def test_every_kind_of_table_gives_the_same_rows(kind):
    assert taxes(kind(PEOPLE)).to_dict() == TAXES


def test_files(tmp_path):
    frame = pandas.DataFrame(PEOPLE)
    frame.to_parquet(tmp_path / "people.parquet")
    frame.to_csv(tmp_path / "people.csv.gz", sep=";", decimal=",")
    with pandas.ExcelWriter(tmp_path / "people.xlsx") as book:
        frame.head(1).to_excel(book, sheet_name="Draft", index=False)
        frame.to_excel(book, sheet_name="Final", index=False)
    assert taxes(tmp_path / "people.parquet").to_dict() == TAXES
    assert (
        taxes(str(tmp_path / "people.csv.gz"), decimal_mark=",").to_dict()["tax'"] == TAXES["tax'"]
    )
    assert taxes(tmp_path / "people.xlsx", sheet="Final").to_dict()["tax'"] == TAXES["tax'"]


def test_a_result_is_read_many_times_and_in_many_ways():
    out = taxes(PEOPLE)
    assert (len(out), out.columns) == (3, ["id", "tax'"])
    assert pyarrow.schema(out) == out.to_arrow().schema
    assert pyarrow.table(out).to_pydict() == TAXES
    assert out.to_polars().to_dict(as_series=False) == TAXES
    assert out.to_pandas().to_dict("list") == TAXES
    assert duckdb.sql("select sum(id) from out").fetchall() == [(24,)]
    assert denoto.run("n := id + 1", table=out).to_dict()["n'"] == [8, 9, 10]


def test_gaps_are_filled_and_columns_are_named():
    table = {"Pay": [None, 2.5, float("nan")]}
    out = denoto.run("y := x", table=table, column={"x": "Pay"}, fill={"x": 0.25}, decimals=2)
    assert out.to_dict()["y'"] == [Decimal("0.25"), Decimal("2.5"), Decimal("0.25")]
    with pytest.raises(denoto.Error, match='missing="mark"'):
        denoto.run(RULE, table=PEOPLE)


@pytest.mark.parametrize(
    "cells",
    [
        [1, None, -(2**63)],
        [2**64 - 1, 0],
        [10**30, -1],
        [10**60, None, 1],
        [0.1, None, float("inf")],
        [Decimal("1.2345"), None, 3, Decimal("-1E+20")],
        [Decimal("1234567890123456789012345678.90123456789012345")],
        [True, None, False],
        ["=1+1", " NA ", "", None, "é\0"],
        [b"\xff\0", None],
        [None, None],
        [NOON.date(), None, datetime.date.min],
        [NOON, None],
        [NOON.replace(tzinfo=datetime.timezone(datetime.timedelta(hours=2)))],
        [NOON.time(), None],
        [datetime.timedelta(-3, 5, 7), None],
        [1, "one", None, True, [1, {"a": 2}]],
    ],
)
def test_a_carried_list_keeps_its_values(cells):
    assert carried(cells).to_dict() == {"c": cells}


@pytest.mark.parametrize(
    ("cells", "wanted"),
    [
        (numpy.arange(6, dtype=">i2")[::2], [0, 2, 4]),
        (numpy.array([True, False]), [True, False]),
        (numpy.array(["a", "bc"]), ["a", "bc"]),
        (numpy.ma.array([1, 2], mask=[True, False]), [None, 2]),
        (numpy.array([NOON, "NaT"], "M8[ns]"), [NOON, None]),
        (numpy.array([NOON.date(), "NaT"], "M8[D]"), [NOON.date(), None]),
        ([numpy.int8(1), numpy.uint64(2), pandas.NA], [1, 2, None]),
        (["a", float("nan")], ["a", None]),
        ([pandas.Timestamp(NOON), pandas.NaT], [NOON, None]),
    ],
)
def test_arrays_and_their_scalars(cells, wanted):
    assert carried(cells).to_dict() == {"c": wanted}


@pytest.mark.parametrize("cells", [[1, 2.0, True], [Decimal(1), "2", 1.0], [numpy.int8(1), 2, 1]])
def test_a_variables_cells_may_differ_in_type(cells):
    assert denoto.run("y := x", table={"x": cells}).to_dict()["y'"] == [1, 2, 1]


@pytest.mark.parametrize("large", [2**63, 10**30, 10**60])
def test_a_number_beyond_the_model_is_refused_with_its_row(large):
    for table in {"x": [1, large]}, pandas.DataFrame({"x": [1, large]}):
        with pytest.raises(denoto.Error, match=r"<table>.*2"):
            denoto.run("y := x", table=table)


def test_plain_values_are_those_of_pyarrow():
    table = pyarrow.table(
        {
            "x": [1, 2, 3],
            "kind": pyarrow.array(["b", None, "a"]).dictionary_encode(),
            "tags": [["a", None], [], None],
            "point": [{"n": 1}, None, {"n": None}],
            "pairs": pyarrow.array(
                [[(1, 2)], [], None], pyarrow.map_(pyarrow.int8(), pyarrow.int8())
            ),
            "seen": pyarrow.array([-1, None, 0], pyarrow.timestamp("ms", "-03:30")),
            "at": pyarrow.array([1, 2, None], pyarrow.time32("s")),
            "wide": pyarrow.array([Decimal("-0.05"), None, 1], pyarrow.decimal256(50, 3)),
        }
    ).slice(1)
    out = denoto.run("y := x", table=table, select=table.column_names)
    assert out.to_dict() == table.to_pydict()
    assert out.to_arrow().schema.types == table.schema.types


def test_pandas_loses_no_digit_beside_a_gap():
    finals = denoto.run("y := x / d", table={"x": [2**62 + 1, 1], "d": [1, 0]}).to_pandas()["y'"]
    assert finals.tolist() == [2**62 + 1, pandas.NA]


@pytest.mark.parametrize("select", [None, ["y'"]])
def test_rows_keep_their_labels(select):
    frame = pandas.DataFrame({"x": [3, 0, 1]}, index=["c", "a", "b"])
    out = denoto.run("y := 6 / x + k", table=frame, ranges={"k": [0, 1]}, only="ok", select=select)
    assert (
        out.columns
        == out.to_arrow().column_names
        == (select or ["x", "k", "y'", "x'", "k'", "outcome"])
    )
    assert list(out.to_pandas()["y'"].items()) == [("c", 2), ("c", 3), ("b", 6), ("b", 7)]


def test_a_column_of_mixed_objects_returns_to_pandas():
    frame = pandas.DataFrame({"x": [1, 2, 3], "code": ["a", 10**40, None]})
    assert denoto.run("y := x", table=frame).to_pandas()["code"].tolist() == ["a", 10**40, None]


def test_many_rows_keep_their_order():
    numbers = numpy.random.default_rng(1).integers(-1000, 1000, 300_000)
    frame = pandas.DataFrame({"x": numbers, "note": numbers.astype(str)})[::-1]
    out = denoto.run("y := x * x", table=frame).to_pandas()
    assert out["y'"].equals(frame["x"] ** 2)
    assert out["note"].equals(frame["note"])


def test_a_table_with_no_rows():
    for table in {"x": []}, pandas.DataFrame({"x": [1]}).head(0), polars.DataFrame({"x": []}):
        assert denoto.run("y := x", table=table).to_dict()["y'"] == []


def test_bad_tables():
    with pytest.raises(denoto.Error, match="`x` has 2 and `z` has 1"):
        denoto.run("y := x", table={"x": [1, 2], "z": [1]})
    with pytest.raises(denoto.Error, match="as a table"):
        denoto.run("y := x", table=pyarrow.chunked_array([[1]]))
    with pytest.raises(denoto.Error, match=r"absent\.csv"):
        denoto.run("y := x", table="absent.csv")
    with pytest.raises(denoto.Error):
        denoto.run("y := x", table={"x": [1], "a\0": [1]}).to_arrow()
    for table in 7, {"x": 7}, {"x": "12"}, {"x": [object()]}, {"x": numpy.eye(2)}:
        with pytest.raises(TypeError):
            denoto.run("y := x", table=table)


def test_no_other_package_is_needed(script):
    code = """
        import denoto
        out = denoto.run("y := x / 4", table={"x": [1]}, decimals=2)
        print(out.to_dict()["y'"])
        try:
            out.to_pandas()
        except ImportError as error:
            print(error)
    """
    values, message = script(code, ["numpy", "pandas", "polars", "pyarrow"]).splitlines()
    assert values == "[Decimal('0.25')]"
    assert "pip install pandas" in message


def test_pandas_needs_no_pyarrow(script):
    code = """
        import denoto, pandas
        frame = pandas.DataFrame({"x": [2, 0], "name": ["a", None]}, index=[5, 3])
        print(denoto.run("y := 6 / x", table=frame, select=["name", "y'"]).to_pandas().to_csv())
    """
    assert script(code, ["pyarrow"]).split() == [",name,y'", "5,a,3", "3,,"]
