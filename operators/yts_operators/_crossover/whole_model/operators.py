"""Choose the requests that a child takes from the other parent: by time, or by crane."""

from __future__ import annotations

import random

import numpy as np

from yts_deap import Choice, Instance, Integer, Real, RouteIndividual, operator
from yts_deap.engine import as_coupled, terminal_views
from yts_deap.kernels import NONE, Ints
from yts_operators._booked.plan import BookedPlan, book_plan
from yts_operators._checks import check_settings
from yts_operators._crossover.whole_model.inheritance import inherit

_BY_TIME: dict[str, Integer | Real | Choice] = {"span": Real(0, 1, tune=(0.1, 1))}
_BY_CRANE: dict[str, Integer | Real | Choice] = {
    "share": Real(0, 1, tune=(0, 0.5)),
    "cranes": Choice("either", "quay", "yard"),
}


@operator("mate", parameters=_BY_TIME, plain="cx_time_window", whole_model=True)
def cx_by_time(
    first: RouteIndividual, second: RouteIndividual, instance: Instance, span: float = 1.0
) -> tuple[RouteIndividual, RouteIndividual]:
    """From a random moment on, take the other parent's trucks, slots and turns at the cranes.

    Args:
        first: One parent, which becomes a child.
        second: The other parent, which becomes the other child.
        instance: The instance that is being solved.
        span: The most that is taken, as a share of the requests. At 1, it is the rest of the shift.

    Returns:
        The two children.

    Raises:
        ChromosomeError: If an individual is not a plan of the instance.
        InputError: If a parameter is out of range.
    """
    check_settings(_BY_TIME, locals())
    parents, count = (book_plan(first, instance), book_plan(second, instance)), len(first.slots)
    if count > 1:
        cut = random.randrange(1, count)
        for child, (own, other) in zip((first, second), (parents, parents[::-1]), strict=True):
            is_taken = np.zeros(count, dtype=np.bool_)
            is_taken[own.by_start()[cut : cut + round(span * count)]] = True
            inherit(child, instance, own, other, is_taken)
    return first, second


@operator("mate", parameters=_BY_CRANE, plain="cx_time_window", whole_model=True)
def cx_by_crane(
    first: RouteIndividual,
    second: RouteIndividual,
    instance: Instance,
    share: float = 0.3,
    cranes: str = "either",
) -> tuple[RouteIndividual, RouteIndividual]:
    """For the work of some cranes, take the other parent's trucks, slots and turns.

    A crane's work is each request that it handles in either parent. Where fewer than two cranes
    of the kind have work, any crane may be drawn, and failing that, places stand for cranes.

    Args:
        first: One parent, which becomes a child.
        second: The other parent, which becomes the other child.
        instance: The instance that is being solved.
        share: The share of the cranes that is drawn: at least one, and never all.
        cranes: "yard" draws from those that serve slots, and so exchanges whole blocks. "quay"
            draws from the others, and "either" takes one of the two kinds at random.

    Returns:
        The two children.

    Raises:
        ChromosomeError: If an individual is not a plan of the instance.
        InputError: If a parameter is out of range.
    """
    check_settings(_BY_CRANE, locals())
    one, other = book_plan(first, instance), book_plan(second, instance)
    kind = random.choice(("quay", "yard")) if cranes == "either" else cranes
    stations, candidates = _stations(instance, one, other, kind)
    if len(candidates) > 1:
        wanted = min(max(round(share * len(candidates)), 1), len(candidates) - 1)
        drawn = random.sample(candidates.tolist(), wanted)
        is_taken = np.isin(stations, drawn).sum(axis=1) > 0
        inherit(first, instance, one, other, is_taken)
        inherit(second, instance, other, one, is_taken)
    return first, second


def _stations(
    instance: Instance, one: BookedPlan, other: BookedPlan, kind: str
) -> tuple[Ints, Ints]:
    """Return each request's cranes, or else places, in both parents, and those to draw from."""

    def by_request(field: str) -> Ints:
        return np.hstack([parent.made[field].reshape(-1, 2) for parent in (one, other)])

    cranes = by_request("crane")
    working = np.unique(cranes[cranes != NONE])
    is_in_yard = np.isin(working, terminal_views(as_coupled(instance).packed).stacks["crane"])
    for candidates in (working[is_in_yard == (kind == "yard")], working):
        if len(candidates) > 1:
            return cranes, candidates
    places = by_request("place")
    return places, np.unique(places)
