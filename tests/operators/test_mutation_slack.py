"""The mutations that slack guides."""

import numpy as np
import pytest

import yts_deap as yts
import yts_operators as ops
from operator_cases import outcomes
from yts_deap._model.checking import impossible_times
from yts_deap.engine import book_in_order
from yts_deap.testing import random_instance
from yts_operators._mutation.slack.deadlines import latest_begins

each_step = pytest.mark.parametrize("step", ["storage", "swap", "insert"])


@pytest.fixture(scope="module")
def ship():
    return yts.generate_terminal(40, kind="stacks", seed=5)


@pytest.fixture(scope="module")
def plan(ship):
    return ops.fewest_on_the_way(ship)


def test_slack_is_how_long_a_handover_can_wait_without_putting_off_the_end():
    ship = yts.generate_terminal(16, seed=2)
    bookings, _ = ops.gang(ship).book(ship)
    made = bookings.handovers[:32]
    latest, end = latest_begins(bookings, True), made["done"].max()
    assert (latest > made["begin"] + 1).any()
    for index, release in enumerate(made["release"].tolist()):
        for beyond in (0, 1):
            made["release"][index] = latest[index] + beyond
            book_in_order(bookings)
            assert made["done"].max() == pytest.approx(end + beyond)
        made["release"][index] = release


@each_step
def test_a_mutant_can_be_driven(step):
    for seed in range(40):
        instance = random_instance(seed, 3 + seed % 20, 1 + seed % 4, coupled=True, shift=seed % 2)
        mutant = yts.RouteIndividual.random(instance)
        for _ in range(3):
            getattr(ops, f"mut_slack_{step}")(mutant, instance, choices=2)
        assert not list(impossible_times(mutant.to_schedule(instance), instance))


@pytest.mark.parametrize(
    ("step", "trucks", "slots"),
    [("storage", {0}, {1, 2}), ("swap", {2}, {0}), ("insert", {1}, {0})],
)
def test_it_makes_one_change_and_keeps_the_order_at_the_cranes(step, trucks, slots, ship, plan):
    def turns(individual):
        handovers = individual.book(ship)[0].handovers[:80]
        return np.lexsort((handovers["turn"], plan.book(ship)[0].handovers["crane"][:80])).tolist()

    for mutant in outcomes(getattr(ops, f"mut_slack_{step}"), plan, ship, draws=20):
        assert (mutant.timetable(ship).truck != plan.timetable(ship).truck).sum() in trucks
        assert (mutant.slots != plan.slots).sum() in slots
        assert step != "storage" or turns(mutant) == turns(plan)


@each_step
def test_it_does_less_harm_than_the_papers_on_a_ship(step, ship, plan):
    plan = yts.RouteIndividual.from_routes(plan.routes, plan.slots)
    harm = {
        kind: np.mean([yts.evaluate(mutant, ship) for mutant in mutants]) - yts.evaluate(plan, ship)
        for kind in ("slack", "guided")
        for mutants in [outcomes(getattr(ops, f"mut_{kind}_{step}"), plan, ship, draws=150)]
    }
    assert harm["slack"] < 0.7 * harm["guided"]
