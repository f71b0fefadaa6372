from decimal import Decimal

import pytest

import denoto


def test_a_claim_that_holds_is_true():
    report = denoto.check("r := a % b", pre="b != 0", post="r >= 0", ranges=range(5))
    assert report
    assert (report.verdict, report.states, report.counterexample) == ("holds", 20, None)


def test_a_counterexample_has_exact_numbers_and_its_row():
    table = {"lot": ["a", "b"], "x": [1, -0.1]}
    report = denoto.check("y := x", post="y > 0", table=table, decimals=1)
    assert not report
    assert (report.verdict, report.states) == ("fails", 2)
    assert report.counterexample["state"] == {"x": Decimal("-0.1")}
    assert report.counterexample["line"] == 2
    assert report.counterexample["carried"] == {"lot": "b"}


def test_a_claim_that_is_not_decided_is_false():
    vacuous = denoto.check("skip", pre="x > 9", ranges=range(3))
    cut_off = denoto.check("while x > 0 do x := x - 1", ranges={"x": 10**6}, fuel=5)
    assert (vacuous.verdict, cut_off.verdict) == ("vacuous", "undecided")
    assert not vacuous
    assert not cut_off


def test_a_partial_claim_allows_divergence():
    loop = "while x != 0 do skip"
    assert denoto.check(loop, ranges=range(2)).counterexample["outcome"] == "diverges"
    assert denoto.check(loop, post="x = 0", partial=True, ranges=range(2))


def test_programs_are_compared():
    a, b = "t := x; r := t + t", "t := 0; r := 2 * x"
    assert denoto.equiv(a, b, ranges=range(9), on=["r"])
    difference = denoto.equiv(a, b, ranges=range(9)).counterexample
    assert difference["state"] == {"x": 1}
    assert difference["right"] == [{"outcome": "ok", "final": {"t": 0, "x": 1, "r": 2}}]
    assert denoto.equiv("x := 1", "x := any 0..9", refines=True)
    assert not denoto.equiv("x := any 0..9", "x := 1", refines=True)


def test_many_programs_fall_into_classes():
    report = denoto.equiv("x := 2 * x", "x := x * x", "x += x", ranges=range(4))
    assert report.classes == [["<program 1>", "<program 3>"], ["<program 2>"]]


def test_a_claim_rests_on_no_default():
    with pytest.raises(denoto.Error, match=r'ranges=\{"x": range\(10\)\}'):
        denoto.check("y := x", post="y = 0")


def test_fuel_can_be_lifted():
    countdown = "while x > 0 do x := x - 1"
    assert denoto.check(countdown, ranges={"x": 10**7}, fuel="none").verdict == "holds"
