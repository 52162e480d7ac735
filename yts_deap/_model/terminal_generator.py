"""Random terminals: a quay, blocks behind it, and a ship's work.

The times are within the ranges of the WSC 2024 and PSA 2025 simulation challenges.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from typing import Any

from yts_deap._base.limits import MAX_REQUESTS, MAX_TRUCKS
from yts_deap._base.parameters import Choice
from yts_deap._model.generator import require_within
from yts_deap._model.instance import Instance

KINDS = ("vessel", "windows", "stacks", "planted", "shift", "timed")
_SPEED = 5.5
_BAYS = 4
_STACK_HEIGHT = 5
_ROOM_PER_DISCHARGE = 1.4
_LATEST_LEAVES = 50
_MOST_QUAY_CRANES = 50
_SECONDS_A_MOVE = 125
# Each class as its size and whether it is a reefer, and its share of the containers.
_CLASSES = {("20", "N"): 0.35, ("40", "N"): 0.55, ("40", "Y"): 0.1}
# The bays of a block that each class may use. Only the last has power.
_CLASS_BAYS = {("20", "N"): (0,), ("40", "N"): (1, 2, 3), ("40", "Y"): (3,)}
# What the third and the sixth of every eight trucks accept.
_TRUCKS_ACCEPT = {2: {"reefer": ["N"]}, 5: {"size": ["20"]}}
_MOVES_PER_RESTOW = 40
_GANTRY_SPEED = 2.5
_BETWEEN_MEALS = 4 * 3600
_MOST_MEALS = 20
_LONGEST_BREAK = 1800

_Fields = dict[str, Any]


def generate_terminal(
    containers: int = 100,
    *,
    kind: str = "vessel",
    quay_cranes: int | None = None,
    blocks: int | None = None,
    trucks: int | None = None,
    seed: int = 1,
    name: str | None = None,
) -> Instance:
    """Draw a terminal in which each quay crane discharges its part of a ship and then loads it.

    Args:
        containers: The number of requests.
        kind: "vessel" has a sequence for each quay crane, and weights makespan and travel. "stacks"
            adds when each container leaves, and "planted" does so that no rehandle is needed.
            "windows" has time windows in place of sequences, and the paper's objective.
            "shift" is "stacks", and "timed" is "windows", with meal breaks, a breakdown, sizes and
            reefers, gantries, stored loads and restows.
        quay_cranes: Their number: by default 2 to 8, by the size.
        blocks: The number of yard blocks, each with a crane: by default two for each quay crane.
        trucks: Their number: by default four for each quay crane.
        seed: The same seed and settings give the same instance.
        name: Its name. By default that shows the kind, the size and the seed.

    Returns:
        A coupled instance.

    Raises:
        InputError: If the kind is unknown, or a number is out of range.
    """
    Choice(*KINDS).check("kind", kind)
    require_within("containers", containers, 0, MAX_REQUESTS)
    usual = min(8, max(2, round(containers ** (1 / 3) * 0.6)))
    quay_cranes = usual if quay_cranes is None else quay_cranes
    require_within("quay cranes", quay_cranes, 1, _MOST_QUAY_CRANES)
    blocks = 2 * quay_cranes if blocks is None else blocks
    require_within("blocks", blocks, 1, 4 * _MOST_QUAY_CRANES)
    trucks = 4 * quay_cranes if trucks is None else trucks
    require_within("trucks", trucks, 1, MAX_TRUCKS)

    rng = random.Random(f"terminal {seed} {containers} {quay_cranes} {blocks}")
    quay = {f"QC{n + 1}": (90 + 110 * n, 0) for n in range(quay_cranes)}
    cranes = [_crane(rng, place, [place], (25, 35), (110, 120)) for place in quay]
    columns = math.ceil(math.sqrt(blocks))
    bays: dict[str, tuple[int, int]] = {}
    for block in range(blocks):
        x, y = 290 * (block % columns), 130 + 100 * (block // columns)
        places = {f"B{block + 1}.{bay + 1}": (x + 60 * bay, y) for bay in range(_BAYS)}
        cranes.append(_crane(rng, f"YC{block + 1}", list(places), (35, 50), (100, 140)))
        bays |= places

    lists = [
        _work_list(rng, place, len(range(n, containers, quay_cranes)), list(bays))
        for n, place in enumerate(quay)
    ]
    steps = range(max(map(len, lists)))
    in_turn = [work[step] for step in steps for work in lists if step < len(work)]
    fleet: list[_Fields] = [
        {"id": f"T{n + 1}", "start": f"QC{n % quay_cranes + 1}"} for n in range(trucks)
    ]
    is_shift, has_windows = kind in ("shift", "timed"), kind in ("windows", "timed")
    if is_shift:
        for work in lists:
            _draw_classes_and_restows(rng, work, list(bays))
        _equip(rng, fleet, cranes, quay_cranes, len(steps))
    discharges = [request for request in in_turn if "destination" not in request]
    if is_shift:
        slots = _stacks_by_class(rng, discharges, list(bays))
    else:
        slots = _stacks(rng, len(discharges), list(bays))
    for crane, work in zip(cranes, lists, strict=False):
        if has_windows:
            _open_windows(rng, work)
        else:
            crane["sequence"] = [request["id"] for request in work]
    if kind in ("stacks", "planted", "shift"):
        _draw_leaves(rng, discharges, slots)
    if kind == "planted":
        _plant(rng, discharges, slots)
    if is_shift:
        slots += _export_stacks(rng, in_turn, list(bays))
    return Instance.from_dict(
        {
            "name": name or f"{kind}-{containers}-s{seed}",
            "trucks": fleet,
            "weights": {} if has_windows else {"delay": 0, "travel": 0.1, "makespan": 1},
            "travel": {"metric": "manhattan", "speed": _SPEED},
            "locations": quay | bays,
            "cranes": cranes,
            "requests": [request for work in lists for request in work],
            "slots": slots,
        }
    )


def _crane(
    rng: random.Random, name: str, places: list[str], held: tuple[int, int], cycle: tuple[int, int]
) -> _Fields:
    handover = rng.randint(*held)
    recovery = rng.randint(*cycle) - handover
    return {"id": name, "places": places, "handover": handover, "recovery": recovery}


def _work_list(rng: random.Random, quay: str, count: int, bays: list[str]) -> list[_Fields]:
    discharges = round(count * rng.uniform(0.3, 0.7))
    return [
        {"id": f"{quay}-{step + 1}", "type": "discharge", "origin": quay}
        | (
            {"type": "load", "origin": rng.choice(bays), "destination": quay}
            if step >= discharges
            else {}
        )
        for step in range(count)
    ]


def _stacks(rng: random.Random, discharges: int, bays: list[str]) -> list[_Fields]:
    slots: list[_Fields] = []
    room, places = 0, rng.sample(bays, len(bays))
    while room < _ROOM_PER_DISCHARGE * discharges:
        capacity = _STACK_HEIGHT - rng.choice((0, 0, 1, 2))
        place = places[len(slots) % len(places)]
        slots.append({"id": f"S{len(slots) + 1}", "location": place, "capacity": capacity})
        room += capacity
    return slots


def _open_windows(rng: random.Random, work: list[_Fields]) -> None:
    for step, request in enumerate(work):
        request["earliest"] = _SECONDS_A_MOVE * step + rng.randint(0, 100)
        request["due"] = request["earliest"] + rng.randint(200, 500)


def _draw_leaves(rng: random.Random, discharges: list[_Fields], slots: list[_Fields]) -> None:
    for request in discharges:
        request["leaves"] = rng.randint(1, _LATEST_LEAVES)
    for slot in slots:
        held = (rng.randint(1, _LATEST_LEAVES) for _ in range(_STACK_HEIGHT - slot["capacity"]))
        slot["contents"] = sorted(held, reverse=True)


def _plant(rng: random.Random, discharges: list[_Fields], slots: list[_Fields]) -> None:
    """Give each discharge in turn a stack, and deal that stack's `leaves` from the latest down."""
    spaces = [index for index, slot in enumerate(slots) for _ in range(slot["capacity"])]
    stacks: list[list[_Fields]] = [[] for _ in slots]
    for request, index in zip(discharges, rng.sample(spaces, len(discharges)), strict=True):
        stacks[index].append(request)
    for slot, stack in zip(slots, stacks, strict=True):
        leaves = sorted([*slot["contents"], *(request["leaves"] for request in stack)])
        slot["contents"] = leaves[len(stack) :][::-1]
        for request, value in zip(reversed(stack), leaves, strict=False):
            request["leaves"] = value


def _draw_classes_and_restows(rng: random.Random, work: list[_Fields], bays: list[str]) -> None:
    """A restow is a discharge to a bay, from which one of the crane's loads brings it back."""
    for request in work:
        size, reefer = rng.choices(list(_CLASSES), list(_CLASSES.values()))[0]
        request["attributes"] = {"size": size, "reefer": reefer}
    discharges, loads = ([r for r in work if r["type"] == each] for each in ("discharge", "load"))
    count = min(len(discharges) // 2, len(loads) // 2, math.ceil(len(work) / _MOVES_PER_RESTOW))
    for off, back in zip(rng.sample(discharges, count), rng.sample(loads, count), strict=True):
        block, own = bays.index(back["origin"]) // _BAYS, _CLASS_BAYS[*off["attributes"].values()]
        off["destination"] = back["origin"] = bays[block * _BAYS + own[0]]
        back |= {"after": [off["id"]], "attributes": off["attributes"]}


def _equip(
    rng: random.Random, fleet: list[_Fields], cranes: list[_Fields], quay_cranes: int, moves: int
) -> None:
    """Give trucks classes and meals, yard cranes gantries, and one crane a breakdown."""
    length = _SECONDS_A_MOVE * max(1, moves)
    meals = min(_MOST_MEALS, math.ceil(length / _BETWEEN_MEALS))
    period = length // meals
    pause = min(_LONGEST_BREAK, period // 8)
    for number, truck in enumerate(fleet):
        truck["accepts"] = _TRUCKS_ACCEPT.get(number % 8, {})
        # The trucks of one quay crane eat in three sittings.
        first = period // 3 + pause * (number // quay_cranes % 3)
        truck["breaks"] = [(first + n * period, first + n * period + pause) for n in range(meals)]
    for crane in cranes[quay_cranes:]:
        crane |= {"gantry_speed": _GANTRY_SPEED, "start": rng.choice(crane["places"])}
        crane |= {"dig": rng.randint(50, 80), "available": 0}
    down = round(length * rng.uniform(0.2, 0.8))
    rng.choice(cranes)["breaks"] = [(down, down + pause)]


def _by_class(requests: list[_Fields], bays: list[str]) -> Iterator[tuple[Any, ...]]:
    """Yield the requests of each class, what its stacks accept, and the bays where those stand."""
    for size, reefer in _CLASSES:
        members = [r for r in requests if r["attributes"] == {"size": size, "reefer": reefer}]
        own = _CLASS_BAYS[size, reefer]
        places = [bay for number, bay in enumerate(bays) if number % _BAYS in own]
        yield members, {"size": [size], "reefer": [reefer]}, places


def _stacks_by_class(
    rng: random.Random, discharges: list[_Fields], bays: list[str]
) -> list[_Fields]:
    slots = [
        slot | {"accepts": accepts}
        for members, accepts, places in _by_class(discharges, bays)
        for slot in _stacks(rng, len(members), places)
    ]
    return [slot | {"id": f"S{number + 1}"} for number, slot in enumerate(slots)]


def _export_stacks(rng: random.Random, in_turn: list[_Fields], bays: list[str]) -> list[_Fields]:
    """Stack loads that are wanted at about the same time, in any order and among others."""
    slots: list[_Fields] = []
    loads = [request for request in in_turn if request["type"] == "load" and "after" not in request]
    for members, accepts, places in _by_class(loads, bays):
        while members:
            name, place = f"E{len(slots) + 1}", rng.choice(places)
            fetched = [members.pop() for _ in range(min(len(members), rng.randint(1, 3)))]
            height = len(fetched) + rng.choice((0, 0, 1))
            for request, tier in zip(fetched, rng.sample(range(height), height), strict=False):
                request |= {"origin": place, "stored": {"slot": name, "tier": tier + 1}}
            stack = {"id": name, "location": place, "capacity": rng.choice((0, 0, 1))}
            contents = [rng.randint(1, _LATEST_LEAVES) for _ in range(height)]
            slots.append(stack | {"contents": contents, "accepts": accepts})
    return slots
