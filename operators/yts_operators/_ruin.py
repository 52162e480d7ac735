"""Ways to choose the requests that a step removes."""

from __future__ import annotations

import random

import numpy as np

from yts_deap import Integer, Real, operator
from yts_deap.kernels import (
    below,
    draw_seed,
    drop_off,
    jit,
    make_rng,
    new_storage,
    travel_time,
    unpack,
    yard_views,
)
from yts_operators._checks import check_settings
from yts_operators._editing.editor import Editor, is_removed, note_removal, removed_count
from yts_operators._editing.schedule import EditableSchedule
from yts_operators._plan.plan import POSITIONS
from yts_operators._plan.removal import RUIN_PARAMETERS, Ruin, new_ruin, remove_related

_REMOVED = {"removed": RUIN_PARAMETERS["removed"]}
_WORST = _REMOVED | {"pool": Integer(1, 1000, tune=(2, 10))}
_RELATED = _WORST | {"distance_weight": Real(0, 1000, tune=(0.2, 20), log=True)}


@operator("ruin", parameters=RUIN_PARAMETERS, plain="ruin_random")
def ruin_strings(
    schedule: EditableSchedule,
    removed: float = 6.0,
    longest_string: int = 3,
    spatial_rate: float = 0.7,
    rival_rate: float = 0.3,
) -> None:
    """Remove strings of requests that are near each other, as `mut_ruin_recreate` does.

    After SISR (Christiaens and Vanden Berghe, 2020).

    Args:
        schedule: The schedule, which is edited in place.
        removed: How many requests are removed, on average.
        longest_string: The most requests in one string.
        spatial_rate: The share of steps whose strings are near in space; the others' are near in
            time.
        rival_rate: The share of strings that instead hold one of a removed discharge's nearest
            slots.

    Raises:
        InputError: If a parameter is out of range.
    """
    check_settings(RUIN_PARAMETERS, locals())
    editor = schedule.editor
    all_slots = new_storage(editor.packed, len(editor.storage.found))
    ruin = new_ruin(editor.plan, all_slots, removed, longest_string, spatial_rate, rival_rate)
    _remove_strings(editor, ruin, max(2, POSITIONS // len(editor.trucks)), draw_seed())


@jit
def _remove_strings(editor: Editor, ruin: Ruin, reach: int, seed: int) -> None:
    yard, rng = unpack(editor.packed), make_rng(seed)
    if removed_count(editor) == len(editor.requests):
        return
    first = below(rng, len(editor.requests))
    while is_removed(editor, first):
        first = below(rng, len(editor.requests))
    count = remove_related(yard, editor.plan, editor.storage, ruin, first, reach, rng)
    for request in ruin.requests[:count]:
        note_removal(editor, request, ruin.old_slots[request])


@operator("ruin", parameters=_REMOVED)
def ruin_random(schedule: EditableSchedule, removed: float = 6.0) -> None:
    """Remove random requests, `removed` of them on average.

    Args:
        schedule: The schedule, which is edited in place.
        removed: How many requests are removed, on average.

    Raises:
        InputError: If a parameter is out of range.
    """
    check_settings(_REMOVED, locals())
    for request in _sample(schedule, _how_many(removed)):
        schedule.remove(request)


@operator("ruin", parameters=_WORST, plain="ruin_random")
def ruin_worst(schedule: EditableSchedule, removed: float = 6.0, pool: int = 4) -> None:
    """Remove the requests whose removal saves most, out of `pool` times as many drawn at random.

    After the worst removal of Ropke and Pisinger (2006).

    Args:
        schedule: The schedule, which is edited in place.
        removed: How many requests are removed, on average.
        pool: How many requests are drawn for each that is removed.

    Raises:
        InputError: If a parameter is out of range.
    """
    check_settings(_WORST, locals())
    count = _how_many(removed)
    for request in sorted(_sample(schedule, pool * count), key=schedule.price_removal)[:count]:
        schedule.remove(request)


@operator("ruin", parameters=_RELATED, plain="ruin_random")
def ruin_related(
    schedule: EditableSchedule, removed: float = 6.0, pool: int = 4, distance_weight: float = 1.0
) -> None:
    """Remove a random request, and those most like it in their start, origin and destination.

    After Shaw (1998).

    Args:
        schedule: The schedule, which is edited in place.
        removed: How many requests are removed, on average.
        pool: They are chosen out of this many times as many that start nearest in time.
        distance_weight: As how many seconds between two starts a second's drive between two origins
            or destinations counts.

    Raises:
        InputError: If a parameter is out of range.
    """
    check_settings(_RELATED, locals())
    if not (served := schedule.served):
        return
    yard, times = yard_views(schedule.instance.packed), schedule.timetable()
    first, count = random.choice(served), _how_many(removed)
    apart = np.abs(times.start - times.start[first])

    def ends(request: int) -> tuple[int, int]:
        return yard.requests[request]["origin"], drop_off(yard, request, times.slot[request])[0]

    def dissimilarity(request: int) -> float:
        drives = (travel_time(yard, *pair) for pair in zip(own_ends, ends(request), strict=True))
        return float(apart[request] + distance_weight * sum(drives))

    own_ends = ends(first)
    # NaN, the start of those that are already out, sorts last.
    nearest = np.argsort(apart, kind="stable")[: min(pool * count, len(served))].tolist()
    others = sorted((request for request in nearest if request != first), key=dissimilarity)
    for request in [first, *others[: count - 1]]:
        schedule.remove(request)


def _how_many(mean: float) -> int:
    return 1 + int(random.random() * (2 * mean - 1))


def _sample(schedule: EditableSchedule, count: int) -> list[int]:
    served = schedule.served
    return random.sample(served, min(count, len(served)))
