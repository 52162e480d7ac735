"""Annealing on links, against naive Python."""

import math
import random

import numpy as np
import pytest

import naive
import yts_deap as yts
import yts_operators as ops
from support import YARD_100
from yts_deap.kernels import NONE, make_rng, yard_views
from yts_deap.testing import random_instance
from yts_operators._mutation.splice.neighbours import list_neighbours
from yts_operators._mutation.splice.pieces import MOST_PIECES, PIECE, join
from yts_operators._mutation.splice.pricing import choose_slots, price
from yts_operators._mutation.splice.proposals import Odds, propose_links, propose_slot
from yts_operators._plan.loading import close_plan, open_plan


@pytest.mark.parametrize("seed", range(24))
def test_every_move_costs_what_it_was_priced_at(seed):
    """The subkernels run here as plain Python, so an index out of range would raise."""
    random.seed(seed)
    instance = random_instance(seed, 14, 1 + seed % 4)
    individual, yard = yts.RouteIndividual.random(instance), yard_views(instance.packed)
    plan, storage = open_plan(instance.packed, individual.genes, individual.slots, 2)
    near, rng = list_neighbours(instance.packed, plan, storage, 6, 3), make_rng(seed)
    odds, made = Odds(0.1, 0.25, 0.5, 0.75, 0.3, 5), 0
    for _ in range(150):
        request, pieces = random.randrange(14), np.zeros(MOST_PIECES, dtype=PIECE)
        with np.errstate(over="ignore"):
            if plan.slots[request] != NONE and random.random() < 0.4:
                count = propose_slot(yard, plan, storage, near, pieces, request, rng)
            else:
                count = propose_links(plan, near, odds, pieces, request, rng)
        pieces = pieces[:count]
        if not count or not choose_slots(yard, plan, storage, near, pieces):
            continue
        cost, before = price(yard, plan, pieces, math.inf), plan.objective[0]
        assert price(yard, plan, pieces, cost + 1e-3) == pytest.approx(cost, abs=1e-6)
        made += bool(join(yard, plan, storage, pieces, np.empty(14, int), np.empty(2, int)))
        close_plan(plan, individual.genes, individual.slots)
        assert naive.is_feasible(instance, individual.slots)
        after = naive.objective(instance, individual.routes, individual.slots)
        assert after == pytest.approx(before + cost, abs=1e-6)
        assert after == pytest.approx(plan.objective[0], abs=1e-6)
    assert made > 30


def test_a_call_outside_a_run_never_ends_worse():
    instance = yts.read_instance(YARD_100)
    good = yts.solve(instance, seed=1, generations=5).best
    (varied,) = ops.mut_splice(good.clone(), instance, sweeps=1, first_acceptance=0.5)
    assert yts.evaluate(varied, instance)[0] <= good.fitness.values[0] + 1e-6


def test_a_start_that_heat_does_not_beat_is_taken_up_again(yard):
    good = yts.solve(yard, seed=1, generations=10)
    hot = {"mutate.first_acceptance": 0.9, "mutate.last_acceptance": 0.9, "survive": "none"}
    toolbox = yts.make_toolbox(yard, yts.load_recipe("splice", hot))
    anneal = toolbox.mutate
    # From then on it hardly moves, so that the log shows where it stands.
    toolbox.mutate = lambda one: anneal(one, sweeps=20 * (yts.current_run().generation < 6))
    result = yts.solve(yard, toolbox, seed=1, generations=10, initial=good.best)
    ratios = [row["min"] / good.objective for row in result.logbook]
    assert ratios[7] > 2 > ratios[8]
