"""Find what was typed into a dispatch list besides trucks, order and slots."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from statistics import median

from yts_deap._base.errors import SolutionError, shorten
from yts_deap._kernels.layout import yard_views
from yts_deap._kernels.timing import travel_time
from yts_deap._model.instance import Instance, indices
from yts_deap._model.parts import Request, handover_seconds
from yts_deap._tables.cells.labels import fold, split_label
from yts_deap._tables.cells.names import place_text
from yts_deap._tables.cells.timeline import Timeline
from yts_deap._tables.plans.jobs import JobReader, ListedJob, ListedRow
from yts_deap._tables.sheets.problems import Problems

# By request and event, which is "start" or "completion": a time, and the cell that has it.
Entered = dict[tuple[str, str], tuple[float, str]]

_ACTUAL = re.compile(r"act(?:ual)?(start|completion)|(start|completion)act(?:ual)?")
_OTHERS_READ = {"actualtruck", "actualslot", "setoff", "earliest", "start", "setdown", "due"}
_OTHERS_READ |= {"completion", "exactstart", "break"}


def actual_times(jobs: Sequence[ListedJob], reader: JobReader, instance: Instance) -> Entered:
    """Read the actual times, which may be on any sheet that has the job."""
    entered: Entered = {}
    problems = Problems(SolutionError)
    for job in jobs:
        for key in job.row.sheet.columns:
            match = _ACTUAL.fullmatch(key.rstrip("+"))
            if not match or (cell := job.row.cell(key)) == "":
                continue
            event, place = match[1] or match[2], job.row.place(key)
            seconds = reader.seconds(job.row, key, job.request, near=job.start)
            if seconds is None:
                kind = "a time like the list's own" if instance.time_origin else "seconds"
                problems.add(place, f"expected {kind}, not {shorten(cell)}")
            elif entered.setdefault((job.request, event), (seconds, place))[0] != seconds:
                other = entered[job.request, event][1]
                problems.add(place, f"{shorten(job.request)} has another actual {event} in {other}")
    problems.raise_any()
    return entered


class Edits:
    """Compares the rows of a list with each other, and with the instance."""

    def __init__(self, jobs: Sequence[ListedJob], reader: JobReader, instance: Instance) -> None:
        self._reader, self._instance = reader, instance
        self._requests, self._slots = indices(instance, "requests"), indices(instance, "slots")
        self._jobs = [job for job in jobs if job.request in self._requests]
        self._rounding = list_rounding(instance)

    def _request(self, job: ListedJob) -> Request:
        return self._instance.requests[self._requests[job.request]]

    def _time(self, job: ListedJob, key: str) -> float:
        known = {"start": job.start, "setdown": job.set_down}
        seconds = known.get(key) or self._reader.seconds(job.row, key, job.request, job.start)
        return math.nan if seconds is None else seconds

    def _differs(self, shown: float, expected: float) -> bool:
        if math.isnan(shown - expected):
            return False
        if self._instance.time_origin:
            return not self._reader.is_shown_as(expected, shown)
        return abs(shown - expected) > 4 * self._rounding

    def typed_times(self, notes: Problems) -> Entered:
        """Return the planned times that were put off. Any other that was typed over gets a note."""
        typed: Entered = {}
        for job, event, shown, written in self._typed():
            place = job.row.place(event)
            if shown > written and event != "setdown":
                typed[job.request, event] = shown, place
            else:
                hint = "type a later start or completion, or enter an actual time"
                notes.add(place, f"the time typed for {shorten(job.request)} was not read; {hint}")
        return typed

    def _typed(self) -> Iterator[tuple[ListedJob, str, float, float]]:
        """Yield each time that differs from the one that was written, as far as the list shows."""
        # The whole list comes last, and has more columns to go by than a driver's sheet.
        fullest = {job.request: job for job in self._jobs}
        written: dict[tuple[str, str], float] = {}
        excess: dict[object, dict[str, float]] = defaultdict(dict)
        clocks = {truck.id: truck.available for truck in self._instance.trucks}
        for job in (job for job in self._jobs if fullest[job.request] is job):
            request, row, completion = self._request(job), job.row, self._time(job, "completion")
            pick = handover_seconds(
                request.origin_handover, self._instance.crane_at(request.origin)
            )
            trip = pick + request.handling + _number(row, "loadedtravel")
            start, set_down = _number(row, "exactstart"), _number(row, "exactsetdown")
            if math.isnan(start):
                start, set_down = self._time(job, "start"), self._time(job, "setdown")
                forwards = clocks.get(job.truck, math.nan) + _number(row, "emptytravel")
                forwards += _number(row, "waiting")
                backwards = (completion if math.isnan(set_down) else set_down) - trip
                backwards -= _number(row, "destinationqueueing", 0.0)
                # Either alone may have another cause: a replan, a break, or a slower instance.
                if start > max(forwards, backwards) + 4 * self._rounding > backwards:
                    start = backwards
            if math.isnan(set_down):
                slot = (
                    self._instance.slots[self._slots[job.slot]] if job.slot in self._slots else None
                )
                opens = -math.inf if slot is None or slot.available is None else slot.available
                set_down = max(start + trip, opens)
            else:
                written[job.request, "setdown"] = set_down
            crane = self._instance.crane_at(request.destination or str(row.cell("destination")))
            set_down += handover_seconds(request.destination_handover, crane)
            written[job.request, "start"], written[job.request, "completion"] = start, set_down
            excess[crane and crane.id][job.request] = completion - set_down
            clocks[job.truck] = completion
        for alike in excess.values():
            # What most rows at one crane share is a change of the instance.
            known = [seconds for seconds in alike.values() if not math.isnan(seconds)]
            if len(known) > 2 and abs(usual := median(known)) > self._rounding:
                written |= {(r, "completion"): written[r, "completion"] + usual for r in alike}
        for job in self._jobs:
            for event in ("start", "setdown", "completion"):
                shown, was = self._time(job, event), written.get((job.request, event), math.nan)
                if job is not fullest[job.request] and shown == self._time(
                    fullest[job.request], event
                ):
                    continue
                if self._differs(shown, was):
                    yield job, event, shown, was

    def note_places(self, notes: Problems) -> None:
        """Note the origins and destinations that are not those of the instance and the slot."""
        for job in self._jobs:
            request = self._request(job)
            for key, place in (("origin", request.origin), ("destination", request.destination)):
                if place and _names_another(job.row, key, place_text(place)):
                    cause = f"was not read; the instance has {shorten(place_text(place))} there"
                    notes.add(job.row.place(key), cause)
            if request.needs_slot and job.slot in self._slots and self._has_other_destination(job):
                cause = f"was not read; {shorten(job.request)} goes to the slot {shorten(job.slot)}"
                notes.add(job.row.place("destination"), f"{cause}, so change that column")

    def _has_other_destination(self, job: ListedJob) -> bool:
        slot, yard = self._slots[job.slot or ""], yard_views(self._instance.packed)
        if not _names_another(
            job.row, "destination", place_text(self._instance.slots[slot].location)
        ):
            return False
        # If it is the slot that was edited, the listed drive is still that to the old one.
        ends = yard.requests["origin"][self._requests[job.request]], yard.slots["place"][slot]
        return not abs(travel_time(yard, *ends) - _number(job.row, "loadedtravel")) > 1e-3

    def note_windows(self, notes: Problems) -> None:
        """Note each earliest and due time that is not the instance's."""
        text = Timeline(self._instance.time_origin).text
        for job in self._jobs:
            for key in ("earliest", "due"):
                own = getattr(self._request(job), key)
                shown = self._reader.seconds(job.row, key, job.request, near=own)
                if shown is not None and (own is None or self._differs(shown, own)):
                    has = "none" if own is None else text(own)
                    notes.add(job.row.place(key), f"was not read; the instance has {has} there")

    def note_columns(self, notes: Problems) -> None:
        """Note a planner's own columns that seem to hold what happened."""
        kept = {split_label(name).key for r in self._instance.requests for name in r.attributes}
        filled: dict[str, list[ListedJob]] = defaultdict(list)
        for job in self._jobs:
            for key in job.row.sheet.columns.keys() - kept - _OTHERS_READ:
                is_read = _ACTUAL.fullmatch(key.rstrip("+")) or key.startswith("attribute")
                if not is_read and job.row.cell(key) != "":
                    filled[key].append(job)
        for key, jobs in filled.items():
            cells = (job.row.cell(key) for job in jobs)
            has_clock = all(":" in str(cell) for cell in cells) and all(
                not math.isnan(self._time(job, key)) for job in jobs
            )
            if has_clock or re.search("actual|start|completion", key):
                cause = "was not read; name it 'actual start' or 'actual completion' if it is that"
                notes.add_alone(jobs[0].row.sheet.grid.source, f"the column {shorten(key)} {cause}")


def list_rounding(instance: Instance) -> float:
    """Return the seconds by which the times that we write in a list may be off."""
    return 0.501 if instance.time_origin else 1e-3


def _names_another(row: ListedRow, key: str, place: str) -> bool:
    cell = row.cell(key)
    return isinstance(cell, str) and fold(cell) not in ("", fold(place))


def _number(row: ListedRow, key: str, default: float = math.nan) -> float:
    with suppress(ValueError):
        return default if (cell := row.cell(key)) == "" else row.sheet.numbers.read(cell)
    return default
