"""Read a dispatch list as a plan, with its actual times and those that were typed over."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from yts_deap._base.errors import SolutionError
from yts_deap._model.instance import Instance
from yts_deap._model.old_plan import OldPlan, OldStop
from yts_deap._tables.cells.labels import fold
from yts_deap._tables.cells.names import place_text
from yts_deap._tables.plans.edits import EVENTS, Edits, actual_times, list_rounding
from yts_deap._tables.plans.jobs import JobReader, ListedJob, check_jobs
from yts_deap._tables.plans.workbook import Routes, find_routes


def read_list(
    path: Path, instance: Instance, encoding: str | None, *, is_old: bool, verify: bool = True
) -> tuple[OldPlan, Routes]:
    """Return the plan, and its rows. Only if it `is_old` may it have other parts than the instance.

    Unless asked to `verify`, it takes times that differ to have changed in the instance.
    """
    reader = JobReader(instance, takes_any_name=is_old)
    routes, notes, every_row = find_routes(path, instance, encoding, reader)
    if not is_old:
        check_jobs((job for route in routes.values() for job in route), instance, str(path))
    elif not every_row:
        raise SolutionError("has no row for any request", str(path))
    else:
        _refuse_other_origins(every_row, instance, str(path))
    actual, edits = actual_times(every_row, reader, instance), Edits(every_row, reader, instance)
    typed = edits.typed_times(notes) if verify else {}
    edits.note_places(notes)
    edits.note_columns(notes)
    if verify:
        edits.note_requests(notes)
        edits.note_breaks(notes)
    if not (is_old or actual):
        for _, place in typed.values():
            notes.add(place, "was not read, as times are worked out anew; a replan follows it")
    notes.warn_of_any()

    def stop(job: ListedJob) -> OldStop:
        times: dict[str, Any] = {"empty_travel": job.row.number("emptytravel")}
        held_back = []
        for event in EVENTS:
            key = job.request, event
            times[event] = typed[key][0] if key in typed else edits.time(job, event)
            if key in actual:
                times[f"actual_{event}"] = actual[key][0]
            elif key in typed:
                held_back.append(event)
        return OldStop(job.request, job.slot, **times, row=job.row.place(), typed=tuple(held_back))

    stops = {truck: list(map(stop, route)) for truck, route in routes.items()}
    return OldPlan(stops, None, str(path), rounding=list_rounding(instance)), routes


def _refuse_other_origins(jobs: list[ListedJob], instance: Instance, source: str) -> None:
    origins = {request.id: fold(place_text(request.origin)) for request in instance.requests}
    listed = {job.request: job.row.cell("origin") for job in jobs if job.request in origins}
    others = sum(
        isinstance(cell, str) and fold(cell) not in ("", origins[request])
        for request, cell in listed.items()
    )
    if 3 * others > len(listed):
        evidence = f"has another origin for {others:,} of its requests"
        raise OldPlan({}, source=source).of_another_yard(instance, evidence)
