"""The data that the report's scripts draw, and the packing that keeps the page small.

Trucks, cranes, stacks, places and requests refer to each other by position. The pick-up of request
`n` is turn `2n`, and its set-down `2n + 1`.
"""

from __future__ import annotations

import base64
import gzip
import json
from collections.abc import Mapping
from datetime import datetime, timedelta
from functools import cache
from typing import Any

from yts_deap._model.fields import Place
from yts_deap._model.instance import Instance, indices
from yts_deap._model.schedule import Schedule
from yts_deap._model.trips import Recording, Turn
from yts_deap._pages.waits import Wait, critical_chain, explain_waits
from yts_deap._plots.gantt_rows import BARS, Row, gantt_rows, time_span
from yts_deap._plots.stacks import stack_contents
from yts_deap._plots.yard import named_positions
from yts_deap._tables.cells.names import place_text
from yts_deap._tables.cells.timeline import Timeline

_Data = dict[str, Any]


def explorer_data(schedule: Schedule, instance: Instance, changes: Mapping[str, str]) -> _Data:
    """Describe a schedule as plain data. `changes` has what a replan did, by request."""
    recording = Recording(schedule, instance)
    trips = [trip for route in recording.trips.values() for trip in route]
    turns = [turn for trip in trips for turn in recording.turns(trip)]
    numbers = {turn.index: number for number, turn in enumerate(turns)}
    requests = {trip.request.id: number for number, trip in enumerate(trips)}
    waits = explain_waits(recording, instance, schedule.now)
    rows = gantt_rows(schedule, instance, None, list(recording.by_crane))
    row_of = {(row.is_crane, row.name): number for number, row in enumerate(rows)}
    cranes = {t.index: row_of[True, name] for name, own in recording.by_crane.items() for t in own}
    slots, contents = indices(instance, "slots"), stack_contents(schedule, instance)
    places: dict[Place, int] = {}

    def place(where: Place | None) -> int | None:
        return None if where is None else places.setdefault(where, len(places))

    fleet = {truck.id: truck for truck in instance.trucks}
    ends = [(fleet[name].start, fleet[name].end) for name in recording.trips]
    stands = [*ends, *(crane.places for crane in instance.cranes)]
    data: _Data = {
        "clock": _clock(instance),
        "span": time_span(rows),
        "now": schedule.now,
        "hasStacks": instance.has_stacks,
        "kinds": [
            {"id": kind, "colour": colour, "height": height, "name": name}
            for kind, (colour, height, name) in BARS.items()
        ],
        "rows": [
            _row(row, numbers) | {"places": list(map(place, where))}
            for row, where in zip(rows, stands, strict=True)
        ],
        "requests": [
            {
                "id": request.id,
                "type": request.type,
                "attributes": list(request.attributes.items()),
                "due": request.due,
                "delay": stop.delay if stop.is_late else 0,
                "digs": stop.digs,
                "isRehandle": stop.is_rehandle,
                "change": changes.get(request.id),
                "stacks": [
                    request.stored and [slots[request.stored.slot], request.stored.tier],
                    None if stop.slot is None else [slots[stop.slot], stop.tier],
                ],
            }
            for stop, request, _ in trips
        ],
        "turns": [
            _turn(turn, waits[turn.index])
            | {"truck": row_of[False, turn.truck], "crane": cranes.get(turn.index)}
            | {"place": place(turn.place)}
            for turn in turns
        ],
        "chain": [numbers[turn.index] for turn in critical_chain(turns, waits)],
        "stacks": [
            {
                "id": slot.id,
                "place": place(slot.location),
                "tiers": len(slot.contents) + slot.capacity,
                "boxes": [
                    {"kind": box.kind, "request": requests.get(box.request)}
                    for box in contents[slot.id]
                ],
            }
            for slot in instance.slots
        ],
    }
    named, data["isToScale"] = named_positions(instance)
    data["places"] = [
        {"name": place_text(where), "isNamed": isinstance(where, str)}
        | dict(zip("xy", named[where] if isinstance(where, str) else where, strict=True))
        for where in places
    ]
    return data


def packed_data(data: _Data) -> str:
    """Return data in a form in which no text of the user's can be read as HTML."""
    return _packed(json.dumps(data, separators=(",", ":"), allow_nan=False))


@cache
def packed_plotly() -> str:
    """Return the charting library, from its Python package, at under half its size."""
    from plotly.offline import get_plotlyjs

    return _packed(get_plotlyjs())


def _packed(text: str) -> str:
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=6, mtime=0)).decode()


def _clock(instance: Instance) -> _Data | None:
    """Return what the wall clock shows at second 0, as seconds since 1970."""
    origin = Timeline(instance.time_origin).origin
    if isinstance(origin, datetime):
        wall = origin.replace(tzinfo=None) - datetime(1970, 1, 1)
        return {"start": wall.total_seconds(), "hasDate": True}
    return {"start": origin.total_seconds()} if isinstance(origin, timedelta) else None


def _row(row: Row, numbers: Mapping[int, int]) -> _Data:
    kinds, top = {kind: number for number, kind in enumerate(BARS)}, row.y - row.height / 2
    bars = [
        (kinds[bar.kind], *_rounded(bar.begin, bar.end, bar.y - top, bar.scale), turn)
        for bar in row.bars
        for turn in [numbers.get(bar.turn)]
    ]
    size = {"height": row.height, "until": row.until}
    return {"id": row.name, "isCrane": row.is_crane, "bars": bars, **size}


def _turn(turn: Turn, wait: Wait) -> _Data:
    times = _rounded(turn.departure, turn.arrival, turn.begin, turn.done)
    named = dict(zip(("departure", "arrival", "begin", "done"), times, strict=True))
    facts = {"isActual": turn.is_observed, "wait": wait.text, "isForTruck": wait.is_for_truck}
    return named | facts


def _rounded(*values: float) -> list[float]:
    return [round(value, 2) for value in values]
