"""Read a dispatch list of which requests, trucks or slots may be gone, with its actual times."""

from __future__ import annotations

import math
from contextlib import suppress
from pathlib import Path

from yts_deap._base.errors import SolutionError, shorten
from yts_deap._model.instance import Instance
from yts_deap._model.old_plan import OldPlan, OldStop
from yts_deap._tables.cells.labels import fold
from yts_deap._tables.cells.names import place_text
from yts_deap._tables.plans.jobs import JobReader, ListedJob
from yts_deap._tables.plans.workbook import find_routes
from yts_deap._tables.sheets.problems import Problems, warn

_ACTUAL = {"actualstart": "start", "actualcompletion": "completion"}


def read_old_list(path: Path, instance: Instance, encoding: str | None) -> OldPlan:
    reader, problems = JobReader(instance, takes_any_name=True), Problems(SolutionError)
    routes, notes, every_row = find_routes(path, instance, encoding, reader)
    if not every_row:
        raise SolutionError("has no row for any request", str(path))
    _refuse_other_origins(every_row, instance, str(path))
    # A workbook has each job on two sheets, and a time may be entered on either.
    actual: dict[tuple[str, str], float] = {}
    for job in every_row:
        for key in filter(lambda key: job.row.cell(key) != "", _ACTUAL):
            seconds = reader.seconds(job.row, key, job.request, near=job.start)
            if seconds is None:
                kind = "a time like the list's own" if instance.time_origin else "seconds"
                problems.add(
                    job.row.place(key), f"expected {kind}, not {shorten(job.row.cell(key))}"
                )
            elif actual.setdefault((job.request, key), seconds) != seconds:
                cause = f"another sheet has another actual {_ACTUAL[key]} of {shorten(job.request)}"
                problems.add(job.row.place(key), cause)
    problems.raise_any()
    for key in sorted(
        {key for sheet in {job.row.sheet for job in every_row} for key in sheet.columns}
    ):
        if key.startswith("actual") and key not in _ACTUAL:
            cause = "was not read; name it 'actual start' or 'actual completion'"
            warn(str(path), f"the column {shorten(key)} {cause}")
    notes.warn_of_any()

    def stop(job: ListedJob) -> OldStop:
        completion = reader.seconds(job.row, "completion", job.request, near=job.start)
        empty = math.nan
        with suppress(ValueError):
            empty = job.row.sheet.numbers.read(job.row.cell("emptytravel"))
        planned = (math.nan if time is None else time for time in (job.start, completion))
        entered = (actual.get((job.request, key), math.nan) for key in _ACTUAL)
        times = dict(zip(OldStop._fields[2:], (*planned, empty, *entered), strict=False))
        return OldStop(job.request, job.slot, **times, row=job.row.place())

    stops = {truck: list(map(stop, route)) for truck, route in routes.items()}
    return OldPlan(stops, None, str(path), rounding=0.501 if instance.time_origin else 1e-3)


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
