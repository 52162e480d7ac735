"""A schedule as each crane sees it: its handovers in turn."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from yts_deap._model.instance import Instance
from yts_deap._model.parts import Crane
from yts_deap._model.trips import Trip
from yts_deap._tables.cells.names import place_text, write_plain_name
from yts_deap._tables.cells.timeline import Timeline
from yts_deap._tables.schema.dispatch import checksum, sheet_names
from yts_deap._tables.sheets.output import Rows, Value


class _Turn(NamedTuple):
    truck: str
    trip: Trip
    is_set_down: bool

    @property
    def begin(self) -> float:
        return self.trip.stop.set_down if self.is_set_down else self.trip.stop.start

    @property
    def queueing(self) -> float:
        return self.trip.destination_queueing if self.is_set_down else self.trip.origin_queueing


def crane_sheets(
    trips: Mapping[str, list[Trip]], instance: Instance
) -> tuple[Rows, dict[str, Rows]]:
    """Return a row for each crane, and each crane's work list under the name of its sheet."""
    turns: dict[str, list[_Turn]] = {crane.id: [] for crane in instance.cranes}
    for truck, route in trips.items():
        for trip in route:
            for is_set_down, crane in ((False, trip.origin_crane), (True, trip.destination_crane)):
                if crane:
                    turns[crane.id].append(_Turn(truck, trip, is_set_down))
    names = sheet_names("crane", turns)
    overview: list[list[Value]] = [["crane", "handovers", "queueing [s]", "checksum"]]
    sheets = {}
    for crane in instance.cranes:
        listed = _in_order(crane, turns[crane.id])
        queueing = round(sum(turn.queueing for turn in listed), 3)
        jobs = ((turn.trip.stop.request, turn.trip.stop.slot) for turn in listed)
        overview.append([write_plain_name(crane.id), len(listed), queueing, checksum(jobs)])
        sheets[names[crane.id]] = _work_list(listed, instance)
    return overview, sheets


def _in_order(crane: Crane, turns: list[_Turn]) -> list[_Turn]:
    steps = {request: step for step, request in enumerate(crane.sequence)}
    return sorted(
        turns,
        key=lambda t: (round(t.begin, 6), steps.get(t.trip.request.id, 0), t.trip.stop.tier or 0),
    )


def _work_list(turns: list[_Turn], instance: Instance) -> Rows:
    timeline = Timeline(instance.time_origin)
    headers = ["turn", f"time{timeline.unit}", "request", "type", "handover", "truck", "place"]
    rows: list[list[Value]] = [
        [*headers, "slot", *(["tier"] if instance.has_stacks else []), "truck's queueing [s]"]
    ]
    for number, turn in enumerate(turns, start=1):
        request, stop = turn.trip.request, turn.trip.stop
        rows.append(
            [
                *(number, timeline.shown(turn.begin), write_plain_name(request.id), request.type),
                "off the truck" if turn.is_set_down else "onto the truck",
                write_plain_name(turn.truck),
                place_text(turn.trip.destination if turn.is_set_down else request.origin),
                stop.slot and write_plain_name(stop.slot),
                *([stop.tier] if instance.has_stacks else []),
                round(turn.queueing, 3),
            ]
        )
    return rows
