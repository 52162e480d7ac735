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
from matplotlib.patches import Patch

from yts_deap._base.errors import InputError
from yts_deap._model.instance import Instance
from yts_deap._model.parts import Slot
from yts_deap._model.schedule import Schedule
from yts_deap._model.trips import trips_by_truck
from yts_deap._plots.axes import BLACK, BLUE, VERMILION, chosen_ids, legend_above, ready_axis
from yts_deap._plots.figures import new_figure, plain_label

# The colours of the face, the edge and the text, and the name in the legend.
_BOXES = {
    "old": ("#D5DAE1", "white", BLACK, "already there"),
    "new": (BLUE, "white", "white", "new"),
    "rehandle": (VERMILION, "white", "white", "new rehandle"),
    "free": ("none", "#D5DAE1", BLACK, "free"),
}
_WIDTH = 11
_STACKS_IN_BAND = 24
_MOST_STACKS = 240
_MOST_INCHES = 22
_TIER_INCHES = 0.22
_MOST_TIERS = 36
_MOST_TIERS_WITH_ROOM = 12
_NAME_LINES = 2.3
_LONGEST_NUMBER = 4


class _Stack(NamedTuple):
    """A slot, with the kind and the `leaves` of each container in it, from the bottom up."""

    slot: Slot
    boxes: list[tuple[str, float | None]]

    def number_of(self, kind: str) -> int:
        return sum(box[0] == kind for box in self.boxes)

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
) -> Axes:
    """Draw each stack's old and new containers with their `leaves`, and mark the rehandles.

    Args:
        schedule: The schedule to draw.
        instance: The instance that it is a plan of.
        ax: The axis to draw on; by default that of a new pyplot figure.
        slots: The ids of the stacks to draw; by default all. Of more than 240, those with the most
            rehandles are drawn.

    Returns:
        The axis.

    Raises:
        InputError: If the instance has no stacks, or an id is unknown.
    """
    stacks = _chosen_stacks(schedule, instance, slots)
    ax = ready_axis(ax, _size(stacks))
    _draw(ax, stacks, len(instance.slots))
    return ax


def stacks_figure(
    schedule: Schedule, instance: Instance, slots: Collection[str] | None = None
) -> Figure:
    stacks = _chosen_stacks(schedule, instance, slots)
    figure = new_figure(*_size(stacks))
    _draw(figure.add_subplot(), stacks, len(instance.slots))
    return figure


def check_stacks(instance: Instance) -> None:
    if not (instance.has_stacks and instance.slots):
        raise InputError(
            "there are no stacks to draw: they need slots, and `leaves` on a request or "
            "`contents` in a slot"
        )


def _chosen_stacks(
    schedule: Schedule, instance: Instance, slots: Collection[str] | None
) -> list[_Stack]:
    check_stacks(instance)
    stacks = {s.id: _Stack(s, [("old", leaves) for leaves in s.contents]) for s in instance.slots}
    stored = [trip for trips in trips_by_truck(schedule, instance).values() for trip in trips]
    for trip in sorted(stored, key=lambda trip: (trip.stop.tier or 0, trip.stop.set_down)):
        if trip.stop.slot is not None:
            kind = "rehandle" if trip.stop.is_rehandle else "new"
            stacks[trip.stop.slot].boxes.append((kind, trip.request.leaves))
    names = chosen_ids("slot", slots or stacks, stacks)
    ranked = sorted(
        names, key=lambda n: (-stacks[n].number_of("rehandle"), -stacks[n].number_of("new"))
    )
    shown = set(ranked[:_MOST_STACKS])
    # Neighbours in the yard are neighbours in the picture.
    order: dict[object, int] = {place: number for number, place in enumerate(instance.locations)}
    by_place = sorted(names, key=lambda name: order.get(stacks[name].slot.location, len(order)))
    return [stacks[name] for name in by_place if name in shown]


def _bands(stacks: Sequence[_Stack]) -> list[Sequence[_Stack]]:
    across = math.ceil(len(stacks) / math.ceil(len(stacks) / _STACKS_IN_BAND))
    return [stacks[first : first + across] for first in range(0, len(stacks), across)]


def _band_height(band: Sequence[_Stack]) -> int:
    return max(1, *(stack.height for stack in band))


def _lines(stacks: Sequence[_Stack]) -> float:
    """Return the height of the picture, in tiers."""
    return sum(min(_band_height(band), _MOST_TIERS) + _NAME_LINES for band in _bands(stacks))


def _size(stacks: Sequence[_Stack]) -> tuple[float, float]:
    width = min(max(0.7 * len(stacks), 6), _WIDTH)
    return width, min(_lines(stacks) * _TIER_INCHES, _MOST_INCHES) + 0.8


def _draw(ax: Axes, stacks: Sequence[_Stack], slot_count: int) -> None:
    bands, lines = _bands(stacks), _lines(stacks)
    across = max(len(bands[0]), 6)
    ax.set(xlim=(-0.5, across - 0.5), ylim=(-lines, 0), xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    line_points = ax.bbox.height / ax.figure.dpi * 72 / lines
    letters = int(ax.bbox.width / ax.figure.dpi * 72 / across / 4) + 1
    values = sorted({leaves for s in stacks for _, leaves in s.boxes if leaves is not None})
    texts = {value: f"{value:.10g}" for value in values}
    is_ranked = any(len(text) > _LONGEST_NUMBER for text in texts.values())
    if is_ranked:
        texts = {value: str(rank) for rank, value in enumerate(values, start=1)}

    def write(x: float, y: float, text: str, colour: str, size: float = 8) -> None:
        style: dict[str, Any] = {"ha": "center", "va": "center_baseline", "in_layout": False}
        ax.text(x, y, text, color=colour, fontsize=size, **style)

    boxes, ground = defaultdict(list), _NAME_LINES - 0.3
    for band in bands:
        tier = min(_MOST_TIERS / _band_height(band), 1)
        ground -= _band_height(band) * tier + _NAME_LINES
        for x, stack in enumerate(band):
            free = [("free", None)] * (stack.height - len(stack.boxes))
            for level, (kind, leaves) in enumerate([*stack.boxes, *free]):
                low, high = ground + level * tier, ground + (level + 1) * tier
                boxes[kind].append(
                    [(x - 0.42, low), (x + 0.42, low), (x + 0.42, high), (x - 0.42, high)]
                )
                if leaves is not None and tier * line_points >= 7:
                    write(x, (low + high) / 2, texts[leaves], _BOXES[kind][2])
            write(x, ground - 0.55, plain_label(stack.slot.id, letters), BLACK, 7)
            if isinstance(place := stack.slot.location, str) and place != stack.slot.id:
                write(x, ground - 1.25, plain_label(place, letters), "#566070", 7)

    keys: list[Artist] = []
    for kind, (face, edge, _, name) in _BOXES.items():
        width = 0.8 if all(_band_height(band) <= _MOST_TIERS for band in bands) else 0
        ax.add_collection(PolyCollection(boxes[kind], fc=face, ec=edge, lw=width, label=kind))
        count = "" if kind == "free" else f": {len(boxes[kind]):,}"
        keys.append(Patch(facecolor=face, edgecolor=edge, label=name + count))
    legend_above(ax, keys)
    note = "Numbers give the order in which" if is_ranked else "Numbers say when"
    some = f" {len(stacks):,} of {slot_count:,} stacks are shown." * (len(stacks) < slot_count)
    ax.set_xlabel(
        f"{note} containers leave: the smallest goes first.{some}", fontsize=9, loc="left"
    )
