"""Ranges, flags and summaries."""

import math
from decimal import Decimal

import numpy
import pytest

import denoto


def values(given, program="y := x", **options):
    return denoto.run(program, ranges={"x": given}, **options).to_dict()["x"]


@pytest.mark.parametrize(
    "given",
    [range(5), range(-7, 9, 4), range(9, -7, -4), range(3, 4, 10**30), [5, -1, 5], (0, 10)],
)
def test_a_range_keeps_its_values_and_their_order(given):
    assert values(given) == list(given)


@pytest.mark.parametrize(
    ("given", "wanted"),
    [
        (7, [7]),
        (True, [1]),
        (3.0, [3]),
        (numpy.int8(4), [4]),
        (numpy.array(4), [4]),
        (numpy.arange(3), [0, 1, 2]),
        ({9, 1, 5}, [1, 5, 9]),
        (iter([2, 1]), [2, 1]),
        ("0..4:2", [0, 2, 4]),
    ],
)
def test_other_forms_of_values(given, wanted):
    assert values(given) == wanted


def test_fractions_are_exact():
    given = [0.1 + 0.2, Decimal("1.250"), numpy.float32(0.1), 2]
    assert values(given, decimals=2) == list(map(Decimal, ["0.3", "1.25", "0.1", "2"]))
    assert values("0..1:0.5", decimals=1) == [0, Decimal("0.5"), 1]


@pytest.mark.parametrize("text", ["north", "all", "a, b", "0..9", '"', "é"])
def test_a_str_is_one_value_of_a_text_variable(text):
    assert values(text, 'y := x = "south"') == [text]


def test_the_widest_words():
    assert values(range(2**64 - 2, 2**64), ints="u64") == [2**64 - 2, 2**64 - 1]


def test_long_ranges_are_not_listed():
    assert values(range(0, 2**47, 3), limit=2) == [0, 3]
    with pytest.warns(denoto.DenotoNote, match="ascend") as caught:
        assert values(range(2**40, 0, -1), limit=2) == [1, 2]
    assert caught[0].filename == __file__


def test_a_range_for_all_the_others():
    assert len(denoto.run("z := x + y", ranges=range(3))) == 9
    assert len(denoto.run("z := x + y", ranges={"x": 1, "*": "all"}, ints="u4")) == 16


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (range(0), "empty"),
        (range(1, 5, -1), "empty"),
        ([], "empty"),
        (0.5, "not an integer"),
        (math.nan, "not a number"),
        (10**50, "range of `x`"),
        (range(10**50), "64 bits"),
        (range(2**60), "too many"),
        (["a"], "is text"),
    ],
)
def test_bad_values_are_refused(given, words):
    with pytest.raises(denoto.Error, match=words):
        values(given)


def test_rows_and_columns_are_chosen():
    out = denoto.run(
        "y := 6 / (x % 2)",
        ranges={"x": range(9)},
        only="error",
        select=["n=x", "y'"],
        limit=2,
        reasons=True,
    )
    reasons = ["line 1: division by zero"] * 2
    assert out.to_dict() == {"n": [0, 2], "y'": [None, None], "reason": reasons}


def test_a_result_with_no_rows_keeps_its_columns():
    out = denoto.run("y := x", ranges={"x": 1}, only=["error"])
    assert len(out) == 0
    assert list(out.to_pandas().columns) == out.to_polars().columns == ["x", "y'", "x'", "outcome"]


def test_the_semantics_are_chosen():
    assert denoto.run("x := -7 / 2", division="floor").to_dict()["x'"] == [-4]
    assert denoto.run("x := 200 + 100", ints="u8").to_dict()["x'"] == [44]
    assert denoto.run("x := 2 / 3", decimals=3).to_dict()["x'"] == [Decimal("0.667")]
    assert denoto.run("y := 1 / x", ranges=range(2), direct=True).to_dict()["x"] == [1]


@pytest.mark.parametrize("engine", ["local", "datafrog", "differential"])
def test_each_engine_finds_the_same_divisors(engine):
    gcd = "while a != b do if a > b then a -= b else b -= a"
    out = denoto.run(gcd, ranges=range(1, 13), engine=engine, method="semi-naive", jobs=2).to_dict()
    assert out["a'"] == [math.gcd(a, b) for a in range(1, 13) for b in range(1, 13)]


def test_a_summary_is_exact():
    totals = denoto.summary("skip; x := x", ranges={"x": range(2**63 - 1, 2**63 - 4, -1)})
    finals = {"x": {"min": 2**63 - 3, "max": 2**63 - 1, "sum": 3 * 2**63 - 6}}
    assert totals == {"states": 3, "rows": 3, "outcomes": {"ok": 3}, "finals": finals}
    tenths = denoto.summary("decimals 1; y := x / 10", ranges={"x": [1, 2]})
    assert tenths["finals"]["y"]["sum"] == Decimal("0.3")


def test_a_program_may_be_a_path(tmp_path):
    path = tmp_path / "double.imp"
    path.write_text("input x in 1..2; y := 2 * x")
    assert denoto.run(path).to_dict()["y'"] == [2, 4]
    with pytest.raises(denoto.Error, match=r"pathlib\.Path"):
        denoto.run(str(path))
    with pytest.raises(denoto.Error, match=r"cannot read .*absent\.imp"):
        denoto.run(tmp_path / "absent.imp")
