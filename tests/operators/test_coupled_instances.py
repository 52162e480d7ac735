import csv
import heapq
import os
import random
import sys

import pytest
from deap import algorithms, tools

import yts_deap as yts
import yts_operators
from support import DATA, run
from yts_deap._model.checking import impossible_times
from yts_deap.testing import check_operator, random_instance

with (DATA / "terminal" / "reference.csv").open() as file:
    OPTIMA = {row["instance"]: float(row["objective"]) for row in csv.DictReader(file)}
ROUTE_ONLY = ["cx_time_slice", "ls_slot_assignment", "ls_truck_assignment"]
RULES = ["gang", "nearest_truck", "fewest_on_the_way", "lowest_stack", "best_fit"]
AWKWARD = [
    random_instance(seed, *size, coupled=True)
    for seed, size in enumerate([(0, 2), (1, 1), (3, 4), (9, 1), (14, 3), (40, 2)])
]


def small(name):
    return yts.read_instance(DATA / "terminal" / f"{name}.json")


@pytest.mark.parametrize("name", OPTIMA)
def test_the_default_finds_the_optimum_and_the_reference_scores_it(name):
    instance = small(name)
    reference = yts.read_solution(DATA / "terminal" / f"{name}.solution.json", instance)
    assert reference.objective == pytest.approx(OPTIMA[name])
    # On stacks-12, about half of all seeds end in another arrangement that costs 0.2% more.
    runs = (
        yts.solve(instance, seed=n, generations=150, target=OPTIMA[name] + 1e-6) for n in range(10)
    )
    found = next(run for run in runs if run.stop_reason == "target")
    assert (found.recipe.name, found.objective) == ("terminal", pytest.approx(OPTIMA[name]))


@pytest.mark.parametrize(
    "recipe", ["simple", "hybrid", "memetic", "priority", "random_key", *RULES]
)
def test_every_recipe_gives_a_schedule_that_can_be_driven(recipe):
    for instance in [small("stacks-12"), small("windows-12"), *AWKWARD]:
        found = yts.solve(instance, recipe, seed=1, generations=2)
        assert not list(impossible_times(found.schedule, instance))
        assert found.logbook[-1]["best"] == pytest.approx(sum(found.schedule.costs.values()))


@pytest.mark.parametrize(
    "name",
    [
        known.name
        for known in yts.list_operators()
        if known.name in yts_operators.__all__ and known.whole_model is not False
    ],
)
def test_an_operator_keeps_the_contract_with_cranes(name):
    check_operator(name, AWKWARD[:5] if name == "ls_exhaustive" else AWKWARD)


@pytest.mark.parametrize("name", ROUTE_ONLY)
def test_an_operator_for_routes_alone_is_refused_by_name(name):
    instance, operator = small("vessel-8"), yts.get_operator(name)
    with pytest.raises(yts.InputError, match=name):
        yts.solve(instance, yts.load_recipe("terminal", {operator.role: name}))
    parents = [yts.RouteIndividual.random(instance) for _ in range(1 + (operator.role == "mate"))]
    with pytest.raises(yts.InputError, match=name):
        operator.function(*parents, instance)


def test_annealing_keeps_awkward_schedules_whole_and_improves_them():
    improved = 0
    for seed in range(60):
        instance = random_instance(seed, 5 + seed, 1 + seed % 5, coupled=True)
        individual = yts.RouteIndividual.random(instance)
        before = yts.evaluate(individual, instance)
        yts_operators.mut_rebook(individual, instance, moves=30, compound_rate=0.7)
        assert not list(impossible_times(individual.to_schedule(instance), instance))
        assert yts.evaluate(individual, instance) <= before
        improved += yts.evaluate(individual, instance) < before
    assert improved >= 55


@pytest.mark.parametrize("seed", range(4))
def test_two_cranes_in_a_row_reach_johnsons_makespan(seed):
    rng = random.Random(seed)
    jobs = [(rng.randint(10, 99), rng.randint(10, 99)) for _ in range(14)]
    instance = yts.Instance(
        trucks=len(jobs),
        weights={"delay": 0, "travel": 0, "makespan": 1},
        locations={"a": (0, 0), "b": (0, 0)},
        cranes=[{"id": place, "places": [place]} for place in "ab"],
        requests=[
            {
                "id": n,
                "origin": "a",
                "destination": "b",
                "origin_handover": a,
                "destination_handover": b,
            }
            for n, (a, b) in enumerate(jobs)
        ],
    )
    first = second = 0
    for a, b in sorted(jobs, key=lambda job: (0, job[0]) if job[0] < job[1] else (1, -job[1])):
        first += a
        second = max(second, first) + b
    assert yts.solve(instance, seed=1, generations=100, target=second).objective == second


@pytest.mark.parametrize("seed", range(3))
def test_one_sequenced_crane_is_best_served_by_the_first_free_truck(seed):
    # Each truck comes back to the crane, so every round trip has a fixed length.
    rng = random.Random(seed)
    distances = [rng.randint(20, 300) for _ in range(15)]
    instance = yts.Instance(
        trucks=[{"id": n, "start": "quay", "end": "quay", "until": 0} for n in range(3)],
        weights={"delay": 0, "travel": 0, "overtime": 0, "makespan": 1},
        travel={"speed": 1},
        locations={"quay": (0, 0)},
        cranes=[
            {
                "id": "QC",
                "places": ["quay"],
                "handover": 30,
                "recovery": 60,
                "sequence": list(range(15)),
            }
        ],
        requests=[
            {"id": n, "type": "discharge", "origin": "quay", "destination": (far, 0)}
            for n, far in enumerate(distances)
        ],
    )
    back, crane_free, makespan = [0, 0, 0], 0, 0
    for far in distances:
        start = max(heapq.heappop(back), crane_free)
        crane_free, makespan = start + 90, max(makespan, start + 30 + far)
        heapq.heappush(back, start + 30 + 2 * far)
    assert yts.solve(instance, seed=1, generations=60).objective == makespan


@pytest.mark.parametrize(("containers", "seed"), [(30, 1), (60, 2), (150, 3)])
def test_a_planted_stacking_without_rehandles_is_found(containers, seed):
    instance = yts.generate_terminal(containers, kind="planted", seed=seed)
    assert yts.solve(instance, "lowest_stack").schedule.terms["rehandles"] > 0
    assert yts.solve(instance, seed=1, generations=60).schedule.terms["rehandles"] == 0


def test_a_truck_is_held_back_to_save_a_rehandle():
    instance = yts.Instance(
        trucks=[{"id": "near", "start": (10, 0)}, {"id": "far", "start": (-50, 0)}],
        travel={"speed": 1},
        requests=[
            {"id": "soon", "type": "discharge", "origin": (10, 0), "leaves": 1},
            {"id": "late", "type": "discharge", "origin": (-50, 0), "leaves": 2},
        ],
        slots=[{"id": "S", "location": (0, 0), "capacity": 2}],
    )
    schedule = yts.solve(instance, seed=1, generations=20).schedule
    stops = {s.request: (s.set_down, s.tier) for route in schedule.routes for s in route.stops}
    assert (schedule.objective, stops) == (24, {"late": (50, 1), "soon": (50, 2)})


def test_a_gang_stays_with_its_crane():
    instance = yts.generate_terminal(60, quay_cranes=3)
    routes = yts.solve(instance, "gang").schedule.routes
    for truck, route in zip(instance.trucks, routes, strict=True):
        assert {stop.request.partition("-")[0] for stop in route.stops} == {truck.start}


@pytest.mark.parametrize(
    ("rule", "starts"), [("fewest_on_the_way", "ABAB"), ("nearest_truck", "BBAA")]
)
def test_a_pool_is_shared_out_by_its_rule(rule, starts):
    instance = yts.Instance(
        trucks=[{"id": n, "start": (90, 0)} for n in range(4)],
        locations={"A": (0, 0), "B": (100, 0)},
        cranes=[{"id": place, "places": [place], "handover": 60} for place in "AB"],
        requests=[
            {"id": f"{p}{n}", "origin": p, "destination": (50, 80)} for p in "AB" for n in range(4)
        ],
    )
    routes = yts.solve(instance, rule).schedule.routes
    assert "".join(route.stops[0].request[0] for route in routes) == starts


@pytest.mark.parametrize(("rule", "slot"), [("lowest_stack", "low"), ("best_fit", "snug")])
def test_a_stacking_rule_chooses_its_stack(rule, slot):
    stacks = {"low": [2], "loose": [30, 20], "snug": [30, 6], "spoilt": [30, 4]}
    instance = yts.Instance(
        trucks=1,
        requests=[{"id": "box", "type": "discharge", "origin": (0, 0), "leaves": 5}],
        slots=[
            {"id": name, "location": (50, 0), "contents": held} for name, held in stacks.items()
        ],
    )
    assert yts.solve(instance, rule).schedule.routes[0].stops[0].slot == slot


def test_an_overloaded_fleet_starts_from_the_route_search():
    instance = yts.generate_instance(60).replace(weights={"makespan": 0.1})
    relaxed, dispatched = (
        yts.evaluate(start(1, instance)[0], instance)[0]
        for start in (yts_operators.init_relaxed, yts_operators.init_dispatch)
    )
    assert relaxed < 0.8 * dispatched


def test_stock_operators_improve_the_order_of_handovers():
    instance = small("stacks-12")
    changes = {"individual": "handover", "init": "init_random"}
    toolbox = yts.make_toolbox(instance, yts.load_recipe("priority", changes))
    toolbox.register("mate", tools.cxOrdered)
    toolbox.register("mutate", tools.mutShuffleIndexes, indpb=0.05)
    statistics = tools.Statistics(lambda individual: individual.fitness.values[0])
    statistics.register("min", min)
    _, log = algorithms.eaMuPlusLambda(
        toolbox.population(n=10), toolbox, 10, 20, 0.4, 0.6, 60, statistics, verbose=False
    )
    assert log[-1]["min"] < log[0]["min"]


@pytest.mark.parametrize("recipe", ["terminal", "priority", "simple"])
def test_a_warm_start_keeps_its_order_at_the_cranes(recipe):
    plan = DATA / "terminal" / "stacks-12.solution.json"
    found = yts.solve(small("stacks-12"), recipe, initial=plan, generations=1)
    assert found.objective == pytest.approx(OPTIMA["stacks-12"])


def test_a_checkpoint_resumes_as_if_never_stopped(tmp_path):
    instance = yts.generate_terminal(40, kind="stacks")
    options = {"seed": 3, "generations": 8}
    whole = yts.solve(instance, **options)
    path = tmp_path / "state.json"
    yts.solve(instance, checkpoint=path, callback=lambda now: now.generation == 4, **options)
    assert yts.solve(instance, checkpoint=path, **options).schedule == whole.schedule


UNCOMPILED = """
import yts_deap as yts
from yts_deap.testing import random_instance
@yts.term
def last(timetable, instance):
    return timetable.completion.max()
for seed in range(8):
    instance = random_instance(seed, 8 + 4 * seed, 1 + seed // 2, coupled=True)
    instance = instance.replace(weights=instance.weights.replace(last=seed % 2))
    recipe = yts.load_recipe("terminal", {"mutate.moves": 6, "init": "init_dispatch"})
    print(round(yts.solve(instance, recipe, seed=1, generations=2).objective, 6))
"""


def test_kernels_give_the_same_as_plain_python_where_bounds_are_checked():
    plain = run(sys.executable, "-c", UNCOMPILED, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert plain.stdout == run(sys.executable, "-c", UNCOMPILED).stdout
    assert len(plain.stdout.split()) == 8
