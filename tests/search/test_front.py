"""A search on several objectives, and the front that it keeps."""

import pickle
import random
from itertools import permutations, product
from operator import le

import numpy as np
import pytest

import yts_deap as yts
from support import YARD_100, run_yts
from yts_deap._model.samples import random_instance
from yts_deap._model.terms import BUILT_IN_TERMS

PAIR = ("delay", "travel")


def longest_haul(timetable, instance):
    return timetable.loaded.max()


@pytest.fixture(autouse=True)
def _own_code(monkeypatch):
    yts.list_operators()
    monkeypatch.setattr("yts_deap._model.terms._terms", {})
    registry = yts.operator.__globals__
    monkeypatch.setitem(registry, "_operators", dict(registry["_operators"]))
    yts.term(longest_haul)


def undominated(points):
    front = []
    for point in sorted({tuple(round(value, 5) for value in point) for point in points}):
        if not any(all(map(le, kept, point)) for kept in front):
            front.append(point)
    return front


@pytest.mark.parametrize("terms", [PAIR, ("makespan", "longest_haul", "delay")])
def test_the_front_is_of_all_that_was_scored(yard, terms):
    seen = []

    @yts.algorithm
    def sampling(instance):
        for _ in range(150):
            plan = yts.RouteIndividual.random(instance)
            seen.append(plan.clone())
            yts.evaluate(plan, instance)
        return plan

    result = yts.solve(yard, sampling, objectives=terms, seed=1)
    expected = undominated(yts.evaluate_terms(plan, yard, terms) for plan in seen)
    assert len(expected) > 1
    assert result.front.points == pytest.approx(np.array(expected), abs=1e-4)
    assert result.evaluations == 150
    assert pickle.loads(pickle.dumps(result.front)).individuals == result.front.individuals


def test_keeping_a_front_does_not_change_a_search(yard):
    plain, kept = (
        yts.solve(yard, "simple", seed=1, generations=20, objectives=o) for o in (None, PAIR)
    )
    assert (plain.best, plain.evaluations, plain.front) == (kept.best, kept.evaluations, None)
    assert min(kept.front.points @ [0.6, 0.4]) == pytest.approx(plain.objective)


def test_searches_under_other_weights_and_a_returned_list_join_the_front(yard):
    found = []

    @yts.algorithm
    def ends(instance):
        for weights in ({"delay": 1, "travel": 0}, {"delay": 0, "travel": 1}):
            found.append(yts.solve(instance.replace(weights=weights), generations=3).best)
        return [yts.RouteIndividual.random(instance), yts.RouteIndividual.random(instance)]

    points = yts.solve(yard, ends, objectives=PAIR, seed=1).front.points
    lowest = np.min([yts.evaluate_terms(plan, yard, PAIR) for plan in found], axis=0)
    assert points.min(axis=0) == pytest.approx(lowest)


@pytest.mark.parametrize("seed", range(6))
def test_a_reweighted_instance_is_one_packed_anew(seed):
    draw = random.Random(seed)
    terminal = yts.generate_terminal(20, kind=("shift", "stacks", "timed")[seed % 3], seed=seed)
    for instance, terms in product(
        (terminal, random_instance(seed, 12, 3)), (PAIR, (*BUILT_IN_TERMS, "longest_haul"))
    ):
        weights = [draw.random() for _ in terms]
        quick = yts.Front(instance, terms).weighted(weights)
        anew = instance.replace(weights=quick.weights)
        assert [quick.weights.to_dict()[name] for name in terms] == weights
        assert (quick, quick.packed.tobytes()) == (anew, anew.packed.tobytes())
        plan = yts.RouteIndividual.random(instance)
        expected = np.dot(weights, yts.evaluate_terms(plan, anew, terms))
        assert yts.evaluate(plan, quick)[0] == pytest.approx(expected)


def every_plan(instance):
    """Yield all routes and slots, under every order of the handovers that the routes allow."""
    count = len(instance.requests)
    choices = [range(len(instance.slots)) if r.needs_slot else [-1] for r in instance.requests]

    def orders(chains):
        if not any(chains):
            yield []
        for index, chain in enumerate(chains):
            for rest in orders([c[i == index :] for i, c in enumerate(chains)]) if chain else ():
                yield [chain[0], *rest]

    for genes, slots in product(permutations(range(count + 1)), product(*choices)):
        if all(slots.count(index) <= slot.capacity for index, slot in enumerate(instance.slots)):
            routes = yts.RouteIndividual(genes, slots).routes
            for order in orders(
                [[2 * r + end for r in route for end in (0, 1)] for route in routes]
            ):
                yield yts.RouteIndividual(genes, slots, order)


def tiny_terminal(seed):
    draw = random.Random(seed)
    places = {name: (draw.randrange(400), draw.randrange(400)) for name in "QABCDE"}
    kinds = [{"type": "discharge", "origin": "Q"}] * 2
    kinds += [{"type": "load", "origin": place, "destination": "Q"} for place in "DE"]
    return yts.Instance(
        trucks=2,
        travel={"speed": 4},
        locations=places,
        cranes=[{"id": "QC", "places": ["Q"], "handover": 30}],
        slots=[{"id": name, "location": name} for name in "ABC"],
        requests=[{"id": n, "due": draw.randrange(200), **kind} for n, kind in enumerate(kinds)],
    )


def test_a_tiny_terminal_has_the_front_of_trying_every_schedule():
    """One of its points lies in a hollow, where no weighting leads."""
    instance, terms = tiny_terminal(10), ("delay", "travel", "makespan")
    expected = undominated(yts.evaluate_terms(p, instance, terms) for p in every_plan(instance))
    front = yts.solve(instance, objectives=terms, seed=1, evaluations=400_000).front
    assert undominated(front.points.tolist()) == expected


@pytest.mark.parametrize("weights", [{}, {"rehandles": 0}])
def test_written_plans_keep_the_rules_and_have_their_points(tmp_path, weights):
    instance, terms = yts.generate_terminal(40, kind="stacks"), ("rehandles", "travel")
    instance = instance.replace(weights=instance.weights.replace(**weights))
    front = yts.solve(instance, objectives=terms, seed=1, evaluations=30_000).front
    (tmp_path / "plan-999.json").write_text("of an earlier front")
    front.write(tmp_path)
    assert len(list(tmp_path.iterdir())) == len(front.points) > 1
    for number, point in enumerate(front.points.tolist(), 1):
        plan = yts.read_solution(tmp_path / f"plan-{number}.json", instance)
        assert [plan.terms[name] for name in terms] == pytest.approx(point)


def test_the_command_writes_plans_that_check_accepts(tmp_path):
    options = "--objectives", "delay, travel", "--evaluations", 20_000, "--front", tmp_path
    assert "nsga2, seed" in run_yts("solve", YARD_100, *options).stdout
    run_yts("check", YARD_100, tmp_path / "plan-2.json")
    clash = run_yts("solve", YARD_100, *options, "--output", tmp_path / "plan-2.json", expect=2)
    assert "would overwrite" in clash.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objectives": ["delay"]}, "two or more different terms"),
        ({"objectives": "delay"}, "two or more different terms"),
        ({"objectives": ["delay", "travl"]}, "did you mean 'travel'"),
        ({"objectives": PAIR, "checkpoint": "run.json"}, "holds no front"),
    ],
)
def test_bad_objectives(paper, options, message):
    with pytest.raises(yts.InputError, match=message):
        yts.solve(paper, **options)


def test_a_constant_term_gets_a_warning(paper):
    with pytest.warns(UserWarning, match="rehandles seems constant"):
        yts.solve(paper, "simple", objectives=["travel", "rehandles"], generations=1)


def test_a_plan_of_an_inner_search_is_dated_by_what_it_cost(yard):
    result = yts.solve(yard, objectives=PAIR, seed=1, evaluations=20_000)
    counts = [entry[1] for entry in result.front._history.values()]
    assert counts == sorted(counts)
    assert counts[-1] <= result.evaluations
    starts = yts.solve(yard, objectives=PAIR, seed=1, evaluations=100).front.points
    early = np.array([entry[3:] for entry in result.front._history.values() if entry[1] <= 100])
    assert min(early @ [0.6, 0.4]) >= 0.98 * min(starts @ [0.6, 0.4])
