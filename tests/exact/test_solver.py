import json

import numpy as np
import pytest

import yts_deap as yts
from rescaling import rescale_times
from support import PAPER_OPTIMUM
from yts_deap._exact import proof
from yts_deap._exact.milp import highs
from yts_deap._exact.milp.highs import run_highs
from yts_deap._exact.network import ArcValues
from yts_deap._exact.pricing import subproblem
from yts_deap._exact.pricing.branching import split
from yts_deap._exact.solver import solve_exact


def from_poor_start(instance, **options):
    starts = [yts.RouteIndividual.random(instance) for _ in range(5)]
    worst = max(starts, key=lambda start: start.to_schedule(instance).objective)
    return solve_exact(instance, initial=worst, **options)


@pytest.fixture
def milp_only(monkeypatch):
    monkeypatch.setattr(subproblem, "build_grid", lambda *_: None)


@pytest.mark.parametrize("seed", range(9, 27))
def test_it_equals_brute_force_and_no_bound_on_the_way_is_too_high(tiny, seed):
    instance, optimum = tiny(seed)
    seen = []
    result = from_poor_start(instance, callback=seen.append)
    assert result.optimal
    assert result.objective == pytest.approx(optimum)
    assert max(now.bound for now in [*seen, result]) <= optimum * (1 + 1e-7) + 1e-9


@pytest.mark.usefixtures("milp_only")
def test_the_milp_alone_finds_and_proves_the_optimum_from_a_poor_start(small):
    instance, optimum = small[6]
    seen = []
    result = from_poor_start(instance, callback=seen.append)
    assert seen[0].objective > 1.2 * optimum
    assert max(now.bound for now in seen) <= optimum + 1e-4
    assert result.optimal
    assert result.objective == pytest.approx(optimum, abs=1e-4)


@pytest.mark.parametrize("index", range(10))
def test_it_proves_the_optima_of_the_papers_sizes(small, index):
    instance, optimum = small[index]
    result = solve_exact(instance)
    assert result.optimal
    assert result.objective == pytest.approx(optimum, abs=1e-4)
    assert result.gap <= 1e-6


def test_a_cycle_that_takes_no_time_must_still_be_driven_to():
    requests = [
        {"id": str(index), "type": "load", "origin": (100, 0), "destination": (100, 0)}
        for index in range(4)
    ]
    trucks = [{"id": "T", "start": (0, 0)}]
    instance = yts.Instance(trucks=trucks, requests=requests, travel={"speed": 1})
    result = solve_exact(instance)
    assert result.optimal
    assert result.bound == pytest.approx(40)


@pytest.mark.parametrize(("shift", "scale"), [(1.8e9, 1), (-5000, 1), (0, 1e-6), (0, 1e5)])
def test_the_origin_and_unit_of_time_do_not_matter(paper, shift, scale):
    result = from_poor_start(rescale_times(paper, shift=shift, scale=scale))
    assert result.optimal
    assert result.objective / scale == pytest.approx(PAPER_OPTIMUM, abs=1e-4)


def test_no_requests_are_optimal_at_once():
    result = solve_exact(yts.Instance(trucks=2, requests=[]))
    assert (result.status, result.objective, result.bound, result.gap) == ("optimal", 0, 0, 0)


def test_a_time_limit_gives_a_bound_and_claims_no_optimum(small, tmp_path):
    instance, optimum = small[-1]
    result = from_poor_start(instance, time_limit=0)
    assert (result.status, result.optimal) == ("time_limit", False)
    assert 0 < result.bound < optimum < result.objective
    assert result.gap == pytest.approx((result.objective - result.bound) / result.objective)
    result.write(tmp_path / "plan.json")
    written = json.loads((tmp_path / "plan.json").read_text())
    assert (written["bound"], written["optimal"]) == (result.bound, False)
    assert yts.read_solution(tmp_path / "plan.json", instance) == result.schedule


@pytest.fixture
def children(monkeypatch):
    started = []

    class Recorded(highs.Worker):
        def __init__(self):
            super().__init__()
            started.append(self)

    monkeypatch.setattr(highs, "Worker", Recorded)
    return started


@pytest.mark.usefixtures("milp_only")
def test_ctrl_c_ends_the_solvers_process_and_keeps_the_best(small, children):
    def interrupt_highs(_):
        if children:
            raise KeyboardInterrupt

    instance, optimum = small[-1]
    result = from_poor_start(instance, callback=interrupt_highs)
    assert (result.status, result.optimal) == ("interrupted", False)
    assert 0 < result.bound < optimum < result.objective
    assert not children[0].is_alive()


@pytest.mark.usefixtures("milp_only")
def test_a_solver_that_dies_proves_nothing(small, children):
    def kill_highs(_):
        for child in children:
            child.close()

    with pytest.warns(UserWarning, match="without a proof"):
        result = from_poor_start(small[-1][0], callback=kill_highs)
    assert (result.status, result.optimal) == ("unproven", False)


def test_a_callback_can_stop_it(small):
    result = from_poor_start(small[-1][0], callback=lambda now: now.bound > 450)
    assert result.status == "callback"
    assert 450 < result.bound < small[-1][1]


def test_branching_agrees_with_the_milp_alone(monkeypatch):
    instance = yts.generate_instance(10, discharges=4, slots=5, trucks=2, horizon=600, seed=7)
    start = yts.RouteIndividual.from_order(instance, range(10))
    parts = []

    def recorded_split(*arguments):
        sides = split(*arguments)
        parts.extend(sides)
        return sides

    monkeypatch.setattr(proof, "split", recorded_split)
    branched = solve_exact(instance, initial=start)
    monkeypatch.setattr(subproblem, "build_grid", lambda *_: None)
    plain = solve_exact(instance, initial=start)
    assert parts
    assert (branched.status, plain.status) == ("optimal", "optimal")
    assert branched.objective == pytest.approx(plain.objective)


def test_a_full_tree_hands_its_open_parts_to_the_milp(small, monkeypatch):
    def split_on_first_requests(network, _):
        everything = [np.ones(len(arcs.tail), dtype=bool) for arcs in network.arcs]
        is_even = network.firsts.head % 2 == 0
        return [ArcValues(keep, *everything[1:]) for keep in (is_even, ~is_even)]

    monkeypatch.setattr(proof, "split", split_on_first_requests)
    monkeypatch.setattr(proof, "as_schedule", lambda *_: None)
    monkeypatch.setattr(proof, "_MOST_NODES", 2)
    instance, optimum = small[4]
    result = from_poor_start(instance)
    assert result.optimal
    assert result.objective == pytest.approx(optimum, abs=1e-4)


@pytest.mark.usefixtures("milp_only")
def test_an_optimum_that_highs_undercharges_is_not_taken_as_proof(small, monkeypatch):
    jobs = []

    def undercharging_once(job):
        jobs.append(job)
        for kind, value in run_highs(job):
            yield kind, value * 0.99 if kind == "bound" and len(jobs) == 1 else value

    monkeypatch.setattr(proof, "run_highs", undercharging_once)
    instance, optimum = small[3]
    result = from_poor_start(instance)
    assert len(jobs) > 1
    assert result.optimal
    assert result.objective == pytest.approx(optimum, abs=1e-4)


def test_bad_arguments_are_refused(paper):
    with pytest.raises(yts.InputError, match="time_limit"):
        solve_exact(paper, time_limit=-1)
    with pytest.raises(yts.InputError, match="expected an Instance"):
        solve_exact("yard.json")
    with pytest.raises(yts.InputError, match=r"300 requests .* arcs.*`yts solve`"):
        solve_exact(yts.generate_instance(300))
