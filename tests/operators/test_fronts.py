import numpy as np
import pytest
from deap import tools

import yts_deap as yts
from yts_operators import sel_crowded, sel_nsga2

PAIR = ("delay", "travel")


def with_points(points):
    individuals = [yts.PriorityIndividual([index]) for index in range(len(points))]
    for individual, point in zip(individuals, points, strict=True):
        individual.fitness = yts.TermsFitness(len(point))
        individual.fitness.values = tuple(point)
    return individuals


@pytest.mark.parametrize("terms", [2, 3])
def test_the_survivors_are_those_of_deap(terms):
    for seed in range(5):
        pool = with_points(np.random.default_rng(seed).random((60, terms)).tolist())
        ours, theirs = sel_nsga2(pool[:30], pool[30:]), tools.selNSGA2(pool, 30)
        # Which of several ends stays is a tie.
        inner = {each[0] for each in pool if getattr(each.fitness, "crowding_dist", 0) < np.inf}
        assert {each[0] for each in ours} & inner == {each[0] for each in theirs} & inner


def test_a_copy_goes_before_a_dominated_individual_and_tournaments_favour_the_front():
    best, copy, worse = pool = with_points([(1, 1), (1, 1), (2, 2)])
    assert sel_nsga2([copy, worse], [best]) == [best, worse]
    chosen = sel_crowded(pool[::2], 2000)
    assert chosen.count(best) / 2000 == pytest.approx(0.75, abs=0.05)


@pytest.mark.parametrize(
    "instance",
    [yts.generate_instance(40, trucks=2), yts.generate_terminal(30, kind="windows", trucks=3)],
)
def test_nsga2_repeats_keeps_its_budget_and_dominates_its_baseline(instance):
    ours, again, paper = (
        yts.solve(instance, name, objectives=PAIR, seed=1, evaluations=60_000)
        for name in ("nsga2", "nsga2", "nsga2_paper")
    )
    assert ours.front.individuals == again.front.individuals
    assert 60_000 <= ours.evaluations < 61_000
    assert len(ours.front.points) > 5
    beaten = [(ours.front.points <= point).all(axis=1).any() for point in paper.front.points]
    assert np.mean(beaten) > 0.8
