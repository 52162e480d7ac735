"""The annealing schedule and the acceptance rule, in plain Python."""

import math
import random

import pytest

import yts_deap as yts
from yts_deap._running.run import ACTIVE_RUN
from yts_operators._annealing import Cooling, allowed_worsening, warmed, warming_factor


@pytest.fixture
def run():
    token = ACTIVE_RUN.set(yts.Run(yts.Budget(evaluations=250)))
    yield yts.current_run()
    ACTIVE_RUN.reset(token)


@pytest.mark.parametrize("worsening", [0.5, 2, 6])
def test_a_worsening_is_accepted_at_the_metropolis_rate(worsening):
    accepted = [worsening < allowed_worsening(2.0, step / 1000) for step in range(1000)]
    assert sum(accepted) / 1000 == pytest.approx(math.exp(-worsening / 2), abs=1e-3)


@pytest.mark.parametrize("scale", [1e-3, 1e6])
@pytest.mark.parametrize("wanted", [0.02, 0.4])
def test_steering_settles_at_the_wanted_share_at_any_scale(wanted, scale):
    step, temperature, accepted = 0.02, 1.0, []
    for _ in range(80_000):
        accepted.append(scale * random.random() < allowed_worsening(temperature, random.random()))
        if accepted[-1]:
            temperature *= 1 - step
        else:
            temperature = warmed(temperature, warming_factor(step, wanted, 1 - wanted), math.inf)
    assert sum(accepted[40_000:]) / 40_000 == pytest.approx(wanted, rel=0.05)


@pytest.mark.parametrize(("temperature", "expected"), [(2, 4), (8, 10), (15, 15)])
def test_warming_stops_at_the_objective(temperature, expected):
    assert warmed(temperature, 2, objective=10) == expected


def test_the_wanted_share_falls_geometrically_over_a_call_outside_a_run():
    cooling = Cooling(0.4, 0.004, 100, {}, "key")
    shares = [cooling.acceptance(cooling.progress(done)) for done in (0, 50, 100)]
    assert shares == pytest.approx([0.4, 0.04, 0.004])
    assert cooling.returns_best(has_improved=False)


def test_batches_stop_at_the_budget(run):
    batches = list(Cooling(0.4, 0.004, 1000, {}, "key").batches(1.0, largest=100, fewest=1))
    assert batches == [(0, 100), (100, 100), (200, 50)]
    assert run.evaluations_left == 0
    assert list(Cooling(0.4, 0.004, 1000, {}, "key").batches(1.0, largest=100)) == []


def test_batches_stop_once_something_else_has_spent_the_budget(run):
    batches = Cooling(0.4, 0.004, 200, {}, "key").batches(1.0, largest=10)
    assert next(batches) == (0, 10)
    run.count_evaluations(240)
    assert list(batches) == []


def test_a_call_goes_on_from_the_temperature_of_the_last(run):
    memory, seen = {}, []
    for _ in range(3):
        cooling = Cooling(0.4, 0.004, 1, memory, "key")
        for _ in cooling.batches(8.0, largest=1):
            seen.append(cooling.temperature[0])
            cooling.temperature[0] /= 2
    assert seen == [8, 4, 2]
