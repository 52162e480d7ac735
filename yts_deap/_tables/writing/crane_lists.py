"""A schedule as each crane sees it: its handovers in turn."""

from __future__ import annotations

from collections.abc import Mapping

from yts_deap._model.instance import Instance
from yts_deap._model.trips import Trip, Turn, turns_by_crane
from yts_deap._tables.cells.names import place_text, write_plain_name
from yts_deap._tables.cells.timeline import Timeline
from yts_deap._tables.schema.dispatch import checksum, sheet_names
from yts_deap._tables.sheets.output import Rows, Value


def crane_sheets(
    trips: Mapping[str, list[Trip]], instance: Instance
) -> tuple[Rows, dict[str, Rows]]:
    """Return a row for each crane, and each crane's work list under the name of its sheet."""
    turns = turns_by_crane(trips, instance)
    names = sheet_names("crane", turns)
    overview: list[list[Value]] = [["crane", "handovers", "queueing [s]", "checksum"]]
    sheets = {}
    for crane, listed in turns.items():
        queueing = round(sum(turn.queueing for turn in listed), 3)
        jobs = ((turn.trip.stop.request, turn.trip.stop.slot) for turn in listed)
        overview.append([write_plain_name(crane), len(listed), queueing, checksum(jobs)])
        sheets[names[crane]] = _work_list(listed, instance)
    return overview, sheets


def _work_list(turns: list[Turn], instance: Instance) -> Rows:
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
                place_text(turn.place),
                stop.slot and write_plain_name(stop.slot),
                *([stop.tier] if instance.has_stacks else []),
                round(turn.queueing, 3),
            ]
        )
    return rows
