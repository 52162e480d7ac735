"""The choice of parents."""

import random
from collections import Counter

import pytest

import yts_operators as ops
from operator_cases import with_objectives


def test_roulette_draws_by_the_reciprocal():
    random.seed(1)
    counts = Counter(each[0] for each in ops.sel_roulette(with_objectives(1, 2, 4), 7000))
    assert [counts[index] for index in range(3)] == pytest.approx([4000, 2000, 1000], rel=0.08)


def test_roulette_gives_an_objective_of_zero_all_the_odds():
    assert {each[0] for each in ops.sel_roulette(with_objectives(0, 2, 0), 50)} == {0, 2}
