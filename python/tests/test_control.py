"""Constants, processes and proofs."""

from pathlib import Path

import denoto

PHILOSOPHERS = Path(__file__).parents[2] / "programs" / "processes" / "philosophers.imp"


def test_a_constant_can_be_overridden():
    assert denoto.run("const K = 2; y := K * K", const={"K": 7}).to_dict()["y'"] == [49]


def test_a_deadlock_is_an_outcome():
    assert denoto.run(PHILOSOPHERS, only="deadlock").to_dict()["outcome"] == ["deadlock"]
    assert denoto.check(PHILOSOPHERS, partial=True, const={"ORDERED": 1})


def test_a_true_triple_can_have_a_wrong_proof():
    program = "{{ x = 1 }} y := x; {{ y > 0 }} z := y {{ z = 1 }}"
    assert denoto.check(program, ranges=range(3))
    assert denoto.check(program, ranges=range(3), proof=True).verdict == "fails"
