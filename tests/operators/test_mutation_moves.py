"""The moves of the crane search as mutations, and emptying a truck."""

import random

import numpy as np
import pytest

import yts_deap as yts
import yts_operators as ops
from support import ROOT
from yts_deap._model.checking import impossible_times
from yts_deap.testing import random_instance

ON_TRUCKS = [ops.mut_swap_tails, ops.mut_swap_requests, ops.mut_relocate, ops.mut_empty_truck]
MOVES = [*ON_TRUCKS, ops.mut_overtake, ops.mut_change_slot]


def used(plan):
    return sum(map(bool, plan.routes))


@pytest.mark.parametrize("mutate", MOVES)
def test_a_move_changes_what_it_names_and_no_more(mutate):
    random.seed(1)
    ship = yts.generate_terminal(60, kind="windows")
    start = yts.RouteIndividual.from_order(ship, range(60))
    before, changed = start.to_schedule(ship), 0
    for _ in range(20):
        (plan,) = mutate(start.clone(), ship)
        assert (plan.routes != start.routes) == (mutate in ON_TRUCKS)
        assert np.count_nonzero(plan.slots != start.slots) in (
            (1, 2) if mutate is ops.mut_change_slot else (0,)
        )
        changed += plan.to_schedule(ship) != before
    assert changed >= 15


@pytest.mark.parametrize("mutate", MOVES)
def test_a_move_keeps_every_rule(mutate):
    random.seed(1)
    for seed in range(40):
        instance = random_instance(seed, 2 + seed % 30, 1 + seed % 5, coupled=True, shift=seed % 2)
        plan = yts.RouteIndividual.random(instance)
        for _ in range(3):
            assert not list(
                impossible_times(mutate(plan, instance)[0].to_schedule(instance), instance)
            )


def test_emptying_leaves_one_truck_fewer_down_to_the_last():
    instance = yts.generate_instance(30, trucks=5)
    plan = yts.RouteIndividual.from_routes(
        np.arange(30).reshape(5, 6).tolist(), yts.RouteIndividual.random(instance).slots
    )
    assert [used(ops.mut_empty_truck(plan, instance)[0]) for _ in range(5)] == [4, 3, 2, 1, 1]


def test_the_default_lowers_a_cost_for_each_truck():
    @yts.term
    def trucks_in_use(timetable, instance):
        seen = np.zeros(len(instance.trucks))
        for truck in timetable.truck:
            seen[truck] = 1.0
        return seen.sum()

    shift = yts.read_instance(ROOT / "examples" / "data" / "night-shift", trucks=8)
    shift = shift.replace(weights=shift.weights.replace(trucks_in_use=500))
    runs = (yts.solve(shift, seed=n, generations=150, target=2866.93) for n in range(1, 9))
    assert any(run.stop_reason == "target" for run in runs)
    # Every run finds the number of trucks, though not all the very best routes for them.
    assert yts.solve(shift, seed=9, generations=30).objective < 2866.92 + 100
