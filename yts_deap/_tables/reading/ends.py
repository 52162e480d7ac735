"""Turn a request's quay and yard ends into its origin and destination."""

from __future__ import annotations

from typing import Any

from yts_deap._base.errors import shorten
from yts_deap._tables.finding.table import Table
from yts_deap._tables.sheets.problems import Problems

_ENDS = {
    "discharge": {"quay": "origin", "yard": "destination"},
    "load": {"yard": "origin", "quay": "destination"},
}


def orient(
    request: dict[str, Any], table: Table, row: int, problems: Problems, notes: Problems
) -> None:
    """Fill in the origin and destination. `quay` stays, to show whose step the row has."""
    kind = request.get("type")
    given = {"quay": request.get("quay"), "yard": request.pop("yard", None)}
    ends = _ENDS.get(kind or "", {})
    for name, place in given.items():
        if place is None:
            continue
        if name in ends and request.get(ends[name]) in (None, place):
            request[ends[name]] = place
        elif name in ends:
            cause = f"is {shorten(place)}, but the {ends[name]} of this {kind} is another place"
            problems.add(table.place(row, name), cause)
        elif place not in (request.get("origin"), request.get("destination")):
            cause = "must be load or discharge, to show which of quay and yard is the origin"
            problems.add(table.place(row, "type"), cause)
            return

    if kind == "load" and table.has("yard") and request.pop("slots", None):
        notes.add(table.place(row, "slots"), "ignored, since a load is fetched from its yard")
    if kind == "discharge" and given["yard"] is not None and "slots" in request:
        cause = f"{shorten(given['yard'])} is no slot, so it cannot be one of the allowed slots"
        problems.add(table.place(row, "yard"), cause)
    for name, end in (ends or {"origin": "origin"}).items():
        is_needed = end == "origin" or (kind == "load" and table.has(name))
        if is_needed and request.get(end) is None:
            problems.add(table.place(row, name if table.has(name) else end), "is empty")
    if kind is None and request.get("destination") is None:
        cause = "is empty, and so is the destination; only a discharge can do without one"
        problems.add(table.place(row, "type"), cause)
