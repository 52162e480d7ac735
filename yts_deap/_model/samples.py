"""Random instances that use every optional field, for tests."""

from __future__ import annotations

import random
from functools import partial
from typing import Any

from yts_deap._model.instance import Instance

# A request, its truck, and how many of the ids that follow are done when it starts.
_Trip = tuple[dict[str, Any], int, int, list[str]]


def random_instance(
    seed: int, requests: int = 12, trucks: int = 3, *, coupled: bool = False, shift: bool = False
) -> Instance:
    """Draw an awkward instance: ties, zeros, negative due times, tight and limited storage.

    By the seed's remainder modulo 3, travel is euclidean, manhattan, or an asymmetric matrix that
    breaks the triangle inequality.

    Args:
        seed: The same seed gives the same instance.
        requests: The number of requests.
        trucks: The number of trucks, at least 1.
        coupled: Whether it has cranes, sequences, stacks and shifts too.
        shift: Whether it has those, and also breaks, classes, gantries, digs and `after`.

    Returns:
        An instance that has a feasible schedule.

    Raises:
        InputError: If there are more requests or trucks than an instance may have.
    """
    rng = random.Random(seed)
    names = [f"P{index}" for index in range(requests + 2)]
    horizon = 20 * requests / trucks
    is_matrix = seed % 3 == 2

    def place() -> Any:
        return rng.choice(names) if is_matrix or rng.random() < 0.5 else point()

    def point() -> tuple[float, float]:
        return rng.randint(0, 100), rng.uniform(0, 100)

    some_of = partial(_sometimes, rng, 0.6)
    is_discharge = [rng.random() < 0.5 for _ in range(requests)]
    slots: list[dict[str, Any]] = []
    room: list[str] = []
    spare = rng.choice((0, 1, requests // 2))
    while len(room) < sum(is_discharge) + spare:
        slot = {
            "id": f"S{len(slots)}",
            "location": place(),
            "capacity": rng.choice((0, 1, 1, 1, 2)),
        }
        room += [slot["id"]] * slot["capacity"]
        slots.append(slot | some_of(available=rng.uniform(0, horizon / 2)))
    rng.shuffle(room)

    jobs, homes = [], {}
    for index in range(requests):
        job = {"id": f"R{index}", "type": "load", "origin": place()} | some_of(
            earliest=rng.uniform(-10, horizon),
            handling=rng.randint(0, 10),
            weight=rng.choice((0, 0.5, 2, 3)),
        )
        if rng.random() < 0.85:
            job["due"] = job.get("earliest", 0) + rng.uniform(-20, 80)
        if is_discharge[index]:
            # A place in `room` is set aside for each discharge, so that an assignment exists.
            homes[job["id"]] = room.pop()
            allowed = sorted({homes[job["id"]], *(rng.choice(slots)["id"] for _ in range(2))})
            job |= {"type": "discharge"} | some_of(slots=allowed)
        else:
            job["destination"] = place()
        jobs.append(job)

    fields: dict[str, Any] = {"name": f"random-{seed}", "requests": jobs, "slots": slots}
    if is_matrix:
        times = [[rng.choice((0, 3, 60, rng.uniform(1, 30))) for _ in names] for _ in names]
        fields["travel"] = {"locations": names, "times": times}
    else:
        fields["travel"] = {"metric": ("euclidean", "manhattan")[seed % 3], "speed": 4}
        fields["locations"] = {name: point() for name in names}
    delay, travel = rng.choice(((0.6, 0.4), (0.6, 0.4), (3, 1), (1, 2), (1, 0), (0, 1)))
    fields["weights"] = {"delay": delay, "travel": travel}
    fields["trucks"] = [
        {"id": f"T{index}"} | some_of(start=place(), end=place(), available=rng.uniform(-5, 30))
        for index in range(trucks)
    ]
    if coupled or shift:
        trips = _couple(rng, fields, names[: max(3, requests // 2)], horizon)
        if shift:
            _add_shift_rules(rng, fields, trips, homes, horizon)
    return Instance.from_dict(fields)


def _sometimes(rng: random.Random, share: float, **values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if rng.random() < share}


def _couple(
    rng: random.Random, fields: dict[str, Any], places: list[str], horizon: float
) -> list[_Trip]:
    """Returns one way of working that keeps the sequences."""
    sometimes = partial(_sometimes, rng)
    cranes: list[dict[str, Any]] = [
        {"id": f"C{index}", "places": places[index::4], "sequence": []}
        | sometimes(
            0.7, handover=rng.choice((0, 4, rng.uniform(1, 20))), recovery=rng.randint(0, 20)
        )
        | sometimes(0.3, capacity=rng.randint(2, 3), available=rng.uniform(0, horizon / 2))
        for index in range(min(3, len(places)))
    ]
    jobs = fields["requests"]
    for job in jobs:
        job |= sometimes(0.7, origin=rng.choice(places), leaves=rng.randint(1, 5))
        job |= sometimes(
            0.2, origin_handover=rng.randint(0, 9), destination_handover=rng.randint(0, 9)
        )
        if "destination" in job:
            job |= sometimes(
                0.5, destination=rng.choice(places), type=rng.choice(("move", "discharge"))
            )
    for slot in fields["slots"]:
        slot["capacity"] += rng.choice((0, 0, 2))
        slot |= sometimes(0.6, location=rng.choice(places), contents=[rng.randint(1, 6)])
    for truck in fields["trucks"]:
        truck |= sometimes(0.4, until=rng.uniform(horizon, 4 * horizon))

    # The sequences follow one way of working, in which all trucks may be under way at once.
    waiting = rng.sample(jobs, len(jobs))
    carried: list[dict[str, Any]] = []
    trips: list[_Trip] = []
    done: list[str] = []
    on_truck: dict[str, int] = {}
    while waiting or carried:
        if waiting and len(carried) < rng.randint(1, len(fields["trucks"])):
            carried.append(job := waiting.pop())
            place = job["origin"]
            on_truck[job["id"]] = min(set(range(len(carried))).difference(on_truck.values()))
            trips.append((job, on_truck[job["id"]], len(done), done))
        else:
            job = carried.pop(rng.randrange(len(carried)))
            place = job.get("destination")
            done.append(job["id"])
            del on_truck[job["id"]]
        for crane in cranes[:2]:
            is_end = place in crane["places"] and job["id"] not in crane["sequence"]
            counts = job in carried or job["origin"] not in crane["places"]
            if is_end and counts and rng.random() < 0.7:
                crane["sequence"].append(job["id"])
    fields["cranes"] = cranes if rng.random() < 0.85 else []
    fields["weights"] |= sometimes(0.5, overtime=0.5, rehandles=rng.choice((0, 15)))
    fields["weights"]["makespan"] = rng.choice((0, 1) if fields["cranes"] else (0.5, 1))
    return trips


def _add_shift_rules(
    rng: random.Random,
    fields: dict[str, Any],
    trips: list[_Trip],
    homes: dict[str, str],
    horizon: float,
) -> None:
    sometimes, slots, trucks = partial(_sometimes, rng), fields["slots"], fields["trucks"]
    for owner in (*trucks, *fields["cranes"]):
        begins = [rng.uniform(-10, 3 * horizon) for _ in range(rng.choice((0, 1, 4)))]
        owner["breaks"] = [(begin, begin + rng.choice((0, 5, 30))) for begin in begins]
    for crane in fields["cranes"]:
        crane |= sometimes(0.6, dig=rng.choice((3, 25)), start=rng.choice(crane["places"]))
        if crane.get("capacity", 1) == 1 and rng.random() < 0.7:
            times = [[rng.choice((0, 2, 17)) for _ in crane["places"]] for _ in crane["places"]]
            has_points = "locations" in fields and rng.random() < 0.5
            crane |= {"gantry_speed": 5} if has_points else {"gantry_times": times}
    for owner in (*slots, *trucks):
        owner |= sometimes(0.5, accepts={"size": [rng.choice(("20", "40", ""))]})
    for job, truck, count, done in trips:
        job |= sometimes(0.8, attributes={"size": rng.choice(("20", "40"))})
        job |= sometimes(0.25, after=rng.sample(done[:count], min(count, rng.randint(1, 2))))
        # Its truck, and the slot that was set aside for it, accept it.
        for owner in (trucks[truck], *(s for s in slots if s["id"] == homes.get(job["id"]))):
            if "accepts" in owner:
                owner["accepts"]["size"].append(job.get("attributes", {}).get("size", ""))
        stacks = [slot for slot in slots if slot["location"] == job["origin"]]
        if stacks and rng.random() < 0.8:
            contents = (slot := rng.choice(stacks)).setdefault("contents", [])
            job["stored"] = {"slot": slot["id"], "tier": len(contents) + 1}
            contents += [rng.randint(1, 6) for _ in range(rng.choice((1, 1, 2)))]
    fields["weights"] |= sometimes(0.5, digs=rng.choice((0, 10)))
