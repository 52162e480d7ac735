"""Cases small enough to work by hand."""

import itertools
import math
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy import stats

import yts_deap as yts
from tuning.helpers import comparison_of
from yts_tuning import Comparison
from yts_tuning._analysis.statistics import gain, gap, holm, instances_needed, signed_rank_p
from yts_tuning._reports.comparison import instance_table
from yts_tuning._reports.tables import Best


def single_runs(**recipes):
    return comparison_of({name: [[value] for value in row] for name, row in recipes.items()})


@pytest.mark.parametrize("values", [(0, 1, 1000), (-1000, -1, 0), (-5, 1, 1000), (1e-9, 1e3, 1e4)])
def test_ranks_hold_at_zero_and_below(values):
    found = comparison_of({name: [[v]] * 6 for name, v in zip("abc", values, strict=True)})
    assert found.mean_ranks == {"a": 1, "b": 2, "c": 3}
    assert found.friedman.statistic == pytest.approx(12)
    assert all(0 < each.gain.mean <= 1 for each in found.contrasts)
    assert found.gaps("a").max() == 0 < found.gaps("b").min()
    table = instance_table(found.only("bc"))
    assert [isinstance(row[3], Best) for row in table.rows[:2]] == [True, False]


def test_a_gap_below_zero_is_a_share_of_the_references_size():
    found = comparison_of({"a": [[-200]], "b": [[-150]]})
    assert (found.gaps("b")[0], found.contrasts[0].gain.mean) == (0.25, 0.25)


@pytest.mark.parametrize("seed", range(5))
def test_the_signed_rank_test_is_exact_with_ties(seed):
    differences = np.random.default_rng(seed).integers(-3, 5, size=9).astype(float)
    decided = differences[differences != 0]
    ranks = stats.rankdata(abs(decided))
    sums = np.array(list(itertools.product((0, 1), repeat=len(ranks)))) @ ranks
    assert signed_rank_p(differences) == pytest.approx((sums >= ranks[decided > 0].sum()).mean())


def test_wilcoxon_counts_sign_patterns():
    # Gains of 1, -2, 3, 4, 5 and 6%: the negative ranks sum to 2, and 3 of the 64 patterns of
    # signs sum to 2 or less. The seventh instance is a tie.
    (found,) = single_runs(a=[99, 100, 97, 96, 95, 94, 7], b=[100, 98, *[100] * 4, 7]).contrasts
    assert (found.first, found.wins, found.ties, found.losses) == ("a", 5, 1, 1)
    assert found.p == approx(2 * 3 / 64)
    assert found.gain.mean == approx(0.17 / 7)
    assert found.winner is None


def test_six_wins_are_the_fewest_that_are_significant():
    six = single_runs(a=[1, 2, 3, 4, 5, 6], b=[10] * 6)
    five = single_runs(a=[1, 2, 3, 4, 5], b=[10] * 5)
    assert (six.contrasts[0].p, six.contrasts[0].winner) == (approx(2 / 64), "a")
    assert (five.contrasts[0].p, five.contrasts[0].winner) == (approx(2 / 32), None)
    assert "too few instances" in str(five)
    assert "too few instances" not in str(six)
    assert [instances_needed(tests) for tests in (1, 3, 10)] == [6, 7, 9]


def test_the_unit_is_the_instance_however_many_runs_there_are():
    (found,) = comparison_of({"a": [range(1, 51)] * 2, "b": [range(101, 151)] * 2}).contrasts
    assert found.p == approx(0.5)


def test_a_copy_of_an_instance_is_no_further_evidence():
    runs = single_runs(a=[1] * 8, b=[2] * 8).runs
    copies = Comparison(replace(run, instance_hash="same") for run in runs)
    assert (copies.contrasts[0].wins, copies.contrasts[0].winner) == (1, None)
    assert "7 duplicate instances" in str(copies)


def test_interval_is_students():
    # Gains of 10, 20 and 30% have a standard deviation of 10%, and t(0.975, 2) is 4.3027.
    (found,) = single_runs(a=[90, 80, 70], b=[100] * 3).contrasts
    margin = 4.3027 * 0.1 / math.sqrt(3)
    assert found.gain == approx((0.2, 0.2 - margin, 0.2 + margin), abs=1e-5)


def test_a12_counts_pairs_of_runs_and_halves_ties():
    (found,) = comparison_of({"a": [[1, 3]], "b": [[3, 4]]}).contrasts
    assert found.a12.mean == 3.5 / 4
    assert math.isnan(found.a12.low)


def test_holm_steps_down_and_stays_monotone():
    assert holm([0.01, 0.04, 0.03, 0.005]) == approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.7]) == [1, 1]


def test_correction_takes_away_a_marginal_win():
    found = single_runs(a=range(1, 7), b=[10] * 6, c=range(21, 27)).contrasts
    assert [(each.p_holm, each.winner) for each in found] == [(approx(6 / 64), None)] * 3


def test_friedman():
    # The rank sums are 5, 8 and 11, so 12 / (4 * 3 * 4) * 210 - 3 * 4 * 4 = 4.5.
    found = single_runs(a=[1, 1, 1, 2], b=[2, 2, 3, 1], c=[3, 3, 2, 3])
    assert found.mean_ranks == {"a": 1.25, "b": 2, "c": 2.75}
    assert found.friedman == approx((4.5, 0.125))


@pytest.mark.filterwarnings("error")
def test_rounding_noise_and_zeros_are_ties():
    found = single_runs(a=[0.1 + 0.2, 0], b=[0.3, 0], c=[0.3, 0])
    assert found.friedman == (0, 1)
    assert {(each.ties, each.p) for each in found.contrasts} == {(2, 1)}
    assert str(found).startswith("No difference")


def test_gain_and_gap_at_zero():
    assert gain([0, 5, 0, 75], [5, 0, 0, 100]).tolist() == [1, -1, 0, 0.25]
    assert gap([0, 5, 150, 50], [0, 0, 100, 100]).tolist() == [0, 1, 0.5, -0.5]


def test_gaps_use_the_reference_where_there_is_one():
    found = comparison_of({"a": [[110, 130], [10, 20]], "b": [[150, 150], [30, 30]]}, {"i0": 100})
    assert found.gaps("a") == approx([0.2, 0.5])
    assert found.gaps("b") == approx([0.5, 2])


def test_unpaired_runs_are_refused():
    first, *rest = single_runs(a=[1, 2], b=[3, 4]).runs
    for runs in (rest, [first, first, *rest], [replace(first, seed=9), *rest], []):
        with pytest.raises(yts.InputError, match="one run of each"):
            Comparison(runs)


@pytest.mark.parametrize(("recipes", "instances"), [(3, 2), (3, 4), (4, 3)])
def test_friedmans_p_on_few_instances_is_that_of_trying_every_order(recipes, instances):
    values = np.random.default_rng(instances).integers(1, 4, (recipes, instances, 1))
    values[0] = 0
    found = comparison_of({f"r{row}": cells.tolist() for row, cells in enumerate(values)})
    ranked = stats.rankdata(values[:, :, 0], axis=0)
    orders = np.array(list(product(*map(permutations, ranked.T))))
    spreads = np.square(orders.sum(axis=1)).sum(axis=1)
    assert found.friedman.p == pytest.approx((spreads >= np.square(ranked.sum(1)).sum()).mean())
    assert "(exact)" in str(found)


def test_an_approximate_friedman_p_says_so():
    found = comparison_of({f"r{row}": [[row]] * 4 for row in range(8)})
    assert "(approximate, and only rough on so few instances)" in str(found)


def test_a_clean_sweep_leaves_room_below_an_a12_of_1():
    (found,) = comparison_of({"a": [[1, 2]] * 12, "b": [[3, 4]] * 12}).contrasts
    # Clopper and Pearson's bound for twelve of twelve is 0.735.
    assert found.a12 == pytest.approx((1, 0.755, 1), abs=1e-3)
