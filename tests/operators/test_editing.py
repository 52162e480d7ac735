"""The editable schedule, against naive Python."""

import copy
import math
import random

import numpy as np
import pytest

import naive
import yts_deap as yts
from operator_cases import opened
from yts_deap._model import terms
from yts_deap._running.run import ACTIVE_RUN
from yts_deap.kernels import make_rng, yard_views
from yts_deap.testing import random_instance
from yts_operators import editing
from yts_operators.editing import EditableSchedule


def places(schedule, request):
    return [
        (truck, position, slot)
        for truck, route in enumerate(schedule.routes)
        for position in range(len(route) + 1)
        for slot in schedule.free_slots(request)
    ]


def with_request(routes, slots, request, truck, position, slot):
    routes, slots = copy.deepcopy(routes), list(slots)
    routes[truck].insert(position, request)
    slots[request] = slot
    return routes, slots


def by_evaluate(instance, routes, slots):
    """Score the instance that has only these requests. Infinite if its routes must be mended."""
    kept = [request for route in routes for request in route]
    requests = [instance.requests[request] for request in sorted(kept)]
    ids = {request.id for request in requests}
    cranes = [c.replace(sequence=[r for r in c.sequence if r in ids]) for c in instance.cranes]
    smaller = instance.replace(requests=requests, cranes=cranes)
    routes = [[sorted(kept).index(request) for request in route] for route in routes]
    individual = yts.RouteIndividual.from_routes(routes, [slots[r] for r in sorted(kept)])
    driven = yts.RouteIndividual.from_schedule(smaller, individual.to_schedule(smaller))
    return yts.evaluate(individual, smaller)[0] if driven.routes == routes else math.inf


@pytest.mark.parametrize("coupled", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_random_edits_cost_what_the_model_says(seed, coupled):
    instance = random_instance(seed, 9, 1 + seed % 4, coupled=coupled)
    score = by_evaluate if coupled else naive.objective
    schedule = opened(instance)
    committed = schedule.to_individual()
    routes, slots = committed.routes, list(committed.slots)
    for _ in range(30 if coupled else 120):
        before, removed = schedule.objective, schedule.removed
        if random.random() < 0.1 or (removed and not places(schedule, removed[0])):
            schedule.undo()
            assert schedule.to_individual() == committed
            assert schedule.objective == pytest.approx(yts.evaluate(committed, instance)[0])
            routes, slots = committed.routes, list(committed.slots)
            continue
        if removed and (random.random() < 0.6 or not schedule.served):
            request, place = removed[0], random.choice(places(schedule, removed[0]))
            price = schedule.price_insertion(request, *place)
            if price == math.inf:
                assert score(instance, *with_request(routes, slots, request, *place)) == math.inf
                with pytest.raises(yts.InputError, match="contradicts a crane's sequence"):
                    schedule.insert(request, *place)
                continue
            schedule.insert(request, *place)
            routes, slots = with_request(routes, slots, request, *place)
            assert schedule.locate(request) == place
        else:
            request = random.choice(schedule.served)
            price = schedule.price_removal(request)
            schedule.remove(request)
            routes = [[other for other in route if other != request] for route in routes]
        assert schedule.routes == routes
        assert schedule.objective == pytest.approx(score(instance, routes, slots), abs=1e-7)
        assert price == pytest.approx(schedule.objective - before, abs=1e-7)
        if not schedule.removed and random.random() < 0.7:
            schedule.commit()
            committed = schedule.to_individual()
            assert naive.is_feasible(instance, slots) or coupled
            np.testing.assert_allclose(schedule.timetable(), committed.timetable(instance))


@pytest.mark.parametrize("seed", range(12))
def test_the_cheapest_place_is_the_cheapest_and_looking_changes_nothing(seed):
    instance = random_instance(seed, 14, 3)
    schedule = opened(instance)
    for request in random.sample(range(14), 5):
        schedule.remove(request)
    for request in schedule.removed:
        routes, times, before = schedule.routes, schedule.timetable(), schedule.objective
        for truck, route in enumerate(routes):
            expected = [stop[:3] for stop in naive.timeline(instance, truck, route, times.slot)]
            found = [(times.start[r], times.completion[r], times.delay[r]) for r in route]
            np.testing.assert_allclose(found, expected, atol=1e-9)
        assert times.truck[request] == -1
        assert np.isnan(times.start[request])
        prices = {
            place: naive.objective(instance, *with_request(routes, times.slot, request, *place))
            - before
            for place in places(schedule, request)
        }
        best = schedule.cheapest(request)
        if not prices:
            assert best is None
            assert not schedule.insert_cheapest(request)
            continue
        assert best.price == pytest.approx(min(prices.values()), abs=1e-7)
        assert best.price == pytest.approx(prices[best[:3]], abs=1e-7)
        in_one = min(price for place, price in prices.items() if place[0] == 1)
        assert schedule.cheapest(request, trucks=[1]).price == pytest.approx(in_one, abs=1e-7)
        assert schedule.cheapest(request, blink=1) is None
        np.testing.assert_allclose(schedule.timetable(), times)
        assert schedule.insert_cheapest(request)
        assert schedule.objective == pytest.approx(before + best.price)


@pytest.mark.parametrize("seed", range(6))
def test_a_coupled_schedule_keeps_its_turns_until_edited_and_honours_a_term(seed, monkeypatch):
    monkeypatch.setattr(terms, "_terms", dict(terms._terms))

    @yts.term
    def latest_start(timetable, instance):
        return max(timetable.start.tolist(), key=abs)

    instance = random_instance(seed, 8, 3, coupled=True).replace(
        weights={"latest_start": int(seed > 4)}
    )
    individual = yts.RouteIndividual.from_order(instance, range(8))
    schedule = EditableSchedule(individual, instance)
    assert schedule.objective == yts.evaluate(individual, instance)[0]
    for request in range(8):
        truck, position, slot = schedule.locate(request)
        schedule.remove(request)
        before, best = schedule.objective, schedule.cheapest(request)
        tried = [place for place in places(schedule, request) if place[2] in (slot, best.slot)]
        assert (truck, position, slot) in tried
        assert best.price == min(schedule.price_insertion(request, *place) for place in tried)
        assert schedule.insert_cheapest(request)
        (truth,) = yts.evaluate(schedule.to_individual(), instance)
        assert truth == pytest.approx(schedule.objective) == before + best.price
        schedule.undo()
        assert schedule.objective == yts.evaluate(individual, instance)[0]


def test_a_coupled_scan_ends_at_its_first_place_once_the_run_must_stop():
    instance = yts.generate_instance(30).replace(weights={"makespan": 1})
    schedule = opened(instance)
    schedule.remove(0)
    best = schedule.cheapest(0)
    token = ACTIVE_RUN.set(yts.Run(yts.Budget(evaluations=0)))
    try:
        hasty = schedule.cheapest(0)
    finally:
        ACTIVE_RUN.reset(token)
    assert hasty.price == schedule.price_insertion(0, *hasty[:3]) > best.price


def test_one_truck_can_take_all_requests():
    instance = yts.generate_instance(400, trucks=40)
    schedule = opened(instance)
    for request in range(400):
        schedule.remove(request)
        schedule.insert(request, 7, 0)
    individual = yts.RouteIndividual.random(instance)
    schedule.write_to(individual)
    assert individual.routes[7] == list(range(400))[::-1]
    assert schedule.objective == pytest.approx(yts.evaluate(individual, instance)[0])


TINY = {
    "trucks": 2,
    "requests": [
        {"id": "out", "type": "discharge", "origin": (0, 0), "slots": ["a", "b"]},
        {"id": "stays", "type": "discharge", "origin": (0, 9)},
        {"id": "load", "type": "load", "origin": (5, 0), "destination": (0, 0)},
    ],
    "slots": [{"id": name, "location": (9, y)} for y, name in enumerate("abc")],
}


@pytest.mark.parametrize("weights", [{}, {"makespan": 1}], ids=["alone", "coupled"])
@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda s: s.remove(3), r"^remove\(3\): the instance has no such request"),
        (lambda s: s.remove(-1), "no such request"),
        (lambda s: s.remove(10**30), "no such request"),
        (lambda s: s.remove(0), "is removed"),
        (lambda s: s.remove("stays"), "whole number"),
        (lambda s: s.remove(1.0), "whole number"),
        (lambda s: s.remove(True), "whole number"),
        (lambda s: s.locate(0), "is removed"),
        (lambda s: s.free_slots(3), "no such request"),
        (lambda s: s.price_removal(0), "is removed"),
        (lambda s: s.insert(1, 0, 0), "remove it first"),
        (lambda s: s.insert(9, 0, 0), "no such request"),
        (lambda s: s.insert(0, 2, 0), "no such truck"),
        (lambda s: s.insert(0, -1, 0), "no such truck"),
        (lambda s: s.insert(0, 0, 2), "a position must be"),
        (lambda s: s.insert(0, 0, -1), "a position must be"),
        (lambda s: s.insert(0, 0, 0, 1), "slot is full"),
        (lambda s: s.insert(0, 0, 0, 2), "not allowed"),
        (lambda s: s.insert(0, 0, 0, -1), "needs a slot"),
        (lambda s: s.price_insertion(0, 0, 0, 3), "needs a slot"),
        (lambda s: s.price_insertion(2, 0, 0, 0), "fixed destination"),
        (lambda s: s.cheapest(1), "remove it first"),
        (lambda s: s.cheapest(0, trucks=[2]), "a truck must be"),
        (lambda s: s.cheapest(0, trucks=1), "list of trucks"),
        (lambda s: s.cheapest(0, reach=-1), "reach must be"),
        (lambda s: s.insert_cheapest(0, blink=math.nan), "blink must be"),
        (lambda s: s.insert_cheapest(7), "no such request"),
        (lambda s: s.commit(), "are removed"),
        (lambda s: s.to_individual(), "request 0 is removed"),
    ],
)
def test_a_bad_call_is_refused_and_changes_nothing(call, complaint, weights):
    individual = yts.RouteIndividual.from_routes([[0, 1], [2]], [0, 1, -1])
    schedule = EditableSchedule(individual, yts.Instance(**TINY).replace(weights=weights))
    schedule.remove(0)
    schedule.remove(np.int32(2))
    before = schedule.objective
    with pytest.raises(yts.InputError, match=complaint):
        call(schedule)
    assert (schedule.routes, schedule.removed, schedule.objective) == ([[1], []], [0, 2], before)
    schedule.undo()
    assert schedule.to_individual().routes == individual.routes


@pytest.mark.parametrize("seed", range(3))
def test_the_subkernels_edit_the_same_schedule(seed):
    """They run here as plain Python, so an index out of range would raise."""
    instance = random_instance(seed, 10, 2)
    schedule = opened(instance)
    yard, editor, start = yard_views(instance.packed), schedule.editor, schedule.to_individual()
    truck = int(editing.route_length(editor, 1) > 0)
    request = editing.request_at(editor, truck, 0)
    first = next(naive.timeline(instance, truck, start.routes[truck], start.slots))
    assert editing.times_of(yard, editor, request) == pytest.approx(first[:3])

    editing.remove(yard, editor, request)
    assert schedule.removed == [editing.removed_request(editor, 0)] == [request]
    place = editing.cheapest(yard, editor, request, editor.trucks, 99, 0.0, make_rng(1))
    editing.insert(yard, editor, request, *place[:3])
    moved = schedule.to_individual()
    expected = naive.objective(instance, moved.routes, moved.slots)
    assert editing.objective_of(yard, editor) == pytest.approx(expected)
    editing.undo(yard, editor)
    assert schedule.to_individual() == start
    for bad in (
        lambda: editing.request_at(editor, 0, 10),
        lambda: editing.removed_request(editor, 0),
    ):
        with pytest.raises(yts.InputError):
            bad()

    coupled = opened(instance.replace(weights={"makespan": 1}))
    with pytest.raises(yts.InputError, match="price each route alone"):
        editing.price_removal(yard_views(coupled.editor.packed), coupled.editor, 0)
