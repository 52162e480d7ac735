"""Stack the containers of the stock table in their slots."""

from __future__ import annotations

from collections import defaultdict

from yts_deap._base.errors import shorten
from yts_deap._tables.finding.table import Table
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
    if stock and not any("leaves" in container for container in stock):
        warn(table.grid.source, "no container has `leaves`, so the stock causes no rehandle")
    ground = 0 if any(container.get("tier") == 0 for container in stock) else 1
    for slot in slots:
        stack = sorted(stacks.get(slot["id"], ()))
        for wanted, (tier, row, _) in enumerate(stack, start=ground):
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
