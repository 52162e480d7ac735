import sys

import numpy as np
import pytest

import yts_deap as yts
from support import DATA, PAPER_EXAMPLE, ROOT, run
from yts_deap._exact.bound import assignment, demands
from yts_deap._exact.bound import quick as bound
from yts_deap._exact.bound.congestion import TimePrices
from yts_deap._exact.bound.demands import Demands
from yts_deap._exact.bound.quick import lower_bound
from yts_deap._exact.bound.transport import pooled_travel
from yts_deap._kernels.layout import yard_views
from yts_deap.testing import random_instance


@pytest.fixture(params=["slots", "pooled slots", "nearest places"])
def relaxation(request, monkeypatch):
    """Make small instances take the relaxation of each size."""
    if request.param == "pooled slots":
        monkeypatch.setattr(assignment, "MAX_ROWS", 0)
    elif request.param == "nearest places":
        monkeypatch.setattr(bound, "MAX_ROWS", 0)
        monkeypatch.setattr(bound, "_FEWEST_POOLED_IN_TIME", 0)


@pytest.mark.usefixtures("relaxation")
def test_it_never_exceeds_brute_force(tiny):
    shares = []
    for instance, optimum in map(tiny, range(27)):
        value = lower_bound(instance)
        assert 0 <= value <= optimum, instance
        shares.append(value / optimum if optimum else 1)
    assert np.mean(shares) > 0.4


@pytest.mark.usefixtures("relaxation")
def test_it_never_exceeds_the_optimum_of_a_coupled_instance(tiny_terminal, terminals):
    known = [*map(tiny_terminal, range(20)), *terminals.values()]
    shares = [yts.lower_bound(instance) / optimum for instance, optimum in known if optimum]
    assert max(shares) <= 1
    assert np.mean(shares) > 0.6
    assert min(shares[-len(terminals) :]) > 0.7


@pytest.mark.usefixtures("relaxation")
def test_it_never_exceeds_the_optimum_of_a_shift(tiny_shifts):
    bounds, optima = np.array([(lower_bound(each), optimum) for each, optimum in tiny_shifts]).T
    assert (bounds <= optima).all()
    assert bounds.sum() > 0.5 * optima.sum()


def test_pooling_by_place_is_as_strong_as_an_assignment_and_no_stronger():
    for kind in ("stacks", "shift"):
        yard = yard_views(yts.generate_terminal(200, kind=kind).packed)
        assert pooled_travel(yard) == pytest.approx(bound.least_travel(yard))
    for seed in range(40):
        yard = yard_views(random_instance(seed, requests=12, shift=seed % 2).packed)
        assert pooled_travel(yard) <= bound.least_travel(yard) + 1e-6


def test_it_stays_strong_at_a_thousand_requests():
    instance = yts.generate_terminal(1000)
    dispatched = yts.solve(instance, "gang").objective
    assert 0.75 * dispatched < lower_bound(instance) < dispatched
    # The objective that a search reached. The ship discharges first, so few trips can be paired.
    assert 0.9 * 54_983 < lower_bound(yts.generate_terminal(1000, kind="windows")) < 54_983


@pytest.mark.parametrize(("weight", "optimum"), [(1, 400), (0.01, 311)])
def test_a_link_against_time_pays_for_its_delay(weight, optimum):
    # With "back" first, no drive is empty, but "out" is 1,100 s late.
    out = {"id": "out", "origin": (0, 0), "destination": (100, 0), "due": 100, "weight": weight}
    back = {"id": "back", "origin": (100, 100), "destination": (0, 0), "earliest": 900}
    travel = {"speed": 1, "metric": "manhattan"}
    instance = yts.Instance(trucks=1, requests=[out, back], travel=travel)
    yard = yard_views(instance.replace(weights={"delay": 1, "travel": 1}).packed)
    assert pooled_travel(yard) == pytest.approx(300)
    assert 0.99 * optimum < pooled_travel(yard, demands.least_demands(yard)) <= optimum


@pytest.mark.parametrize("searched", [1, 32])
def test_the_lists_of_large_classes_are_searched_to_the_same_end(monkeypatch, searched):
    yard = yard_views(yts.generate_terminal(300, kind="shift").packed)
    nearest = demands.least_demands(yard).loaded
    monkeypatch.setattr(demands, "_MOST_PAIRS", 0)
    monkeypatch.setattr(demands, "_MOST_LISTS_SEARCHED", searched)
    found = demands.least_demands(yard).loaded
    assert (found <= nearest).all()
    assert (found == nearest).all() == (searched == 32)


@pytest.mark.usefixtures("relaxation")
def test_it_nearly_meets_the_delay_of_a_queue():
    # Thirty jobs of 10 s, all due at once, on three trucks: each finishes at 10, 20, ... 100.
    job = {"type": "load", "origin": (0, 0), "destination": (0, 0), "handling": 10, "due": 0}
    requests = [job | {"id": str(index)} for index in range(30)]
    instance = yts.Instance(trucks=3, requests=requests, weights={"delay": 1, "travel": 1})
    assert 0.97 * 1650 < lower_bound(instance) <= 1650


def test_it_is_close_to_the_optima_of_the_papers_sizes(small):
    for instance, optimum in small:
        assert 0.8 * optimum < lower_bound(instance) <= optimum


def test_it_is_below_the_best_known_schedule_of_a_hundred_containers():
    instance = yts.read_instance(ROOT / "benchmarks/instances/n100-c1.json")
    known = yts.read_solution(DATA / "n100-c1.solution.json", instance).objective
    assert 0.3 * known < lower_bound(instance) < known


def test_it_counts_the_delay_of_an_overloaded_fleet():
    instance = yts.generate_instance(200)
    travel_only = instance.replace(weights={"delay": 0, "travel": instance.weights.travel})
    found = yts.solve(instance, seed=1, generations=5).objective
    assert 3 * lower_bound(travel_only) < lower_bound(instance) < found


@pytest.mark.parametrize("seed", [1, 2])
def test_it_is_below_a_dispatched_schedule_beyond_the_size_of_an_assignment(seed):
    instance = random_instance(seed, requests=700, trucks=4)
    schedule = yts.RouteIndividual.from_order(instance, range(700)).to_schedule(instance)
    assert 0 < lower_bound(instance) <= schedule.objective


def test_cheapest_spans_match_a_scan_and_stay_above_their_chords():
    rng = np.random.default_rng(0)
    prices = TimePrices(np.arange(0.0, 101, 5), rng.integers(0, 6, 20).astype(float))
    ready, due = rng.integers(-20, 120, (2, 50)).astype(float)
    jobs = Demands(*np.zeros((3, 50)), ready, due, rng.choice([0, 0.5, 3], 50))
    ends = np.arange(-20.0, 200)[:, None]

    def scanned(busy):
        costs = jobs.delay_cost(ends) + prices.until(ends) - prices.until(ends - busy)
        return np.where(ends >= ready, costs, np.inf).min(axis=0)

    for busy in range(0, 40, 3):
        assert prices.cheapest(jobs, np.array([busy])) == pytest.approx(scanned(busy))
        chord = (scanned(busy) + scanned(busy + 8)) / 2
        assert (scanned(busy + 4) >= chord - prices.interpolation_error(8)).all()


def test_it_needs_no_highspy():
    code = (
        "import sys, yts_deap; from yts_deap._exact.bound.quick import lower_bound;"
        "lower_bound(yts_deap.read_instance(sys.argv[1])); print('highspy' in sys.modules)"
    )
    assert run(sys.executable, "-c", code, PAPER_EXAMPLE).stdout.strip() == "False"
