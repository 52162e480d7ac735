"""Random instances, made as in section 5 of the paper."""

from __future__ import annotations

import random
from typing import Any

from yts_deap._base.errors import InputError, suggest
from yts_deap._base.limits import MAX_MAGNITUDE, MAX_REQUESTS, MAX_SLOTS
from yts_deap._model.instance import Instance

_SIDE = 1500
# Loads, discharges and slots.
_TABLE_8 = (
    (3, 3, 3),
    (3, 3, 5),
    (4, 4, 4),
    (4, 4, 5),
    (5, 4, 4),
    (5, 5, 5),
    (7, 5, 5),
    (7, 7, 9),
    (9, 7, 10),
    (10, 10, 20),
)
_TABLE_9 = {100: (60, 40, 100), 200: (100, 100, 140), 300: (160, 140, 200)}
SUITES = ("table8", "table12")


def generate_instance(
    containers: int = 100,
    *,
    discharges: int | None = None,
    slots: int | None = None,
    trucks: int | None = None,
    criterion: int = 1,
    horizon: float = 1500,
    seed: int = 1,
    name: str | None = None,
) -> Instance:
    """Draw an instance as the paper does, with places anywhere in a 1,500 m square.

    Args:
        containers: The number of requests.
        discharges: How many of them are discharges. By default this follows the paper's Table 9
            at 100, 200 and 300 containers, and is half at other sizes.
        slots: The number of slots. By default it follows Table 9, with at least 1.4 a discharge.
        trucks: The number of trucks: by default three, or six under criterion 5.
        criterion: One of the paper's five ways to draw times. Earliest times are normal under 2,
            exponential under 3, and else uniform. Windows last 200 to 500 s, and are normal under
            4, and else uniform.
        horizon: The latest that an earliest time can be, in seconds.
        seed: The same seed and settings give the same instance.
        name: Its name. By default that shows the size, the criterion and the seed.

    Returns:
        An instance of the paper's model.

    Raises:
        InputError: If a number is out of range, as with fewer slots than discharges.
    """
    require_within("containers", containers, 0, MAX_REQUESTS)
    _, usual_discharges, usual_slots = _TABLE_9.get(containers, (0, containers // 2, 0))
    discharges = usual_discharges if discharges is None else discharges
    require_within("discharges", discharges, 0, containers)
    slots = max(usual_slots, round(1.4 * discharges)) if slots is None else slots
    require_within("slots", slots, discharges, MAX_SLOTS)
    require_within("criterion", criterion, 1, 5)
    require_within("horizon", horizon, 0, MAX_MAGNITUDE / 2)

    # Seeded by text, so that one seed gives unrelated instances for different settings.
    rng = random.Random(f"{seed} {containers} {discharges} {slots} {criterion}")
    requests = []
    for index in range(containers):
        earliest = round(_earliest(rng, criterion, horizon))
        request: dict[str, Any] = {"id": str(index + 1), "type": "discharge", "origin": _place(rng)}
        if index < containers - discharges:
            request |= {"type": "load", "destination": _place(rng)}
        requests.append(request | {"earliest": earliest, "due": earliest + _window(rng, criterion)})
    return Instance.from_dict(
        {
            "name": name or f"n{containers}-c{criterion}-s{seed}",
            "trucks": (6 if criterion == 5 else 3) if trucks is None else trucks,
            "requests": requests,
            "slots": [{"id": str(index + 1), "location": _place(rng)} for index in range(slots)],
        }
    )


def generate_suite(suite: str, seed: int = 1) -> list[Instance]:
    """Draw instances with the sizes of one of the paper's experiments.

    Args:
        suite: "table8" for its 10 small instances, or "table12" for its 45 large ones.
        seed: The same seed gives the same instances.

    Returns:
        The instances, from the smallest to the largest.

    Raises:
        InputError: If the suite is unknown.
    """
    if suite == "table8":
        return [
            generate_instance(
                loads + discharges,
                discharges=discharges,
                slots=slots,
                trucks=2,
                seed=seed,
                name=f"s{row:02}-{loads}x{discharges}x{slots}",
            )
            for row, (loads, discharges, slots) in enumerate(_TABLE_8, start=1)
        ]
    if suite == "table12":
        return [
            generate_instance(
                size, criterion=criterion, seed=3 * seed + copy, name=f"n{size}-c{criterion}-{copy}"
            )
            for size in _TABLE_9
            for criterion in range(1, 6)
            for copy in range(1, 4)
        ]
    raise InputError(f"unknown suite {suite!r}: use {' or '.join(SUITES)}{suggest(suite, SUITES)}")


def require_within(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"{name} must be from {low:,} to {high:,.0f}, not {value}")


def _place(rng: random.Random) -> tuple[int, int]:
    return rng.randint(0, _SIDE), rng.randint(0, _SIDE)


def _earliest(rng: random.Random, criterion: int, horizon: float) -> float:
    if criterion == 2:
        share = rng.gauss(1 / 2, 1 / 6)
    elif criterion == 3:
        share = rng.expovariate(3)
    else:
        share = rng.random()
    return horizon * min(max(share, 0), 1)


def _window(rng: random.Random, criterion: int) -> int:
    length = rng.gauss(350, 50) if criterion == 4 else rng.uniform(200, 500)
    return round(min(max(length, 200), 500))
