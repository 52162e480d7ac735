"""Proofs, bounds and model files of instances with cranes, stacks and shifts."""

import highspy
import numpy as np
import pytest

import yts_deap as yts
from rescaling import rescale_times
from yts_deap._exact import proof


def from_random_start(instance, **options):
    return yts.solve_exact(instance, initial=yts.RouteIndividual.random(instance), **options)


def assert_proves(instance, optimum, tmp_path):
    seen = []
    result = from_random_start(instance, callback=seen.append)
    assert result.optimal
    assert result.objective == pytest.approx(optimum)
    assert max(now.bound for now in [*seen, result]) <= optimum * (1 + 1e-7) + 1e-9
    result.write(tmp_path / "plan.json")
    assert yts.read_solution(tmp_path / "plan.json", instance).objective == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.filterwarnings("ignore:.*where there is no road")
def test_it_equals_brute_force_and_no_bound_on_the_way_is_too_high(tiny_terminal, seed, tmp_path):
    assert_proves(*tiny_terminal(seed), tmp_path)


@pytest.mark.parametrize("seed", range(0, 40, 4))
def test_the_milp_alone_equals_brute_force(tiny_terminal, seed, tmp_path, monkeypatch):
    monkeypatch.setattr(proof, "build_tables", lambda *_: None)
    assert_proves(*tiny_terminal(seed), tmp_path)


@pytest.mark.parametrize("kind", ["windows", "vessel", "stacks"])
@pytest.mark.parametrize("size", [8, 12])
def test_it_proves_the_reference_terminals_from_a_poor_start(terminals, kind, size, tmp_path):
    assert_proves(*terminals[f"{kind}-{size}"], tmp_path)


def test_a_beam_that_is_too_narrow_leaves_the_proof_to_the_milp(terminals, monkeypatch, tmp_path):
    monkeypatch.setattr(proof, "_FIRST_WIDTH", 1)
    monkeypatch.setattr(proof, "widest_beam", lambda *_: 1)
    assert_proves(*terminals["stacks-8"], tmp_path)


def test_the_bound_holds_whenever_it_is_stopped(terminals):
    instance, optimum = terminals["stacks-12"]
    quick = yts.lower_bound(instance)
    result = yts.solve_exact(instance, callback=lambda now: now.bound > quick)
    assert result.status == "callback"
    assert quick < result.bound < optimum


def line(*requests, **fields):
    """Return an instance on a road with places A to C, 10 s apart."""
    places = {name: (10 * index, 0) for index, name in enumerate("ABC")}
    requests = [{"id": str(number)} | request for number, request in enumerate(requests)]
    return yts.Instance(requests=requests, locations=places, travel={"speed": 1}, **fields)


def test_containers_set_down_together_are_no_rehandles(tmp_path):
    boxes = [
        {"type": "discharge", "origin": "A", "leaves": 1 + 2 * n, "earliest": 5 * n} for n in (0, 1)
    ]
    slots = [{"id": "S", "location": "B", "capacity": 2}]
    instance = line(*boxes, trucks=2, slots=slots, weights={"travel": 0, "makespan": 1})
    assert_proves(instance, 15, tmp_path)


def test_a_truck_may_break_a_sequence_within_one_moment(tmp_path):
    # Setting 1 down at B and picking 0 up there begin together, which keeps the sequence.
    jobs = {"origin": "B", "destination": "C"}, {"origin": "A", "destination": "B"}
    cranes = [{"id": "Q", "places": ["B"], "sequence": ["0", "1"]}]
    instance = line(*jobs, trucks=1, cranes=cranes, weights={"travel": 0, "makespan": 1})
    assert_proves(instance, 20, tmp_path)


@pytest.mark.parametrize(("shift", "scale"), [(1.8e9, 1), (-5000, 1), (0, 1e-3), (0, 1e5)])
def test_the_origin_and_unit_of_time_do_not_matter(terminals, shift, scale, tmp_path):
    instance, optimum = terminals["windows-8"]
    assert_proves(rescale_times(instance, shift=shift, scale=scale), scale * optimum, tmp_path)


@pytest.mark.parametrize("seed", range(30))
def test_the_model_file_has_the_optimum_of_brute_force(tiny_terminal, seed, tmp_path):
    instance, optimum = tiny_terminal(seed)
    path = tmp_path / ("model.lp" if seed % 2 else "model.mps")
    if optimum > 1e11:
        with pytest.raises(yts.InputError, match="a leg without a road must be driven"):
            yts.write_model(instance, path)
        return
    yts.write_model(instance, path)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(path))
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert highs.getObjectiveValue() == pytest.approx(optimum, rel=1e-6, abs=1e-4)


CRANE = {"id": "Q", "places": ["A"], "handover": 30, "recovery": 70}
MOVE = {"origin": "A", "destination": "B"}
ONLY = {"delay": 0, "travel": 0, "overtime": 0, "rehandles": 0}


@pytest.mark.parametrize("capacity", [1, 3])
def test_the_bound_counts_a_queue_at_a_crane(capacity):
    # The k-th round of handovers begins at 100 k, and is completed 40 s later.
    ends = 100 * (np.arange(30) // capacity) + 40
    trucks = [{"id": str(number), "until": 200} for number in range(30)]
    cranes = [CRANE | {"capacity": capacity, "sequence": list(map(str, range(30)))}]
    instance = line(*[MOVE | {"due": 0}] * 30, trucks=trucks, cranes=cranes)
    unlisted = instance.replace(cranes=[CRANE | {"capacity": capacity}])
    for term, value in (
        ("makespan", ends[-1]),
        ("overtime", ends[-1] - 200),
        ("delay", ends.sum()),
    ):
        assert yts.lower_bound(instance.replace(weights=ONLY | {term: 1})) == pytest.approx(value)
        assert yts.lower_bound(unlisted.replace(weights=ONLY | {term: 1})) == pytest.approx(value)


def test_the_bound_counts_the_fleets_work():
    trucks = [{"id": name, "start": "B", "until": 100} for name in "xy"]
    instance = line(*[MOVE | {"origin_handover": 5}] * 20, trucks=trucks)
    assert yts.lower_bound(instance.replace(weights=ONLY | {"makespan": 1})) == pytest.approx(250)
    assert yts.lower_bound(instance.replace(weights=ONLY | {"overtime": 1})) == pytest.approx(300)


@pytest.mark.parametrize(("room", "busiest"), [(40, 20), (10, 30)])
def test_the_bound_shares_discharges_among_the_yard_cranes_that_they_may_use(room, busiest):
    places = {"Q": (0, 0), "A": (10, 0), "B": (0, 10), "C": (0, -10)}
    box = {"type": "discharge", "origin": "Q", "slots": ["A", "B"]}
    instance = yts.Instance(
        trucks=40,
        locations=places,
        travel={"speed": 1},
        requests=[box | {"id": str(number)} for number in range(40)],
        slots=[{"id": n, "location": n, "capacity": room if n == "A" else 40} for n in "ABC"],
        cranes=[{"id": name, "places": [name], "handover": 100} for name in "ABC"],
        weights=ONLY | {"makespan": 1},
    )
    assert yts.lower_bound(instance) == pytest.approx(10 + 100 * busiest)
    due = instance.replace(
        requests=[request.replace(due=10) for request in instance.requests],
        slots=instance.slots[:2],
        weights=ONLY | {"delay": 1},
    )
    assert yts.lower_bound(due) == pytest.approx(2 * 100 * sum(range(21)))


def test_the_bound_counts_rehandles_that_no_choice_avoids():
    # One leaves after all that is there, and two of the next three find no room above a later one.
    boxes = [{"type": "discharge", "origin": "A", "leaves": leaves} for leaves in (9, 5, 5, 5, 1)]
    slots = [
        {"id": "late", "location": "B", "contents": [7]},
        {"id": "soon", "location": "C", "contents": [2], "capacity": 5},
    ]
    instance = line(*boxes, trucks=2, slots=slots, weights=ONLY | {"rehandles": 1})
    assert yts.lower_bound(instance) == pytest.approx(3)
    assert yts.solve_exact(instance).objective == 3


def test_the_bound_counts_breaks_restows_and_digs_that_no_plan_avoids():
    def makespan(*requests, **fields):
        return yts.lower_bound(line(*requests, weights=ONLY | {"makespan": 1}, **fields))

    # Ten round trips of 20 s on each truck, one of which is away for 100 s.
    trucks = [{"id": "x", "start": "B", "breaks": [(50, 150)]}, {"id": "y", "start": "B"}]
    assert makespan(*[MOVE] * 20, trucks=trucks) == pytest.approx(250)
    crane = CRANE | {"sequence": ["0", "1"], "breaks": [(150, 400)]}
    assert makespan(MOVE, MOVE, trucks=2, cranes=[crane]) == pytest.approx(440)
    assert makespan(MOVE, MOVE | {"after": ["0"]}, trucks=2) == pytest.approx(20)
    loads = [MOVE | {"stored": {"slot": "S", "tier": tier}} for tier in (1, 3)]
    slots = [{"id": "S", "location": "A", "contents": [1, 1, 1, 1]}]
    assert yts.lower_bound(line(*loads, trucks=1, slots=slots, weights=ONLY)) == pytest.approx(180)


def test_too_many_orders_at_a_crane_are_refused():
    cranes = [CRANE | {"capacity": 20}]
    with pytest.raises(yts.InputError, match="too large for the exact solver"):
        yts.solve_exact(line(*[MOVE] * 200, trucks=2, cranes=cranes))


def test_no_requests_are_optimal_at_once():
    assert yts.solve_exact(line(trucks=1, cranes=[CRANE])).optimal
