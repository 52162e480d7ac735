"""Choose a request with little slack, and write the change back."""

from __future__ import annotations

import random

import numpy as np

from yts_deap import Instance, Integer, RouteIndividual, operator
from yts_deap.engine import as_coupled
from yts_deap.kernels import NONE, Ints, draw_seed
from yts_operators._booked.plan import BookedPlan, book_plan, write_plan
from yts_operators._checks import check_settings
from yts_operators._mutation.slack import moves
from yts_operators._mutation.slack.deadlines import latest_begins

_GUIDANCE = {
    "focus": Integer(1, 1000, tune=(1, 6)),
    "choices": Integer(1, 1000, tune=(2, 40), log=True),
}
_SWAP = _GUIDANCE | {"n": Integer(1, 10**6, tune=(1, 40), log=True)}


@operator("mutate", parameters=_GUIDANCE, plain="mut_simple_storage", whole_model=True)
def mut_slack_storage(
    individual: RouteIndividual, instance: Instance, focus: int = 2, choices: int = 16
) -> tuple[RouteIndividual]:
    """Give a discharge a slot from which its truck is back in time for its next turn at a crane.

    It also weighs the drive, the queue at the slot's crane, and rehandles and digs. It trades with
    a container there if the slot is full.

    Args:
        individual: The individual, which is changed in place.
        instance: The instance that is being solved.
        focus: Of this many random discharges, the one with the least slack is changed.
        choices: How many random slots it takes the best of.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If an individual is not a plan of the instance.
        InputError: If a parameter is out of range.
    """
    check_settings(_GUIDANCE, locals())
    plan, guide = _read(individual, instance, choices)
    ranks = np.flatnonzero(plan.bookings.slots[guide.by_start] != NONE)
    if len(ranks):
        request = guide.by_start[_tightest(guide, ranks, focus)]
        moves.change_slot(as_coupled(instance).packed, guide, request, plan.second, draw_seed())
        _write(individual, instance, plan, _trucks(plan))
    return (individual,)


@operator("mutate", parameters=_SWAP, plain="mut_simple_swap", whole_model=True)
def mut_slack_swap(
    individual: RouteIndividual, instance: Instance, n: int = 8, focus: int = 2, choices: int = 16
) -> tuple[RouteIndividual]:
    """Let two requests that start at about the same time change trucks, within their slack.

    Args:
        individual: The individual, which is changed in place.
        instance: The instance that is being solved.
        n: The most by which their places in the order of all starts differ.
        focus: Of this many random requests, the one with the least slack is changed.
        choices: How many random partners it takes the best of.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If an individual is not a plan of the instance.
        InputError: If a parameter is out of range.
    """
    check_settings(_SWAP, locals())
    plan, guide = _read(individual, instance, choices)
    if len(trucks := _trucks(plan)):
        rank = _tightest(guide, np.arange(len(trucks)), focus)
        moves.swap(as_coupled(instance).packed, guide, rank, int(n), trucks, draw_seed())
        _write(individual, instance, plan, trucks)
    return (individual,)


@operator("mutate", parameters=_GUIDANCE, plain="mut_simple_insert", whole_model=True)
def mut_slack_insert(
    individual: RouteIndividual, instance: Instance, focus: int = 2, choices: int = 16
) -> tuple[RouteIndividual]:
    """Move a request to another truck that has the slack for it, at its turn at the crane.

    Args:
        individual: The individual, which is changed in place.
        instance: The instance that is being solved.
        focus: Of this many random requests, the one with the least slack is moved.
        choices: How many random trucks it takes the best of.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If an individual is not a plan of the instance.
        InputError: If a parameter is out of range.
    """
    check_settings(_GUIDANCE, locals())
    plan, guide = _read(individual, instance, choices)
    if len(trucks := _trucks(plan)):
        rank = _tightest(guide, np.arange(len(trucks)), focus)
        moves.insert(as_coupled(instance).packed, guide, rank, trucks, draw_seed())
        _write(individual, instance, plan, trucks)
    return (individual,)


def _read(
    individual: RouteIndividual, instance: Instance, choices: int
) -> tuple[BookedPlan, moves.Guide]:
    plan = book_plan(individual, instance)
    counts_makespan = bool(instance.weights.makespan or not instance.weights.delay)
    latest = latest_begins(plan.bookings, counts_makespan)
    return plan, moves.Guide(plan.bookings, latest, plan.by_start(), int(choices))


def _trucks(plan: BookedPlan) -> Ints:
    trucks: Ints = plan.made["truck"][::2].copy()
    return trucks


def _tightest(guide: moves.Guide, ranks: Ints, focus: int) -> int:
    """Draw some ranks in the order of starts, and return that whose truck has the least slack."""
    drawn = ranks[[random.randrange(len(ranks)) for _ in range(focus)]]
    picks = 2 * guide.by_start[drawn]
    return int(drawn[(guide.latest[picks] - guide.bookings.handovers["arrival"][picks]).argmin()])


def _write(individual: RouteIndividual, instance: Instance, plan: BookedPlan, trucks: Ints) -> None:
    """Cranes keep their order if the plan had one, and else go on serving first come first."""
    given = individual.handovers
    had_order = given is not None and np.array_equal(given, plan.bookings.order)
    order = np.lexsort((plan.made["turn"], plan.times))
    write_plan(individual, instance, order, trucks, plan.bookings.slots)
    if not had_order:
        individual.handovers = None
