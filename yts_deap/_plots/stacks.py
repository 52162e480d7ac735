"""The stacks, seen from the side."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Polygon

from yts_deap._base.errors import InputError, shorten
from yts_deap._model.instance import Instance
from yts_deap._model.parts import Slot
from yts_deap._model.schedule import Schedule
from yts_deap._model.trips import trips_by_truck
from yts_deap._plots.axes import (
    BLACK,
    BLUE,
    MARK,
    VERMILION,
    chosen_ids,
    chosen_trips,
    legend_above,
    ready_axis,
)
from yts_deap._plots.figures import new_figure, plain_label

# The colours of the face, the edge and the text, and the name in the legend.
_BOXES = {
    "old": ("#D5DAE1", "white", BLACK, "already there"),
    "fetched": ("white", "#566070", "#566070", "has left"),
    "new": (BLUE, "white", "white", "new"),
    "rehandle": (VERMILION, "white", "white", "new rehandle"),
    "free": ("none", "#D5DAE1", BLACK, "free"),
}
_WIDTH = 11
_STACKS_IN_BAND = 24
_LETTERS_IN_BAND = 190
_LONGEST_ID = 12
_MOST_STACKS = 240
_MOST_INCHES = 22
_TIER_INCHES = 0.22
_MOST_TIERS = 36
_MOST_TIERS_WITH_ROOM = 12
_NAME_LINES = 2.3
_LONGEST_NUMBER = 4


class Box(NamedTuple):
    """A container in a stack. One that the plan does not move has no `request`."""

    kind: str
    leaves: float | None = None
    request: str = ""


class _Stack(NamedTuple):
    """A slot, with its containers from the bottom up."""

    slot: Slot
    boxes: list[Box]

    def number_of(self, kind: str) -> int:
        return sum(box.kind == kind for box in self.boxes)

    @property
    def height(self) -> int:
        """Its tiers, with only as much of its free room as is worth drawing."""
        return max(
            len(self.boxes),
            min(len(self.slot.contents) + self.slot.capacity, _MOST_TIERS_WITH_ROOM),
        )


def plot_stacks(
    schedule: Schedule,
    instance: Instance,
    ax: Axes | None = None,
    *,
    slots: Collection[str] | None = None,
    requests: Collection[str] = (),
) -> Axes:
    """Draw each stack's containers with their ids and `leaves`, the rehandles, and what has left.

    Args:
        schedule: The schedule to draw.
        instance: The instance that it is a plan of.
        ax: The axis to draw on; by default that of a new pyplot figure.
        slots: The ids of the stacks to draw; by default all. Of more than 240, those with the most
            rehandles are drawn.
        requests: The ids of containers to pick out. Their stacks are added to `slots`.

    Returns:
        The axis.

    Raises:
        InputError: If the instance has no stacks, or an id is unknown.
    """
    stacks = _chosen_stacks(schedule, instance, slots, requests)
    ax = ready_axis(ax, _size(stacks))
    _draw(ax, stacks, len(instance.slots), requests)
    return ax


def stacks_figure(
    schedule: Schedule,
    instance: Instance,
    slots: Collection[str] | None = None,
    requests: Collection[str] = (),
) -> Figure:
    stacks = _chosen_stacks(schedule, instance, slots, requests)
    figure = new_figure(*_size(stacks))
    _draw(figure.add_subplot(), stacks, len(instance.slots), requests)
    return figure


def check_stacks(instance: Instance) -> None:
    if not (instance.has_stacks and instance.slots):
        raise InputError(
            "there are no stacks to draw: they need slots, and `leaves` on a request or "
            "`contents` in a slot"
        )


def stack_contents(schedule: Schedule, instance: Instance) -> dict[str, list[Box]]:
    """Return all that lies in each slot at some time, from the bottom up."""
    stacks = {slot.id: [Box("old", leaves) for leaves in slot.contents] for slot in instance.slots}
    trips = [trip for route in trips_by_truck(schedule, instance).values() for trip in route]
    for stop, request, _ in sorted(trips, key=lambda t: (t.stop.tier or 0, t.stop.set_down)):
        if request.stored:
            stacks[request.stored.slot][request.stored.tier - 1] = Box("fetched", None, request.id)
        if stop.slot is not None:
            kind = "rehandle" if stop.is_rehandle else "new"
            stacks[stop.slot].append(Box(kind, request.leaves, request.id))
    return stacks


def _chosen_stacks(
    schedule: Schedule, instance: Instance, slots: Collection[str] | None, requests: Collection[str]
) -> list[_Stack]:
    check_stacks(instance)
    contents = stack_contents(schedule, instance)
    stacks = {slot.id: _Stack(slot, contents[slot.id]) for slot in instance.slots}
    names = chosen_ids("slot", slots or (() if requests else stacks), stacks)
    for stop, request, _ in chosen_trips(schedule, instance, None, requests)[1]:
        source = request.stored.slot if request.stored else None
        if not (own := [name for name in (source, stop.slot) if name is not None]):
            raise InputError(f"container {shorten(request.id)} lies in no stack")
        names += [name for name in dict.fromkeys(own) if name not in names]
    ranked = sorted(
        names, key=lambda n: (-stacks[n].number_of("rehandle"), -stacks[n].number_of("new"))
    )
    shown = set(ranked[:_MOST_STACKS])
    # Neighbours in the yard are neighbours in the picture.
    order: dict[object, int] = {place: number for number, place in enumerate(instance.locations)}
    by_place = sorted(names, key=lambda name: order.get(stacks[name].slot.location, len(order)))
    return [stacks[name] for name in by_place if name in shown]


def _letters(stacks: Sequence[_Stack]) -> int:
    """Return the width of a stack, with room for an id and a number."""
    longest = max((len(box.request) for stack in stacks for box in stack.boxes), default=0)
    return min(longest, _LONGEST_ID) + _LONGEST_NUMBER + 1


def _bands(stacks: Sequence[_Stack]) -> list[Sequence[_Stack]]:
    most = min(_STACKS_IN_BAND, _LETTERS_IN_BAND // _letters(stacks))
    across = math.ceil(len(stacks) / math.ceil(len(stacks) / most))
    return [stacks[first : first + across] for first in range(0, len(stacks), across)]


def _band_height(band: Sequence[_Stack]) -> int:
    return max(1, *(stack.height for stack in band))


def _lines(stacks: Sequence[_Stack]) -> float:
    """Return the height of the picture, in tiers."""
    return sum(min(_band_height(band), _MOST_TIERS) + _NAME_LINES for band in _bands(stacks))


def _size(stacks: Sequence[_Stack]) -> tuple[float, float]:
    width = min(max(max(0.7, 0.075 * _letters(stacks)) * len(stacks), 6), _WIDTH)
    return width, min(_lines(stacks) * _TIER_INCHES, _MOST_INCHES) + 0.8


def _draw(ax: Axes, stacks: Sequence[_Stack], slot_count: int, requests: Collection[str]) -> None:
    picked = {requests} if isinstance(requests, str) else set(requests)
    bands, lines = _bands(stacks), _lines(stacks)
    across = max(len(bands[0]), 6)
    ax.set(xlim=(-0.5, across - 0.5), ylim=(-lines, 0), xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    line_points = ax.bbox.height / ax.figure.dpi * 72 / lines
    letters = int(ax.bbox.width / ax.figure.dpi * 72 / across / 3.3) + 1
    is_wide = letters >= _letters(stacks)
    values = sorted({leaves for s in stacks for _, leaves, _ in s.boxes if leaves is not None})
    texts = {value: f"{value:.10g}" for value in values}
    is_ranked = any(len(text) > _LONGEST_NUMBER for text in texts.values())
    if is_ranked:
        texts = {value: str(rank) for rank, value in enumerate(values, start=1)}

    def write(x: float, y: float, text: str, colour: str, side: str = "center") -> None:
        style: dict[str, Any] = {"ha": side, "va": "center_baseline", "in_layout": False}
        if text:
            ax.text(x, y, text, color=colour, fontsize=6.5, **style)

    boxes, ground = defaultdict(list), _NAME_LINES - 0.3
    for band in bands:
        tier = min(_MOST_TIERS / _band_height(band), 1)
        ground -= _band_height(band) * tier + _NAME_LINES
        for x, stack in enumerate(band):
            free = [Box("free")] * (stack.height - len(stack.boxes))
            for level, (kind, leaves, request) in enumerate([*stack.boxes, *free]):
                low, high = ground + level * tier, ground + (level + 1) * tier
                boxes[kind].append(
                    [(x - 0.47, low), (x + 0.47, low), (x + 0.47, high), (x - 0.47, high)]
                )
                middle, colour = (low + high) / 2, _BOXES[kind][2]
                name = plain_label(request, _LONGEST_ID)
                number = "" if leaves is None else texts[leaves]
                if request in picked:
                    ax.add_patch(Polygon(boxes[kind][-1], fill=False, ec=MARK, lw=2, zorder=2))
                if is_wide and tier * line_points >= 6:
                    write(x - 0.43, middle, name, colour, "left")
                    write(x + 0.43, middle, number, colour, "right")
                elif tier * line_points >= 15 and len(name) < letters:
                    write(x, middle + 0.2 * tier, name, colour)
                    write(x, middle - 0.2 * tier, number, colour)
                elif tier * line_points >= 6:
                    write(x, middle, number, colour)
            write(x, ground - 0.55, plain_label(stack.slot.id, letters), BLACK)
            if isinstance(place := stack.slot.location, str) and place != stack.slot.id:
                write(x, ground - 1.25, plain_label(place, letters), "#566070")

    keys: list[Artist] = []
    for kind, (face, edge, _, name) in _BOXES.items():
        width = 0.8 if all(_band_height(band) <= _MOST_TIERS for band in bands) else 0
        style: dict[str, Any] = {"fc": face, "ec": edge, "ls": ":" if kind == "fetched" else "-"}
        ax.add_collection(PolyCollection(boxes[kind], lw=width, label=kind, **style))
        count = "" if kind == "free" else f": {len(boxes[kind]):,}"
        if boxes[kind] or kind != "fetched":
            keys.append(Patch(label=name + count, **style))
    legend_above(ax, keys)
    note = "give the order in which" if is_ranked else "say when"
    some = f" {len(stacks):,} of {slot_count:,} stacks are shown." * (len(stacks) < slot_count)
    ax.set_xlabel(
        f"Numbers {note} containers leave: the smallest goes first.{some}",
        fontsize=9,
        loc="left",
    )
