import pytest

import denoto

WORDS = {"ints": "u64", "ranges": "all"}


def test_counts_and_sums_are_exact_at_any_size():
    assert denoto.equiv("r := a + b", "r := b + a", **WORDS).states == 2**128
    totals = denoto.summary("r := a xor b", method="symbolic", **WORDS)
    assert totals["states"] == 2**128
    assert totals["finals"]["r"]["sum"] == 2**127 * (2**64 - 1)
    assert denoto.count("r := a & 1", post="r = 0", **WORDS) == 2**63


def test_a_count_may_have_more_digits_than_int_reads():
    report = denoto.Report('{"verdict": "holds", "states": 1' + "0" * 6000 + "}")
    assert report.states == 10**6000
    assert repr(report).endswith(",000 states>")


def test_a_counterexample_that_may_not_be_the_first_has_no_count():
    text = '{"verdict": "fails", "first": false, "tried": ["x"], "counterexample": {"state": {}}}'
    report = denoto.Report(text)
    assert (report.states, report.first, report.tried) == (None, False, ["x"])
    assert repr(report) == "<denoto.Report: fails from {}>"


def test_only_the_first_rows_of_a_wide_space_are_listed():
    assert denoto.run("y := x", limit=2, **WORDS).to_dict()["x"] == [0, 1]
    with pytest.raises(denoto.Error, match="`run` with `limit=`"):
        denoto.run("y := x", **WORDS)


def test_a_count_is_exact_or_not_given():
    assert denoto.count("y := x * x", post="y < 50", ranges=range(20)) == 8
    with pytest.raises(denoto.Undecided, match="at least 1,"):
        denoto.count("y := x * x", post="y >= 0", ranges={"x": [1, 2**40]})
    with pytest.raises(denoto.Undecided, match="`effort=`") as raised:
        denoto.count("r := a * b xor a / (b | 1)", post="r < a", effort=1000, **WORDS)
    assert raised.value.kind == "undecided"
