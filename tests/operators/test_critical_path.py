"""The search on the disjunctive graph, against the engine and against trying every order."""

import itertools
import random

import numpy as np
import pytest

import yts_deap as yts
import yts_operators as ops
from yts_deap._model.checking import impossible_times
from yts_deap.engine import as_coupled
from yts_deap.testing import random_instance
from yts_operators._local_search.critical_path.annealing import Moves, anneal_order, new_chain
from yts_operators._local_search.critical_path.graph import build_graph


def at_one_place(places, **fields):
    locations = dict.fromkeys([*places, "out"], (0, 0))
    return yts.Instance.from_dict({"locations": locations, **fields})


def job_shop(jobs, machines):
    """Each job is a list of machines and durations."""
    names = [f"M{machine}" for machine in range(machines)]
    requests = [
        {"id": f"{job}.{step}", "origin": names[machine], "destination": "out"}
        | {"origin_handover": seconds, "after": [f"{job}.{step - 1}"] * (step > 0)}
        for job, steps in enumerate(jobs)
        for step, (machine, seconds) in enumerate(steps)
    ]
    cranes = [{"id": name, "places": [name]} for name in names]
    weights = {"delay": 0, "travel": 0, "makespan": 1}
    return at_one_place(names, trucks=len(jobs), weights=weights, cranes=cranes, requests=requests)


def shortest_makespan(jobs, machines):
    def makespan(turns):
        steps, done, free = [iter(job) for job in jobs], [0] * len(jobs), [0] * machines
        for job in turns:
            machine, seconds = next(steps[job])
            done[job] = free[machine] = max(done[job], free[machine]) + seconds
        return max(done)

    turns = [job for job, steps in enumerate(jobs) for _ in steps]
    return min(map(makespan, set(itertools.permutations(turns))))


def scrambled(instance):
    return yts.RouteIndividual.random(instance)


@pytest.mark.parametrize("seed", range(3))
def test_a_small_job_shop_gets_the_best_of_all_orders(seed):
    random.seed(seed)
    jobs = [[(m, random.randint(1, 20)) for m in random.sample(range(3), n)] for n in (3, 3, 2)]
    instance = job_shop(jobs, 3)
    (plan,) = ops.ls_critical_path(scrambled(instance), instance, moves=300, keep_trucks=False)
    assert yts.evaluate(plan, instance) == (shortest_makespan(jobs, 3),)


@pytest.mark.parametrize("seed", range(3))
def test_a_gantry_gets_the_best_of_all_orders(seed):
    random.seed(seed)
    places, jobs = [f"P{n}" for n in range(8)], range(1, 8)
    moves = [[random.randint(1, 30) * (a != b) for b in places] for a in places]
    takes, due = ({job: random.randint(1, most) for job in jobs} for most in (40, 120))

    def delay(order):
        steps = (moves[a][b] + takes[b] for a, b in itertools.pairwise((0, *order)))
        ends = zip(order, itertools.accumulate(steps), strict=True)
        return sum(max(0, end - due[job]) for job, end in ends)

    crane = {"id": "C", "places": places, "start": "P0", "available": 0, "gantry_times": moves}
    requests = [
        {"id": str(j), "origin": places[j], "destination": "out", "due": due[j]}
        | {"origin_handover": takes[j]}
        for j in jobs
    ]
    weights = {"delay": 1, "travel": 0}
    instance = at_one_place(places, trucks=2, weights=weights, cranes=[crane], requests=requests)
    (plan,) = ops.ls_critical_path(scrambled(instance), instance, moves=1000, keep_trucks=False)
    assert yts.evaluate(plan, instance) == (min(map(delay, itertools.permutations(jobs))),)


@pytest.mark.parametrize("kind", ["vessel", "windows", "stacks"])
def test_with_its_trucks_the_graph_has_the_times_of_the_engine(kind):
    random.seed(1)
    instance = yts.generate_terminal(40, kind=kind)
    bookings, _ = scrambled(instance).book(instance)
    graph = build_graph(instance, bookings, keep_trucks=True)
    chain = new_chain(graph)
    anneal_order(graph, bookings, chain, Moves(0.5, 0.2, 1.0), np.zeros(1), 0.0, 0, 1)
    begins = chain.begins[graph.node_of] + graph.offset
    assert begins == pytest.approx(bookings.handovers["begin"][: len(begins)])


@pytest.mark.parametrize("keep_trucks", [True, False])
def test_any_plan_stays_feasible_and_gets_no_worse(keep_trucks):
    random.seed(1)
    improved = 0
    for seed in range(80):
        instance = random_instance(seed, 3 + seed % 20, 1 + seed % 6, coupled=True, shift=seed % 2)
        plan = scrambled(instance)
        before = plan.to_schedule(instance)
        ops.ls_critical_path(plan, instance, moves=30, keep_trucks=keep_trucks)
        after = plan.to_schedule(instance)
        assert not list(impossible_times(after, instance))
        assert after.objective <= before.objective + 1e-9
        if keep_trucks:
            assert [[s.request for s in r.stops] for r in after.routes] == [
                [s.request for s in r.stops] for r in before.routes
            ]
        improved += after.objective < before.objective - 1e-9
    assert improved >= (3 if keep_trucks else 10)


def test_the_default_gives_its_time_to_sequencing_only_where_the_cranes_decide():
    random.seed(1)
    jobs = [[(m, random.randint(1, 99)) for m in random.sample(range(8), 8)] for _ in range(8)]
    without = yts.load_recipe("terminal", {"improve": "none"})

    def both(instance):
        return (yts.solve(instance, r, seed=1, generations=6) for r in ("terminal", without))

    with_it, plain = both(job_shop(jobs, 8))
    assert with_it.evaluations > 2 * plain.evaluations
    assert with_it.objective < plain.objective
    with_it, plain = both(yts.generate_terminal(30))
    assert (with_it.evaluations, with_it.schedule) == (plain.evaluations, plain.schedule)


def test_sequencing_rests_where_driving_counts():
    ship = yts.generate_terminal(40, kind="windows")
    loads = as_coupled(ship.replace(requests=[r for r in ship.requests if r.destination], slots=[]))
    recipes = "terminal", yts.load_recipe("terminal", {"improve": "none"})
    with_it, plain = (yts.solve(loads, r, seed=1, generations=20).evaluations for r in recipes)
    assert plain < with_it < 1.05 * plain
