"""Warn of tables that can be read, but hardly mean what they say."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import compress
from statistics import median

from yts_deap._base.errors import shorten
from yts_deap._model.instance import Instance
from yts_deap._model.spec import Kind
from yts_deap._tables.cells.labels import split_label
from yts_deap._tables.finding.table import Table
from yts_deap._tables.reading.places import Point
from yts_deap._tables.schema.fields import (
    ALTERNATIVES,
    BLANK_COUNTS,
    COLUMNS,
    CRANE_OPTIONS,
    LIGHTEST_BOX,
    QUAY_END,
    Record,
)
from yts_deap._tables.sheets.problems import Problems

# A place in the tables, and what is doubtful there.
_Doubts = Iterator[tuple[str, str]]
_Records = Mapping[str, list[Record]]
_MOST_TIERS = _MOST_MACHINES = 12
_USUAL_TIERS = 6
# In m/s. Data sheets give a gantry's speed in m/min, as about 130.
_FASTEST_GANTRY = 10
_SAME_PLACE_WITHIN = 1
# Priorities are small whole numbers.
_HIGHEST_PRIORITY = 10
# The share of a column that must be filled before a blank in it looks like an oversight.
_MOSTLY = {Kind.DURATION: 0.51, Kind.NUMBER: 0.5, Kind.MOMENT: 0.9}


def note_doubtful_cells(
    tables: Mapping[str, Table], records: _Records, locations: Mapping[str, Point], notes: Problems
) -> None:
    """Look at the records as they were read, one for each row."""
    for name, table in tables.items():
        for doubts in (_blanks, _masses, _large_numbers):
            for place, cause in doubts(table, records[name]):
                notes.add(place, cause)
    if "slots" not in tables:
        return
    for row, slot in zip(tables["slots"].rows, records["slots"], strict=True):
        own, named = slot["location"], locations.get(slot["id"])
        if isinstance(own, tuple) and named and math.dist(own, named) > _SAME_PLACE_WITHIN:
            cause = (
                f"is {own}, but the location {shorten(slot['id'])} is at {named}; mend one of them"
            )
            notes.add(tables["slots"].place(row, "location"), cause)


def note_doubtful_instance(
    instance: Instance, tables: Mapping[str, Table], notes: Problems
) -> None:
    """Look at the whole. Each table has a row for each of its parts."""
    for doubts in (
        _room_or_height,
        _places_without_crane,
        _missing_steps,
        _swapped_ends,
        _uncounted_arrivals,
    ):
        for place, cause in doubts(instance, tables):
            notes.add(place, cause)


def _blanks(table: Table, records: list[Record]) -> _Doubts:
    for field, spec in COLUMNS[table.name].items():
        # A blank is the usual way to leave these to a crane, or to another row.
        is_exempt = field.endswith(("handover", "dig", "weight", "crane_capacity"))
        is_exempt |= field.startswith("break") or (table.name, field) == ("cranes", "capacity")
        if field not in table.columns or spec.kind not in _MOSTLY or is_exempt:
            continue
        if "" in table.columns[field][0].codes or (
            field in CRANE_OPTIONS and table.name != "cranes"
        ):
            continue
        others = ALTERNATIVES.get(field, field)
        ids = [record.get("id", row) for row, record in zip(table.rows, records, strict=True)]
        rows = dict(zip(ids, table.rows, strict=True))
        filled = set(compress(ids, (field in record or others in record for record in records)))
        if len(filled) >= _MOSTLY[spec.kind] * len(rows):
            cause = (
                f"is empty, unlike most of its column, so it counts as "
                f"{_default(field, spec.kind)}; fill it in, or confirm that with "
                f"--value {table.name}.{field}.="
            )
            yield from (
                (table.place(row, field), cause) for key, row in rows.items() if key not in filled
            )


def _default(field: str, kind: Kind) -> str:
    if kind is Kind.NUMBER:
        return BLANK_COUNTS.get(field, "room for one")
    return "0 s" if kind is Kind.DURATION else "no limit"


def _masses(table: Table, records: list[Record]) -> _Doubts:
    weights = [record["weight"] for record in records if record.get("weight")]
    if weights and _key(table, "weight") != "delayweight":
        are_priorities = all(weight % 1 == 0 and weight <= _HIGHEST_PRIORITY for weight in weights)
        if median(weights) > _HIGHEST_PRIORITY or (
            min(weights) >= LIGHTEST_BOX and not are_priorities
        ):
            yield (
                table.place(table.rows[0], "weight"),
                "this multiplies a request's delay; if it is a mass, ignore it with --column "
                "weight=, and if not, call it 'delay weight'",
            )


def _large_numbers(table: Table, records: list[Record]) -> _Doubts:
    """A number without a unit shows by its size that it is of another quantity, or unit."""
    for row, record in zip(table.rows, records, strict=True):
        if (height := record.get("height", 0)) > _MOST_TIERS:
            advice = "give the tiers of a stack, or the room of a block as `capacity`"
            yield (
                table.place(row, "height"),
                f"was read as {height:g} tiers, not as a length; {advice}",
            )
        machines = record.get("capacity", 0) if table.name == "cranes" else 0
        if machines > _MOST_MACHINES and _key(table, "capacity") != "machines":
            yield (
                table.place(row, "capacity"),
                f"was read as {machines:g} machines; call it `machines`, or `rate` if it is moves "
                "an hour, or ignore it with --column cranes.capacity=",
            )
        speed = record.get("gantry_speed", 0)
        if speed > _FASTEST_GANTRY and not table.columns["gantry_speed"][0].unit:
            advice = "put its unit in the header, as in [m/min]"
            yield table.place(row, "gantry_speed"), f"was read as {speed:g} m/s; {advice}"


def _key(table: Table, field: str) -> str:
    return split_label(table.columns[field][0].header).key


def _room_or_height(instance: Instance, tables: Mapping[str, Table]) -> _Doubts:
    """Free room falls as the stock rises. A capacity that does not may be the whole height."""
    slots, table = instance.slots, tables.get("slots")
    if not (table and slots) or table.has("height") or not table.has("capacity"):
        return
    if _key(table, "capacity") != "capacity" or any(len(s.contents) > s.capacity for s in slots):
        return
    index = max(range(len(slots)), key=lambda at: len(slots[at].contents))
    stock, room = len(slots[index].contents), slots[index].capacity
    tops = {slot.capacity + len(slot.contents) for slot in slots}
    is_uneven = len(tops) > len({slot.capacity for slot in slots})
    if stock and room <= _MOST_TIERS and (is_uneven or stock + room > _USUAL_TIERS):
        yield (
            table.place(table.rows[index], "capacity"),
            f"was read as the free room above the {stock} in stock, up to tier {stock + room}; "
            "call the column `height` if it counts the stock too, or else `free room`",
        )


def _places_without_crane(instance: Instance, tables: Mapping[str, Table]) -> _Doubts:
    """Find the few places of the yard, or of the quay, at which a handover takes no time."""
    sides: dict[bool, dict[object, tuple[str, int, str]]] = {True: {}, False: {}}
    for index, slot in enumerate(instance.slots if "slots" in tables else ()):
        if slot.capacity:
            sides[False].setdefault(slot.location, ("slots", index, "id"))
    for index, request in enumerate(instance.requests):
        for end in ("origin", "destination") if request.type in QUAY_END else ():
            if getattr(request, end) and getattr(request, f"{end}_handover") is None:
                is_quay = QUAY_END[request.type] == end
                field = end if tables["requests"].has(end) else "quay" if is_quay else "yard"
                sides[is_quay].setdefault(getattr(request, end), ("requests", index, field))
    served = {place for crane in instance.cranes if crane.handover for place in crane.places}
    for places in sides.values():
        if 2 * len(served & places.keys()) < len(places):
            continue
        for place, (name, index, field) in places.items():
            if not instance.crane_at(place):  # type: ignore[arg-type]
                yield (
                    tables[name].place(tables[name].rows[index], field),
                    f"no crane serves {shorten(place)}, so handovers take no time there, unlike "
                    "at the others; add it to the places of a crane",
                )


def _missing_steps(instance: Instance, tables: Mapping[str, Table]) -> _Doubts:
    table = tables["requests"]
    if not table.has("sequence") or "" in table.columns["sequence"][0].codes:
        return
    listed = {crane.id: set(crane.sequence) for crane in instance.cranes}
    for row, request in zip(table.rows, instance.requests, strict=True):
        ends = [QUAY_END[request.type]] if request.type in QUAY_END else ["origin", "destination"]
        cranes = [crane for end in ends if (crane := instance.crane_at(getattr(request, end)))]
        if any(c.sequence for c in cranes) and not any(request.id in listed[c.id] for c in cranes):
            yield (
                table.place(row, "sequence"),
                f"{shorten(request.id)} has no step, unlike others at its crane, so it may be "
                "moved at any time; fill it in, or confirm that with --value sequence.=",
            )


def _swapped_ends(instance: Instance, tables: Mapping[str, Table]) -> _Doubts:
    stacks = {slot.location for slot in instance.slots} if "slots" in tables else set()
    table = tables["requests"]
    for row, request in zip(table.rows, instance.requests, strict=True):
        ends = [request.origin, request.destination]
        quay, yard = ends if request.type == "discharge" else ends[::-1]
        is_swapped = isinstance(quay, str) and quay in stacks and yard and yard not in stacks
        if is_swapped and request.type in QUAY_END:
            yield (
                table.place(row, "type"),
                f"has its quay end at the stack {shorten(quay)}; check its type and its ends",
            )


def _uncounted_arrivals(instance: Instance, tables: Mapping[str, Table]) -> _Doubts:
    """Only a discharge can be given a slot, so any other request takes none of its room."""
    table = tables.get("slots")
    if not table or not (table.has("capacity") or table.has("height")):
        return
    arrivals = Counter(request.destination for request in instance.requests)
    for row, slot in zip(table.rows, instance.slots, strict=True):
        if (fixed := arrivals[slot.id]) and fixed + arrivals[None] > slot.capacity:
            yield (
                table.place(row, "id"),
                f"{shorten(slot.id)} may be overfilled, since the {fixed} with it as a fixed "
                "destination take none of its room; lower that by as many",
            )
