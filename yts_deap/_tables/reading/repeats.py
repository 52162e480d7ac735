"""Rows that are not one part each: a count of moves, a second move, a truck on several rows."""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import count, pairwise

from yts_deap._base.errors import shorten
from yts_deap._base.limits import MAX_REQUESTS
from yts_deap._tables.cells.labels import fold
from yts_deap._tables.finding.table import Table
from yts_deap._tables.schema.fields import Record
from yts_deap._tables.sheets.problems import Problems


def repeat_counted(table: Table, requests: list[Record], problems: Problems) -> list[Record]:
    """Make a request of each move that a row counts, and repeat the row in the table to match."""
    rows: list[int] = []
    moves: list[Record] = []
    names: dict[str, list[str]] = {}
    for row, request in zip(table.rows, requests, strict=True):
        number = request.pop("count", 1)
        if number == 1:
            moves.append(request)
        elif number % 1 or not 0 <= number <= MAX_REQUESTS - len(moves):
            cause = f"expected a whole number of moves, and at most {MAX_REQUESTS:,} in all"
            problems.add(table.place(row, "count"), cause)
        else:
            names[request["id"]] = [f"{request['id']}/{n + 1}" for n in range(int(number))]
            moves += (request | {"id": name} for name in names[request["id"]])
        rows += [row] * (len(moves) - len(rows))
    for move in moves if names and table.has("after") else ():
        move["after"] = [new for old in move.get("after", ()) for new in names.get(old, [old])]
    table.rows = rows
    return moves


def chain_moves(
    table: Table, requests: list[Record], slots: list[Record], problems: Problems
) -> dict[str, int]:
    """Let each move of a container wait for the one before, and give it an id of its own.

    Returns:
        The index of each container's first move.
    """
    moves: dict[str, list[int]] = defaultdict(list)
    for index, request in enumerate(requests):
        if container := request.pop("container", request["id"]):
            moves[container].append(index)
    taken = {request["id"] for request in requests}
    slots_at = defaultdict(list)
    for slot in slots:
        slots_at[slot["location"]].append(slot["id"])
    for container, indices in moves.items():
        if not indices[1:]:
            continue
        listed = [requests[index] for index in indices]
        if all("sequence" in r for r in listed) and len({_quay(r) for r in listed}) == 1:
            indices.sort(key=lambda index: requests[index]["sequence"])
        ids, numbers = {requests[indices[0]]["id"]}, count(2)
        for before, index in pairwise(indices):
            first, second = requests[before], requests[index]
            if not _follows(first, second, slots_at.get(second["origin"], [])):
                cause = (
                    f"{'duplicate id' if second['id'] in ids else 'container'} {shorten(container)}"
                )
                if first["origin"] != second["origin"] or second["id"] not in ids:
                    cause += f"; a second move must begin where row {table.rows[before] + 1} ends"
                problems.add(table.place(table.rows[index], "id"), cause)
            if second["id"] in ids:
                free = (f"{second['id']} ({number})" for number in numbers)
                second["id"] = next(name for name in free if name not in taken)
            ids.add(second["id"])
            second["after"] = [*second.get("after", ()), first["id"]]
    return {container: indices[0] for container, indices in moves.items()}


def _quay(request: Record) -> object:
    return request.get("destination" if request.get("type") == "load" else "origin")


def _follows(first: Record, second: Record, slots: list[str]) -> bool:
    """Say whether one move can end where the other begins, and keep it to the slots there."""
    if first.get("destination") is None:
        first["slots"] = [name for name in first.get("slots", slots) if name in slots]
        return bool(first["slots"])
    is_on_board = (first.get("type"), second.get("type")) == ("load", "discharge")
    return is_on_board or bool(first["destination"] == second["origin"])


def pair_breaks(table: Table, records: list[Record], problems: Problems) -> None:
    """Turn the two times of a row's break into `breaks`."""
    for row, record in zip(table.rows, records, strict=True):
        span = {field: record.pop(field, None) for field in ("break_start", "break_end")}
        if None not in span.values():
            record["breaks"] = [tuple(span.values())]
        elif any(moment is not None for moment in span.values()):
            lacking = next(field for field in span if span[field] is None)
            problems.add(table.place(row, lacking), "is empty, but a break needs both its times")


def merge_trucks(
    table: Table, records: list[Record], problems: Problems, *, is_exact: bool
) -> list[Record]:
    """Make one truck of the rows with one id. The time between two of its shifts is a break."""
    listed: dict[str, list[tuple[int, Record]]] = defaultdict(list)
    spellings: dict[str, str] = {}
    for row, record in zip(table.rows, records, strict=True):
        first = spellings.setdefault(fold(record["id"]), record["id"])
        if "breaks" in record and not is_exact:
            record["id"] = first
        listed[record["id"]].append((row, record))
    table.rows = [rows[0][0] for rows in listed.values()]
    return [_one_truck(table, rows, problems) for rows in listed.values()]


def _one_truck(table: Table, rows: list[tuple[int, Record]], problems: Problems) -> Record:
    truck: Record = {"breaks": []}
    shifts: dict[tuple[float, float], int] = {}
    for row, record in rows:
        is_new = row == rows[0][0] or "breaks" in record
        truck["breaks"] += record.pop("breaks", ())
        if "available" in record or "until" in record:
            shift = record.pop("available", 0.0), record.pop("until", math.inf)
            is_new |= shifts.setdefault(shift, row) == row
        if not is_new and not truck["breaks"]:
            cause = "a further row is for another break or shift"
            problems.add(table.place(row, "id"), f"duplicate id {shorten(record['id'])}; {cause}")
        for field, value in record.items():
            if value is not None and truck.setdefault(field, value) != value:
                cause = f"differs from an earlier row of truck {shorten(record['id'])}"
                problems.add(table.place(row, field), f"{cause}; leave one of them empty")
    for (_, end), later in pairwise(ordered := sorted(shifts)):
        if later[0] < end:
            cause = f"duplicate id {shorten(truck['id'])}; its shifts must not overlap"
            problems.add(table.place(shifts[later], "id"), cause)
        elif later[0] > end:
            truck["breaks"].append((end, later[0]))
    if ordered:
        truck["available"] = ordered[0][0]
        truck["until"] = ordered[-1][1] if ordered[-1][1] < math.inf else None
    return truck
