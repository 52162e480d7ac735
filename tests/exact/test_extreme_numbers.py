"""Poor starts, legs without a road, extreme numbers and fixed ends, in the paper's model."""

import math
import random

import highspy
import numpy as np
import pytest

import naive_optimum
import yts_deap as yts
from yts_deap._exact.milp.highs import run_highs
from yts_deap._exact.pricing import subproblem
from yts_deap._exact.program import Program
from yts_deap.testing import random_instance


@pytest.mark.parametrize(("seed", "optimum"), [(1182, 0.0019), (1183, 27985.4717)])
def test_a_poor_start_under_uneven_weights_does_not_stall_the_proof(seed, optimum):
    rng = random.Random(seed)
    random.seed(seed)
    instance = random_instance(seed, requests=rng.choice((4, 5)), trucks=rng.choice((1, 2, 3)))
    rng.choice(range(4))
    weights = (1e-4, 1, 1, 1e3, 1e6)
    requests = [request.replace(weight=rng.choice(weights)) for request in instance.requests]
    instance, steps = instance.replace(requests=requests), iter(range(1000))
    start = yts.RouteIndividual.random(instance)
    result = yts.solve_exact(instance, initial=start, callback=lambda _: next(steps, None) is None)
    assert result.optimal
    assert result.objective == pytest.approx(optimum, abs=1e-4)


@pytest.mark.parametrize("seed", range(2, 26, 3))
@pytest.mark.parametrize("travel", [0, 0.4])
@pytest.mark.filterwarnings("ignore:.*where there is no road")
def test_legs_without_a_road_do_no_harm(seed, travel, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(subproblem, "build_grid", lambda *_: None)
    instance = random_instance(seed, requests=3, trucks=2)
    times = instance.travel.times.copy()
    times[np.random.default_rng(seed).random(times.shape) < 0.2] = math.inf
    matrix = {"locations": instance.travel.locations, "times": times}
    instance = instance.replace(travel=matrix, weights={"delay": 1, "travel": travel})
    optimum = naive_optimum.optimum(instance)
    result = yts.solve_exact(instance, initial=yts.RouteIndividual.random(instance))
    assert result.optimal
    assert result.objective == pytest.approx(optimum)
    assert yts.lower_bound(instance) <= optimum


def test_the_type_of_a_request_with_fixed_ends_does_not_matter(paper):
    types = iter(["move", "discharge"] * len(paper.requests))
    requests = [r if r.needs_slot else r.replace(type=next(types)) for r in paper.requests]
    retyped = paper.replace(requests=requests)
    assert yts.lower_bound(retyped) == yts.lower_bound(paper)
    assert yts.solve_exact(retyped).bound == pytest.approx(yts.solve_exact(paper).objective)


def test_an_unusable_slot_makes_no_empty_row(paper, tmp_path):
    full = {"id": "full", "location": (0, 0), "capacity": 0}
    yts.write_model(paper.replace(slots=[full, *paper.slots]), tmp_path / "model.mps")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "model.mps"))
    model = highs.getLp()
    assert set(model.a_matrix_.index_) == set(range(model.num_row_))
    assert "capacity_1" not in model.row_names_
    assert "capacity_2" in model.row_names_


def test_an_objective_that_is_always_zero_is_not_left_blank(paper, tmp_path):
    yts.write_model(paper.replace(weights={"delay": 0, "travel": 0}), tmp_path / "model.lp")
    assert "obj: 0 trip_1_0\n" in (tmp_path / "model.lp").read_text()


@pytest.mark.parametrize(
    "changes",
    [
        {
            "travel": {"speed": 1e-6},
            "requests": [{"id": n, "origin": (0, 0), "destination": (1e12, 0)} for n in "ab"],
        },
        {
            "weights": {"delay": 1e12},
            "requests": [
                {"id": "a", "origin": (0, 0), "destination": (9, 0), "due": 0, "weight": 1e12}
            ],
        },
    ],
)
def test_extreme_numbers_are_refused_and_write_no_file(changes, tmp_path):
    with pytest.raises(yts.InputError, match=r"model\.lp: cannot be written: .* for a MILP"):
        yts.write_model(yts.Instance(trucks=1, **changes), tmp_path / "model.lp")
    assert not list(tmp_path.iterdir())


def test_a_model_that_highs_refuses_proves_nothing():
    program = Program()
    program.add_rows("huge", 1, (0, program.add_columns("x", np.arange(2)), 1e16), lower=1)
    messages = [each for each in run_highs({"arrays": program.arrays()}) if each[0] != "waiting"]
    assert messages == [("finished", "the instance's times or weights are too large for a MILP")]
