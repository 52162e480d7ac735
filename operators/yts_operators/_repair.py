"""Ways to put the removed requests back."""

from __future__ import annotations

import random

from yts_deap import Integer, Real, current_run, operator
from yts_operators._checks import check_settings
from yts_operators._editing.operations import Insertion
from yts_operators._editing.schedule import EditableSchedule

_POSITIONS: dict[str, Integer | Real] = {"positions": Integer(1, 10**6, tune=False)}
_GREEDY = _POSITIONS | {"blink": Real(0, 0.9, tune=(0, 0.1))}
_REGRET = _POSITIONS | {"trucks": Integer(2, 100, tune=(2, 4))}
# There each position costs a whole evaluation.
_FEWER_IF_COUPLED = 20


@operator("repair", parameters=_GREEDY)
def repair_greedy(schedule: EditableSchedule, blink: float = 0.01, positions: int = 300) -> None:
    """Insert the removed requests in random order, each where it costs least.

    Args:
        schedule: The schedule, which is edited in place.
        blink: The share of positions that are overlooked.
        positions: About how many positions a request tries on either side of its former start, or a
            twentieth as many on a coupled instance.

    Raises:
        InputError: If a parameter is out of range.
    """
    check_settings(_GREEDY, locals())
    waiting, reach, run = schedule.removed, _reach(schedule, positions), current_run()
    random.shuffle(waiting)
    for request in waiting:
        if run.must_stop or not (
            schedule.insert_cheapest(request, reach=reach, blink=blink)
            or schedule.insert_cheapest(request)
        ):
            return


@operator("repair", parameters=_REGRET, plain="repair_greedy")
def repair_regret(schedule: EditableSchedule, trucks: int = 2, positions: int = 300) -> None:
    """Insert first the request that would lose most by not getting its best truck.

    After Ropke and Pisinger (2006). The regret is what a request's cheapest places in its best
    trucks cost beyond the cheapest of all.

    Args:
        schedule: The schedule, which is edited in place.
        trucks: How many of its best trucks count.
        positions: As for `repair_greedy`.

    Raises:
        InputError: If a parameter is out of range.
    """
    check_settings(_REGRET, locals())
    reach, run = _reach(schedule, positions), current_run()
    while waiting := schedule.removed:
        options = []
        for request in waiting:
            if run.must_stop or not (places := _best_places(schedule, request, trucks, reach)):
                return
            regret = sum(place.price - places[0].price for place in places)
            options.append((len(places), -regret, places[0].price, request, places[0]))
        *_, request, place = min(options)
        schedule.insert(request, place.truck, place.position, place.slot)


def _best_places(
    schedule: EditableSchedule, request: int, count: int, reach: int
) -> list[Insertion]:
    """Return a request's cheapest place in each of its best trucks, the best first."""
    place = schedule.cheapest(request, reach=reach) or schedule.cheapest(request)
    places, others = [], list(range(len(schedule.instance.trucks)))
    while place:
        places.append(place)
        others.remove(place.truck)
        is_enough = len(places) == count or current_run().must_stop
        place = None if is_enough else schedule.cheapest(request, trucks=others, reach=reach)
    return places


def _reach(schedule: EditableSchedule, positions: int) -> int:
    instance = schedule.instance
    share = len(instance.trucks) * (_FEWER_IF_COUPLED if instance.is_coupled else 1)
    return max(2, positions // share)
