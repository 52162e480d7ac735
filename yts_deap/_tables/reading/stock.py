"""Stack the containers of the stock table in their slots, and find the loads among them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from yts_deap._base.errors import shorten
from yts_deap._tables.cells.labels import fold
from yts_deap._tables.finding.table import Table
from yts_deap._tables.reading.places import Point
from yts_deap._tables.schema.fields import Record
from yts_deap._tables.schema.layout import LEAVES_LAST
from yts_deap._tables.sheets.problems import Problems, warn


def fill_contents(
    table: Table, stock: list[Record], slots: list[Record], problems: Problems
) -> None:
    """Give each slot its `contents`. Without tiers, the rows of a slot run from the bottom up."""
    stacks: dict[str, list[tuple[float, int, float]]] = defaultdict(list)
    for row, container in zip(table.rows, stock, strict=True):
        stack = stacks[container["slot"]]
        tier = container.get("tier", len(stack) + 1)
        stack.append((tier, row, container.get("leaves", LEAVES_LAST)))
    by_row = dict(zip(table.rows, stock, strict=True))
    if stock and not any("leaves" in container for container in stock):
        warn(table.grid.source, "no container has `leaves`, so the stock causes no rehandle")
    ground = 0 if any(container.get("tier") == 0 for container in stock) else 1
    for slot in slots:
        stack = sorted(stacks.get(slot["id"], ()))
        for wanted, (tier, row, _) in enumerate(stack, start=ground):
            by_row[row]["tier"] = wanted + 1 - ground
            if tier != wanted:
                fault = (
                    "is taken" if tier == wanted - 1 >= ground else f"is not on top of {wanted - 1}"
                )
                if wanted == ground:
                    fault = f"has nothing below it, where the lowest is {ground}"
                cause = f"tier {tier:g} of slot {shorten(slot['id'])} {fault}"
                problems.add(table.place(row, "tier"), cause)
                break
        if stack:
            slot["contents"] = [leaves for *_, leaves in stack]


class Stock:
    """The containers that have an id, with their rows. Unless `is_exact`, its case is ignored."""

    def __init__(
        self,
        table: Table,
        stock: list[Record],
        problems: Problems,
        notes: Problems,
        *,
        is_exact: bool,
    ) -> None:
        self._table, self._problems, self._notes, self._is_exact = table, problems, notes, is_exact
        self._boxes: dict[str, tuple[int, Record]] = {}
        for row, box in zip(table.rows, stock, strict=True):
            if "id" not in box:
                continue
            first_row, first = self._boxes.setdefault(self._key(box["id"]), (row, box))
            if first_row != row:
                cause = f"is also in {shorten(first['slot'])}, in row {first_row + 1}"
                self._contradict(table.place(row, "id"), box["id"], cause)

    def store(
        self,
        table: Table,
        records: Mapping[str, list[Record]],
        first_moves: Mapping[str, int],
        locations: Mapping[str, Point],
    ) -> None:
        """Give the first move of each container in stock its `stored`, and any missing class."""
        slots = {slot["id"]: slot for slot in records["slots"]}
        stacks = {*slots, *(slot["location"] for slot in slots.values())}
        found = {name: self._boxes.get(self._key(name)) for name in first_moves}
        lists_loads = any(found.values())
        for name, index in first_moves.items():
            request, row = records["requests"][index], table.rows[index]
            origin = request["origin"]
            at = table.place(row, "yard" if table.has("yard") else "origin")
            if not (entry := found[name]):
                # A load that is after another move, as a restow is, need not be there yet.
                is_expected = request.get("type") == "load" and not request.get("after")
                if lists_loads and is_expected and origin in stacks:
                    cause = (
                        f"{shorten(name)} is not in the stock, unlike others, so it needs no dig"
                    )
                    self._notes.add(table.place(row, "id"), cause)
                continue
            box, slot = entry[1], slots[entry[1]["slot"]]
            where = f"is in {shorten(slot['id'])} by the stock's row {entry[0] + 1}"
            if request.get("type") == "discharge" and origin != slot["location"]:
                self._contradict(table.place(row, "id"), name, f"{where}, before it is discharged")
            elif _join_places(request, slot, locations):
                request["stored"] = {"slot": slot["id"], "tier": box["tier"]}
                for key, value in box.get("attributes", {}).items():
                    if request.setdefault("attributes", {}).setdefault(key, value) != value:
                        cause = f"{shorten(name)} has another {key} in the stock, {shorten(value)}"
                        self._notes.add(table.place(row, column=table.classes[key][0]), cause)
            elif origin in stacks:
                self._contradict(at, name, f"{where}, and not in {shorten(origin)}")
            else:
                self._notes.add(
                    at, f"{shorten(name)} {where}, which is not here, so it needs no dig"
                )

    def _key(self, name: str) -> str:
        return name if self._is_exact else fold(name).replace(" ", "")

    def _contradict(self, place: str, name: str, cause: str) -> None:
        # Two tables that each number their rows share ids by chance.
        found = self._notes if name.isdigit() else self._problems
        advice = "mend one of them, or pass --column stock.id= if these are not ids"
        found.add(place, f"{shorten(name)} {cause}; {advice}")


def _join_places(request: Record, slot: Record, locations: Mapping[str, Point]) -> bool:
    """Say whether a request begins at a slot. If only one of them names that point, both do."""
    origin, location = request["origin"], slot["location"]
    if isinstance(origin, str) and locations.get(origin) == location:
        slot["location"] = origin
    elif isinstance(location, str) and locations.get(location) == origin:
        request["origin"] = location
    return bool(request["origin"] == slot["location"])


def height_to_capacity(table: Table, slots: list[Record], problems: Problems) -> None:
    """Turn a slot's `height` into its `capacity`, which is the room above its contents."""
    for row, slot in zip(table.rows, slots, strict=True):
        if (height := slot.pop("height", None)) is None:
            continue
        filled = len(slot.get("contents", ()))
        room = height - filled
        if room < 0 or room % 1:
            cause = f"expected a whole number of tiers, at least the {filled} in stock"
            problems.add(table.place(row, "height"), cause)
        elif slot.setdefault("capacity", room) > room:
            cause = f"is the free room, but a height of {height:g} leaves only {room:g}"
            problems.add(table.place(row, "capacity"), cause)
