"""Find what was typed into a dispatch list besides trucks, order and slots."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median

from yts_deap._base.errors import SolutionError, shorten
from yts_deap._kernels.layout import yard_views
from yts_deap._kernels.timing import travel_time
from yts_deap._model.instance import Instance, indices
from yts_deap._model.parts import Request, Slot, Truck, handover_seconds
from yts_deap._tables.cells.labels import fold, split_label
from yts_deap._tables.cells.names import code_of, place_text
from yts_deap._tables.cells.timeline import Timeline
from yts_deap._tables.plans.jobs import JobReader, ListedJob, ListedRow
from yts_deap._tables.schema.layout import BREAK, kept_headers
from yts_deap._tables.sheets.problems import Problems

# By request and event, which is "start" or "completion": a time, and the cell that has it.
Entered = dict[tuple[str, str], tuple[float, str]]

EVENTS = ("start", "completion")
_OUR_TIMES = {"setoff", "earliest", *EVENTS, "setdown", "due", "exactstart", BREAK}
# A longer cell may have been cut short.
_MOST_BREAKS_COMPARED = 20


def actual_times(jobs: Sequence[ListedJob], reader: JobReader, instance: Instance) -> Entered:
    """Read the actual times, which may be on any sheet that has the job."""
    entered: Entered = {}
    problems = Problems(SolutionError)
    for job in jobs:
        for key, event in job.row.sheet.actual.items():
            if event not in EVENTS or (cell := job.row.cell(key)) == "":
                continue
            place = job.row.place(key)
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
        self._rounding, self._timeline = list_rounding(instance), Timeline(instance.time_origin)
        self._kept = {split_label(head).key: name for name, head in kept_headers(instance).items()}

    def _request(self, job: ListedJob) -> Request:
        return self._instance.requests[self._requests[job.request]]

    def time(self, job: ListedJob, key: str) -> float:
        """Return a time in a job's row, or NaN if there is none to read."""
        known = {"start": job.start, "setdown": job.set_down}
        seconds = known.get(key)
        if seconds is None:
            seconds = self._reader.seconds(job.row, key, job.request, job.start)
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
            if shown > written and event in EVENTS:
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
            request, row, completion = self._request(job), job.row, self.time(job, "completion")
            pick = handover_seconds(
                request.origin_handover, self._instance.crane_at(request.origin)
            )
            trip = pick + request.handling + row.number("loadedtravel")
            start, set_down = row.number("exactstart"), row.number("exactsetdown")
            if math.isnan(start):
                start, set_down = self.time(job, "start"), self.time(job, "setdown")
                forwards = clocks.get(job.truck, math.nan) + row.number("emptytravel")
                forwards += row.number("waiting")
                backwards = (completion if math.isnan(set_down) else set_down) - trip
                backwards -= row.number("destinationqueueing", 0.0)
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
        has_actual = any(job.row.sheet.actual for job in self._jobs)
        for job in self._jobs:
            for event in ("start", "setdown", "completion"):
                shown, was = self.time(job, event), written.get((job.request, event), math.nan)
                whole = fullest[job.request]
                is_repeated = job is not whole and shown == self.time(whole, event)
                if not is_repeated and self._differs(shown, was):
                    yield job, event, shown, was
            # An actual drive may have been quicker than the model's.
            drive = 0.0 if has_actual else job.row.number("emptytravel", 0.0)
            shown, latest = self.time(job, "setoff"), written[job.request, "start"] - drive
            if shown > latest and self._differs(shown, latest):
                yield job, "setoff", shown, latest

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
        return not abs(travel_time(yard, *ends) - job.row.number("loadedtravel")) > 1e-3

    def note_requests(self, notes: Problems) -> None:
        """Note each earliest time, due time, type and class that is not the instance's."""
        # What is only kept changes no plan, and a spreadsheet may have saved it in another form.
        owners: list[Slot | Truck] = [*self._instance.slots, *self._instance.trucks]
        matched = {name for owner in owners for name in owner.accepts}
        classes = {key: name for key, name in self._kept.items() if name in matched}
        for job in self._jobs:
            request, differing = self._request(job), {}
            for key in ("earliest", "due"):
                own = getattr(request, key)
                shown = self._reader.seconds(job.row, key, job.request, near=own)
                if shown is not None and (own is None or self._differs(shown, own)):
                    differing[key] = "none" if own is None else self._timeline.text(own)
            texts = {key: request.attributes.get(name, "") for key, name in classes.items()}
            for key, text in (texts | {"type": request.type}).items():
                if _names_another(job.row, key, text):
                    differing[key] = shorten(text) if text else "none"
            for key, has in differing.items():
                notes.add(job.row.place(key), f"was not read; the instance has {has} there")

    def note_breaks(self, notes: Problems) -> None:
        """Note each break, beside a job or in a row of its own, that no truck has."""
        spans = {self._timeline.span(*span) for t in self._instance.trucks for span in t.breaks}
        for sheet in dict.fromkeys(job.row.sheet for job in self._jobs):
            for row in (row for row in sheet.rows if row.cell(BREAK) != ""):
                listed = fold(str(row.cell(BREAK))).split("; ")[:_MOST_BREAKS_COMPARED]
                if not spans.issuperset(each.partition(", ")[0] for each in listed):
                    notes.add(row.place(BREAK), "was not read; the instance has no such break")

    def note_columns(self, notes: Problems) -> None:
        """Note a planner's own columns that seem to hold what happened."""
        filled: dict[str, list[ListedJob]] = defaultdict(list)
        for job in self._jobs:
            for key in job.row.sheet.columns.keys() - self._kept.keys() - _OUR_TIMES:
                is_read = key in job.row.sheet.actual or key.startswith("attribute")
                if not is_read and job.row.cell(key) != "":
                    filled[key].append(job)
        for key, jobs in filled.items():
            cells = (job.row.cell(key) for job in jobs)
            has_clock = all(":" in str(cell) for cell in cells) and all(
                not math.isnan(self.time(job, key)) for job in jobs
            )
            if has_clock or re.search("actual|start|completion", key):
                cause = "was not read; name it 'actual start' or 'actual completion' if it is that"
                notes.add_alone(jobs[0].row.sheet.grid.source, f"the column {shorten(key)} {cause}")


def list_rounding(instance: Instance) -> float:
    """Return the seconds by which the times that we write in a list may be off."""
    return 0.501 if instance.time_origin else 1e-3


def _names_another(row: ListedRow, key: str, name: str) -> bool:
    cell = row.cell(key)
    return isinstance(cell, str) and cell != "" and code_of(cell) != code_of(name)
