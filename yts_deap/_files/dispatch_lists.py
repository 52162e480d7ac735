"""Give the routes of a dispatch list their times."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

from yts_deap._base.errors import Problem, SolutionError, shorten
from yts_deap._individuals.replay import Replay
from yts_deap._individuals.route import RouteIndividual
from yts_deap._model.instance import Instance
from yts_deap._model.old_plan import OldPlan
from yts_deap._model.schedule import Schedule
from yts_deap._tables.cells.timeline import Timeline
from yts_deap._tables.plans.jobs import ListedJob
from yts_deap._tables.plans.old_lists import read_list
from yts_deap._tables.plans.workbook import Routes

_ROUNDING = 1e-3
_HALF_A_MINUTE = 30


def read_dispatch_list(
    path: Path, instance: Instance, *, verify: bool, encoding: str | None
) -> Schedule:
    plan, routes = read_list(path, instance, encoding, is_old=False, verify=verify)
    if plan.actual_times:
        now = max(plan.actual_times)
        if problems := [Problem((), each) for each in impossible_actual_times(plan, instance, now)]:
            raise SolutionError(problems)
        if (replay := Replay(plan, instance, now)).keeps_sequences:
            replay.warn_of_skipped()
            return replay.schedule()
        warnings.warn(
            f"{path}: its routes break a sequence, so its actual times were not used", stacklevel=1
        )
    jobs = {job.request: job for route in routes.values() for job in route}
    individual = RouteIndividual._from_stops(instance, routes)
    schedule = individual.to_schedule(instance)
    if instance.is_coupled:
        listed = [jobs[request.id] for request in instance.requests]
        schedule = _in_listed_order(individual, listed, instance, path) or schedule
        _check_sequences(routes, schedule, instance, verify)
    return schedule


def impossible_actual_times(plan: OldPlan, instance: Instance, now: float) -> Iterator[str]:
    """Find the actual times that no rounding to the minute explains."""
    text = Timeline(instance.time_origin).text
    leeway = _HALF_A_MINUTE if instance.time_origin else _ROUNDING
    for _, stop in plan.stops():
        for event, entered in stop.actual_times.items():
            if entered > now + leeway:
                cause = f"is after now, {text(now)}"
            elif entered <= stop.actual_start - 2 * leeway:
                cause = f"is before its actual start, {text(stop.actual_start)}"
            else:
                continue
            what = f"the actual {event} of {shorten(stop.request)}, {text(entered)},"
            yield f"{stop.row or plan.source or 'the plan'}: {what} {cause}"


def _in_listed_order(
    individual: RouteIndividual, jobs: Sequence[ListedJob], instance: Instance, path: Path
) -> Schedule | None:
    """Keep the list's order at the cranes, unless after edits first come, first served wins."""
    times = [(j.start, j.set_down) for j in jobs if j.start is not None and j.set_down is not None]
    if len(times) < len(jobs):
        if instance.cranes or instance.has_stacks:
            cause = "lacks a start or set-down time, so cranes serve first come, first served"
            warnings.warn(f"{path}: {cause}", stacklevel=1)
        return None
    following = individual.clone()
    following._follow_times(instance, times)
    schedule = following.to_schedule(instance)
    listed = {job.request: pair for job, pair in zip(jobs, times, strict=True)}
    is_unedited = all(
        max(abs(stop.start - listed[stop.request][0]), abs(stop.set_down - listed[stop.request][1]))
        <= _ROUNDING
        for route in schedule.routes
        for stop in route.stops
    )
    if is_unedited or schedule.objective <= individual.to_schedule(instance).objective:
        return schedule
    return None


def _check_sequences(routes: Routes, schedule: Schedule, instance: Instance, verify: bool) -> None:
    """Scoring mends routes that no crane's sequence allows, which a planner must be told."""
    rules = "the cranes' sequences" + " and `after`" * any(r.after for r in instance.requests)
    for route in schedule.routes:
        driven = [stop.request for stop in route.stops]
        for index, job in enumerate(routes[route.truck]):
            if driven[index : index + 1] == [job.request]:
                continue
            first = f": {shorten(driven[index])} must come first" if driven[index:] else ""
            cause = (
                f"{job.row.place()}: {rules} do not let truck {shorten(route.truck)} "
                f"take {shorten(job.request)} here{first}"
            )
            if verify:
                raise SolutionError(cause)
            warnings.warn(f"{cause}; the routes were mended", stacklevel=1)
            return
