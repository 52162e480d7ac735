"""Searches on instances with breaks, classes, gantries, digs and `after`."""

import random

import pytest
from deap import tools

import yts_deap as yts
import yts_operators
from support import DATA
from yts_deap._model.checking import impossible_times
from yts_deap.testing import check_operator, random_instance

AWKWARD = [
    random_instance(seed, *size, shift=True)
    for seed, size in enumerate([(0, 2), (1, 1), (3, 4), (9, 1), (14, 3), (25, 2)])
]
RECIPES = ["simple", "hybrid", "memetic", "alns", "priority", "random_key", "terminal"]
RULES = ["gang", "nearest_truck", "fewest_on_the_way", "lowest_stack", "best_fit"]


def checked(schedule, instance, folder):
    yts.write_solution(schedule, folder / "plan.json")
    return yts.read_solution(folder / "plan.json", instance).objective


@pytest.mark.parametrize("recipe", RECIPES + RULES)
def test_every_recipe_keeps_the_rules(recipe, tiny_shifts, tmp_path):
    for instance, optimum in [*tiny_shifts[::6], *((each, 0) for each in AWKWARD)]:
        found = yts.solve(instance, recipe, seed=1, generations=1)
        assert checked(found.schedule, instance, tmp_path) == pytest.approx(found.objective)
        assert found.objective >= optimum - 1e-6


def test_the_default_finds_the_optima(tiny_shifts):
    for instance, optimum in tiny_shifts:
        found = yts.solve(instance, seed=1, generations=400, target=optimum + 1e-6)
        assert found.objective == pytest.approx(optimum), instance.name


@pytest.mark.parametrize(
    "name",
    [
        known.name
        for known in yts.list_operators()
        if known.name in yts_operators.__all__ and known.whole_model is not False
    ],
)
def test_an_operator_keeps_the_contract_in_a_shift(name):
    check_operator(name, AWKWARD[:4] if name == "ls_exhaustive" else AWKWARD[:5])


def test_what_deaps_own_operators_make_can_be_driven():
    for instance in AWKWARD[2:]:
        pair = [yts.RouteIndividual.random(instance) for _ in range(2)]
        for _ in range(20):
            tools.cxOrdered(*pair)
            (child,) = tools.mutShuffleIndexes(random.choice(pair), 0.2)
            assert not list(impossible_times(child.to_schedule(instance), instance))


def planned(requests, truck=(), **crane):
    """Return the ids in the order in which the default has one truck serve them."""
    instance = yts.Instance(
        trucks=[{"id": "T", "start": "Q", **dict(truck)}],
        weights={"makespan": 1, "travel": 0},
        travel={"speed": 10},
        locations={"Q": (0, 0), "A": (100, 50), "B": (100, -50), "far": (3000, 0)},
        cranes=[{"id": "Y", "places": ["A", "B"], "handover": 10, "available": 0, **crane}],
        slots=[{"id": "S", "location": "A", "capacity": 0, "contents": [1, 1, 1]}],
        requests=[{"id": name, "destination": "Q"} | each for name, each in requests.items()],
    )
    (route,) = yts.solve(instance, seed=1, generations=20).schedule.routes
    return "".join(stop.request for stop in route.stops)


def test_the_default_fetches_the_upper_container_first():
    tiers = {str(n): {"origin": "A", "stored": {"slot": "S", "tier": n}} for n in (1, 3, 2)}
    assert planned(tiers, dig=60) == "321"


def test_the_default_works_a_bay_before_it_moves_the_gantry():
    loads = {name: {"origin": name.upper()} for name in "aAbB"}
    order = planned({name: loads[name] for name in "abAB"}, gantry_speed=0.5, start="B")
    assert order.upper() == "BBAA"


def test_the_default_does_other_work_while_a_crane_is_down():
    jobs = {"y": {"origin": "A"}, "f": {"origin": "far"}}
    assert planned(jobs, breaks=[(0, 500)]) == "fy"
    assert planned(jobs, breaks=[(100, 5000)]) == "yf"


@pytest.mark.parametrize("kind", ["shift", "timed"])
def test_the_fitted_rule_beats_the_hand_rules(kind):
    instance = yts.generate_terminal(120, kind=kind, seed=31)
    start, *_ = yts_operators.init_dispatch(2, instance)
    by_hand = min(yts.solve(instance, rule).objective for rule in RULES)
    assert yts.evaluate(start, instance)[0] < 0.97 * by_hand


def test_a_term_reads_the_attributes():
    instance = yts.generate_terminal(60, kind="shift", seed=2)

    @yts.term
    def reefers_done(timetable, instance):
        cold = [each.attributes["reefer"] == "Y" for each in instance.requests]
        return timetable.completion[cold].sum()

    weighted = instance.replace(weights={"reefers_done": 1})
    found = yts.solve(weighted, seed=1, generations=1).schedule
    is_cold = {each.id: each.attributes["reefer"] == "Y" for each in instance.requests}
    stops = [stop for route in found.routes for stop in route.stops if is_cold[stop.request]]
    assert stops
    assert found.terms["reefers_done"] == pytest.approx(sum(stop.completion for stop in stops))


def test_a_small_shift_does_not_settle_on_putting_one_job_off():
    instance = yts.read_instance(DATA / "shift" / "timed-30.json")
    reference = yts.read_solution(DATA / "shift" / "timed-30.solution.json", instance)
    # A plan that has one load wait until the breaks are over costs 40% more.
    found = yts.solve(instance, seed=1, evaluations=3_000_000, target=1.15 * reference.objective)
    assert found.stop_reason == "target"
