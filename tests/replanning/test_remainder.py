"""The search of the rest must follow the objective of the whole shift."""

import random

import pytest

import yts_deap as yts
from yts_deap._files.solutions import checked_schedule
from yts_deap._model.old_plan import OldPlan
from yts_deap._replanning.remainder import Cut
from yts_deap._replanning.shift_state import find_state
from yts_deap.engine import as_coupled
from yts_deap.testing import random_instance


@pytest.mark.parametrize("seed", range(170))
def test_the_rest_and_the_whole_shift_differ_by_a_constant(seed):
    instance = random_instance(seed, 12, 4, coupled=seed % 4 > 0, shift=seed >= 90)
    random.seed(seed)
    plan = yts.RouteIndividual.random(instance).to_schedule(instance)
    departures = sorted(s.start - s.empty_travel for route in plan.routes for s in route.stops)
    old, now, fleet = OldPlan.from_schedule(plan), departures[-1 - seed % 7], [0, 1, 2, 3]
    settled = find_state(old, instance, now, fleet).settled
    cut = Cut(instance, settled, now, fleet, old, 0)
    rest = as_coupled(cut.rest) if any(cut.rest.idle_costs) else cut.rest
    found = [yts.RouteIndividual.random(rest).to_schedule(rest) for _ in range(12)]
    past = [checked_schedule(cut.join(each), instance).objective - each.objective for each in found]
    assert past == pytest.approx([past[0]] * len(past))


def replanned(trucks, requests, routes, weights, **options):
    instance = yts.Instance(trucks=trucks, requests=requests, weights=weights, travel={"speed": 1})
    plan = yts.RouteIndividual.from_routes(routes, [-1] * len(requests)).to_schedule(instance)
    return yts.replan(instance, plan, 20, seed=1, generations=5, **options).objective


def job(name, origin, destination, **fields):
    return {"id": name, "origin": (origin, 0), "destination": (destination, 0), **fields}


@pytest.mark.parametrize("options", [{}, {"recipe": "terminal"}, {"change_cost": 1}])
@pytest.mark.parametrize(("until", "objective"), [(None, 110), (0, 110 + 6 * 200)])
def test_a_truck_that_must_drive_home_anyway_takes_a_request_on_its_way(until, objective, options):
    trucks = [{"id": "A", "end": (0, 0), "until": until}, {"id": "B", "start": (80, 0)}]
    requests = [job("done", 110, 100, handling=90), job("next", 80, 60, earliest=50)]
    found = replanned(trucks, requests, [[0], [1]], {"travel": 1}, **options)
    assert found == pytest.approx(objective)


def test_nothing_is_spent_on_finishing_before_what_is_under_way():
    trucks = [
        {"id": "A"},
        {"id": "B", "start": (0, 0)},
        {"id": "C", "start": (20, 0), "available": 30},
    ]
    requests = [job("long", 0, 1000), job("a", 0, 100, earliest=50), job("b", 100, 110)]
    found = replanned(trucks, requests, [[0], [1], [2]], {"travel": 0.1, "makespan": 10})
    assert found == pytest.approx(10 * 1000 + 0.1 * 1110)


@pytest.mark.parametrize(
    ("count", "end", "recipe"),
    [(30, (0, 0), "terminal"), (31, (0, 0), "splice"), (5, None, "splice")],
)
def test_only_a_short_rest_with_a_drive_home_leaves_the_route_kernels(count, end, recipe):
    requests = [job(f"R{n}", 100, 200) for n in range(1 + count)]
    instance = yts.Instance(trucks=[{"id": "A", "end": end}], requests=requests)
    plan = yts.RouteIndividual.from_order(instance, range(1 + count)).to_schedule(instance)
    assert yts.replan(instance, plan, 1, generations=1).search.recipe.name == recipe
