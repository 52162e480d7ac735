"""Ruin and recreate: in one kernel, and with any ruin and repair."""

import itertools
import random

import pytest

import yts_deap as yts
import yts_operators as ops
from operator_cases import objective
from yts_deap.testing import random_instance


@pytest.mark.parametrize("seed", range(9))
def test_outside_solve_ruin_and_recreate_never_worsens(seed):
    instance = random_instance(seed, 40, 20 if seed % 2 else 3)
    individual = yts.RouteIndividual.random(instance)
    history = [objective(individual, instance)]
    for _ in range(4):
        history.append(objective(ops.mut_ruin_recreate(individual, instance)[0], instance))
    assert history[-1] < history[0]
    assert all(later <= earlier + 1e-6 for earlier, later in itertools.pairwise(history))


@pytest.mark.parametrize("seed", range(6))
def test_alns_improves_a_coupled_schedule_and_alone_never_worsens(seed):
    instance = random_instance(seed, 12, 3, coupled=True)
    individual = yts.RouteIndividual.random(instance)
    objectives = [yts.evaluate(individual, instance)]
    for ruin in (ops.ruin_strings, ops.ruin_random, ops.ruin_worst, ops.ruin_related):
        repair = random.choice([ops.repair_greedy, ops.repair_regret])
        ops.mut_alns(individual, instance, ruin, repair, steps=5)
        objectives.append(yts.evaluate(individual, instance))
    assert objectives == sorted(objectives, reverse=True)
    assert objectives[-1] < objectives[0]
