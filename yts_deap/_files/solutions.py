"""Solution files: write them, and read them back against their instance."""

from __future__ import annotations

import math
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Literal

import numpy as np
from pydantic import ConfigDict

from yts_deap._base.disk import PathLike, write_atomically
from yts_deap._base.documents import format_document, naming_source, read_document
from yts_deap._base.errors import MAX_PROBLEMS_SHOWN, Problem, SolutionError, shorten, suggest
from yts_deap._individuals.given_times import no_sooner_than, schedule_at, with_actual
from yts_deap._individuals.replay import Replay
from yts_deap._individuals.route import RouteIndividual
from yts_deap._model.checking import impossible_times
from yts_deap._model.consistency import SlotRules, refusal
from yts_deap._model.fields import Figure, Model, Text
from yts_deap._model.instance import Instance
from yts_deap._model.old_plan import OldPlan, OldStop
from yts_deap._model.schedule import Schedule, Stop

SOLUTION_FORMAT = "yts-solution"
# Version 2 has actual times. A solution without any is written as version 1.
SOLUTION_VERSION = 2
WRITTEN_AS_LISTS = (".csv", ".xlsx")
_TOTALS = ("objective", "total_delay", "total_travel")
_TIMES = ("start", "completion", "delay")
_FACTS = ("actual", "inferred")


class _Open(Model):
    model_config = ConfigDict(extra="ignore")


class _Stop(_Open):
    request: Text
    slot: Text | None = None
    start: Figure | None = None
    completion: Figure | None = None
    delay: Figure | None = None
    empty_travel: Figure | None = None
    actual: tuple[Literal["start", "completion"], ...] = ()
    inferred: tuple[Literal["start", "completion"], ...] = ()


class _Route(_Open):
    truck: Text
    stops: tuple[_Stop, ...]


class _Solution(_Open):
    instance: Any = None
    objective: Figure | None = None
    total_delay: Figure | None = None
    total_travel: Figure | None = None
    terms: dict[Text, Figure] | None = None
    now: Figure | None = None
    out_of_service: Any = None
    routes: tuple[_Route, ...]


def write_solution(
    schedule: Schedule, path: PathLike, extra: Mapping[str, Any] | None = None
) -> None:
    """Write a schedule as a solution file, which is JSON. It is replaced whole or not at all.

    Args:
        schedule: The schedule.
        path: The file.
        extra: Further keys to record, such as how it was found. They cannot replace its own.

    Raises:
        InputError: If the file cannot be written.
    """
    if Path(path).suffix.lower() in WRITTEN_AS_LISTS:
        warnings.warn(f"{path} will hold JSON; `write_schedule` writes lists", stacklevel=2)
    write_atomically(path, format_solution(schedule, extra))


def format_solution(schedule: Schedule, extra: Mapping[str, Any] | None = None) -> str:
    """Return the text that `write_solution` writes."""
    own = _fields(schedule)
    routes = own.pop("routes")
    others = {k: v for k, v in (extra or {}).items() if k not in (*own, "format", "version")}
    version = 1 + any(stop.actual for route in schedule.routes for stop in route.stops)
    return format_document(SOLUTION_FORMAT, version, {**own, **others, "routes": routes})


def _fields(schedule: Schedule) -> dict[str, Any]:
    totals = {name: getattr(schedule, name) for name in _TOTALS}
    routes = [
        {"truck": route.truck, "stops": [_stop_fields(stop) for stop in route.stops]}
        for route in schedule.routes
    ]
    return {
        "instance": schedule.instance,
        **totals,
        "terms": dict(schedule.terms),
        **({} if schedule.now is None else {"now": schedule.now}),
        "routes": routes,
    }


def _stop_fields(stop: Stop) -> dict[str, Any]:
    slot = {} if stop.slot is None else {"slot": stop.slot}
    # The empty drive tells a replan when the truck set off, even for a request that is cancelled.
    times = {name: getattr(stop, name) for name in (*_TIMES, "empty_travel")}
    facts = {name: list(events) for name in _FACTS if (events := getattr(stop, name))}
    return {"request": stop.request, **slot, **times, **facts}


def read_solution_file(path: PathLike, instance: Instance, verify: bool) -> Schedule:
    """Do as `read_solution`, for a JSON file."""
    with naming_source(path):
        solution = _Solution.from_dict(read_document(path, SOLUTION_FORMAT, SOLUTION_VERSION))
        return _scored(solution, instance, verify)


def read_old_solution(path: PathLike) -> OldPlan:
    """Read a solution as it stands, with no regard to any instance."""
    with naming_source(path):
        solution = _Solution.from_dict(read_document(path, SOLUTION_FORMAT, SOLUTION_VERSION))
        trucks = [route.truck for route in solution.routes]
        _refuse(_not_once_each("truck", trucks, list(dict.fromkeys(trucks))))

    def old(stop: _Stop) -> OldStop:
        times = stop.model_dump(include={"start", "completion", "empty_travel"}, exclude_none=True)
        observed = (times.keys() & stop.actual).difference(stop.inferred)
        times |= {f"actual_{event}": times[event] for event in observed}
        return OldStop(stop.request, stop.slot, **times)

    routes = {route.truck: list(map(old, route.stops)) for route in solution.routes}
    name = solution.instance if isinstance(solution.instance, str) else None
    lost = solution.out_of_service if isinstance(solution.out_of_service, list) else []
    return OldPlan(
        routes,
        name,
        str(path),
        now=solution.now,
        terms=tuple(solution.terms or ()),
        out_of_service=tuple(map(str, lost)),
    )


def checked_schedule(schedule: Schedule, instance: Instance) -> Schedule:
    """Hold a schedule to all that `read_solution` asks of a file, and return it scored anew."""
    return _scored(_Solution.from_dict(_fields(schedule)), instance, verify=True)


def _scored(solution: _Solution, instance: Instance, verify: bool) -> Schedule:
    _refuse(_broken_constraints(solution, instance))
    stops = {route.truck: route.stops for route in solution.routes}
    routes = RouteIndividual._from_stops(instance, stops)
    given = {s.request: (s.start, s.completion) for route in stops.values() for s in route}
    times = np.array([given[request.id] for request in instance.requests], dtype=float)
    has_leaves = any(request.leaves is not None for request in instance.requests)
    may_wait = instance.cranes or has_leaves or instance.is_real_shift or solution.now is not None
    if may_wait and len(times) and not np.isnan(times).any():
        schedule = replace(schedule_at(instance, routes, *times.T), now=solution.now)
        if solution.now is not None:
            listed = [stop for route in stops.values() for stop in route]
            facts = ({stop.request: getattr(stop, name) for stop in listed} for name in _FACTS)
            schedule = with_actual(schedule, *facts)
        if verify:
            _refuse(impossible_times(schedule, instance))
        elif solution.now is None:
            schedule = RouteIndividual.from_schedule(instance, schedule).to_schedule(instance)
        elif any(impossible_times(schedule, instance)):
            replay = Replay(OldPlan.from_schedule(schedule), instance, solution.now)
            is_replayed = replay.has_actual and replay.keeps_sequences
            schedule = replay.schedule() if is_replayed else no_sooner_than(schedule, instance)
    else:
        schedule = routes.to_schedule(instance)
    if verify:
        _refuse(_wrong_figures(solution, schedule))
    return schedule


def _refuse(problems: Iterator[Problem]) -> None:
    found = list(islice(problems, MAX_PROBLEMS_SHOWN + 1))
    if found:
        raise SolutionError(found)


def _not_once_each(kind: str, found: Sequence[str], wanted: Sequence[str]) -> Iterator[Problem]:
    counts, known = Counter(found), set(wanted)
    for name in counts:
        if name not in known:
            yield Problem((), f"the instance has no {kind} {shorten(name)}{suggest(name, wanted)}")
    for name in wanted:
        if counts[name] != 1:
            yield Problem((), f"{kind} {shorten(name)} appears {counts[name]} times, not once")


def _broken_constraints(solution: _Solution, instance: Instance) -> Iterator[Problem]:
    requests = {request.id: request for request in instance.requests}
    slots = SlotRules(instance)
    stops = [stop for route in solution.routes for stop in route.stops]
    trucks = [route.truck for route in solution.routes]
    yield from _not_once_each("truck", trucks, [truck.id for truck in instance.trucks])
    yield from _not_once_each("request", [stop.request for stop in stops], list(requests))
    for stop in stops:
        if stop.request in requests and (cause := slots.take(requests[stop.request], stop.slot)):
            yield Problem((), cause)
    fleet = {truck.id: truck for truck in instance.trucks}
    for route in (route for route in solution.routes if route.truck in fleet):
        for request in (requests[s.request] for s in route.stops if s.request in requests):
            if cause := refusal(fleet[route.truck], request):
                yield Problem((), cause)


def _wrong_figures(solution: _Solution, schedule: Schedule) -> Iterator[Problem]:
    actual = {stop.request: stop for route in schedule.routes for stop in route.stops}
    for route_index, route in enumerate(solution.routes):
        for index, stop in enumerate(route.stops):
            path = ("routes", route_index, "stops", index)
            yield from _differences(path, stop, actual[stop.request], _TIMES)
    yield from _differences((), solution, schedule, _TOTALS)
    known = {name: v for name, v in (solution.terms or {}).items() if name in schedule.terms}
    claims, truths = SimpleNamespace(**known), SimpleNamespace(**schedule.terms)
    yield from _differences(("terms",), claims, truths, list(known))


def _differences(
    path: tuple[str | int, ...], reported: object, actual: object, names: Sequence[str]
) -> Iterator[Problem]:
    for name in names:
        claim, truth = getattr(reported, name), getattr(actual, name)
        if claim is None:
            yield Problem((*path, name), f"is missing; it is {truth}")
        elif not math.isclose(claim, truth, rel_tol=1e-9, abs_tol=1e-6):
            yield Problem((*path, name), f"reported as {claim}, but it is {truth}")
