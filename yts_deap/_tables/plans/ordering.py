"""Decide the order of each truck's jobs, where the rows and the stop numbers may disagree.

A planner moves rows, renumbers stops, overtypes a truck, or sorts the list. The start times still
show the old order, and so which of the two was changed. Every such decision gives a warning.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from yts_deap._base.errors import shorten
from yts_deap._tables.plans.jobs import ListedJob
from yts_deap._tables.sheets.problems import Problems


def routes_of(
    jobs: Sequence[ListedJob], trucks: Sequence[str], notes: Problems
) -> dict[str, list[ListedJob]]:
    trucks = list(dict.fromkeys([*trucks, *(job.truck for job in jobs)]))
    rows: dict[str, list[int]] = {truck: [] for truck in trucks}
    for index, job in enumerate(jobs):
        rows[job.truck].append(index)
    if not jobs:
        return {truck: [] for truck in trucks}
    runs = _numbered_runs(jobs)
    displaced = _overtyped(jobs, runs) if runs else _displaced(jobs, trucks)
    is_unordered = any(not _rises([jobs[i].stop for i in each]) for each in rows.values())
    is_sorted = (displaced or is_unordered) and _is_sorted(jobs)

    routes = {}
    for truck, indices in rows.items():
        route = routes[truck] = [jobs[index] for index in indices]
        settled = [jobs[index] for index in indices if index not in displaced]
        incoming = [index for index in indices if index in displaced]
        if _rises([job.stop for job in route]) or all(job.stop is None for job in route):
            if incoming and not is_sorted and _is_renumbered(route, whole_only=True):
                cause = f"stands among another truck's rows, but says {shorten(truck)}, so it stays"
                notes.add(jobs[incoming[0]].row.place("truck"), f"{cause} with that truck")
            continue
        if not runs and (is_sorted or (_is_renumbered(route) and _keeps_times(settled))):
            routes[truck] = sorted(route, key=lambda job: (_known(job.stop), _known(job.start)))
            followed = "the stop numbers"
        elif incoming and not all(_is_appended(jobs, index, displaced) for index in incoming):
            routes[truck], followed = _joined(jobs, settled, incoming, displaced)
        else:
            followed = "the rows"
        cause = f"the rows and stop numbers of truck {shorten(truck)} disagree; followed {followed}"
        notes.add(route[0].row.place("stop"), cause)
    return routes


def _known(number: float | None) -> float:
    return math.inf if number is None else number


def _rises(numbers: Sequence[float | None]) -> bool:
    return all(a is not None and b is not None and a < b for a, b in pairwise(numbers))


def _keeps_times(jobs: Sequence[ListedJob]) -> bool:
    starts = [job.start for job in jobs]
    return all(a is not None and b is not None and a <= b for a, b in pairwise(starts))


def _is_renumbered(route: Sequence[ListedJob], *, whole_only: bool = False) -> bool:
    """Say whether the stops are 1 to n, or have one such as 2.5 or 0 that we never write."""
    stops = {job.stop for job in route if job.stop is not None}
    has_inserted = not whole_only and any(stop % 1 or stop < 1 for stop in stops)
    return len(stops) == len(route) and (has_inserted or max(stops) == len(route))


def _numbered_runs(jobs: Sequence[ListedJob]) -> list[list[int]]:
    """Return the rows of each count from 1, or none if the stops are not as we write them."""
    runs: list[list[int]] = []
    for index, job in enumerate(jobs):
        if job.stop == 1:
            runs.append([])
        if not runs or job.stop != len(runs[-1]) + 1:
            return []
        runs[-1].append(index)
    return runs


def _overtyped(jobs: Sequence[ListedJob], runs: list[list[int]]) -> set[int]:
    """Return the rows outside the run that is most nearly all their truck's."""
    own_runs: dict[str, tuple[float, int, list[int]]] = {}
    for run in runs:
        for truck, count in Counter(jobs[index].truck for index in run).items():
            own_runs[truck] = max(own_runs.get(truck, (0, 0, [])), (count / len(run), count, run))
    in_own_run = {i for truck, (*_, run) in own_runs.items() for i in run if jobs[i].truck == truck}
    return set(range(len(jobs))) - in_own_run


def _displaced(jobs: Sequence[ListedJob], trucks: Sequence[str]) -> set[int]:
    """Return the fewest rows without which the trucks stand in their blocks, as written."""
    rank = {truck: number for number, truck in enumerate(trucks)}
    if sum(a.truck != b.truck for a, b in pairwise(jobs)) < len({job.truck for job in jobs}):
        return set()
    ends: list[int] = []
    before: list[int | None] = []
    for index, job in enumerate(jobs):
        length = bisect_right(ends, rank[job.truck], key=lambda end: rank[jobs[end].truck])
        before.append(ends[length - 1] if length else None)
        ends[length : length + 1] = [index]
    displaced = set(range(len(jobs)))
    kept: int | None = ends[-1]
    while kept is not None:
        displaced.remove(kept)
        kept = before[kept]
    return displaced


def _is_sorted(jobs: Sequence[ListedJob]) -> bool:
    """Say whether the rows were sorted by a column other than the truck."""
    # A few rows may be in the order of some column by chance, so one moved row is no sorting.
    breaks = sum(
        _known(a.stop) + 1 != b.stop != 1 or (a.truck != b.truck and b.stop != 1)
        for a, b in pairwise(jobs)
    )
    is_one_block = len({job.truck for job in jobs}) == 1
    if breaks <= 3 and (is_one_block or not _is_in_order([job.start for job in jobs])):
        return False
    keys = jobs[0].row.sheet.columns.keys() - {"truck"}
    return any(_is_in_order([_sortable(job.row.cell(key)) for job in jobs]) for key in keys)


def _sortable(cell: Any) -> Any:
    try:
        return float(cell.replace(",", ".")) if isinstance(cell, str) else cell
    except ValueError:
        return cell.casefold() or None


def _is_in_order(values: Sequence[Any]) -> bool:
    # Spreadsheets put empty cells last.
    filled = [value for value in values if value is not None]
    if values[: len(filled)] != filled or len(set(values)) < 2:
        return False
    try:
        return filled in (sorted(filled), sorted(filled, reverse=True))
    except TypeError:
        return False


def _is_in_old_place(jobs: Sequence[ListedJob], index: int) -> bool:
    """Say whether a row's stop number still fits between those of its neighbours."""
    stop = _known(jobs[index].stop)
    follows = index > 0 and jobs[index - 1].stop == stop - 1
    return follows or (index + 1 < len(jobs) and jobs[index + 1].stop == stop + 1)


def _is_appended(jobs: Sequence[ListedJob], index: int, displaced: set[int]) -> bool:
    is_last = all(later in displaced for later in range(index, len(jobs)))
    return is_last and not _is_in_old_place(jobs, index)


def _joined(
    jobs: Sequence[ListedJob], settled: list[ListedJob], incoming: list[int], displaced: set[int]
) -> tuple[list[ListedJob], str]:
    """Fit in the rows that stand in another truck's block, and say what placed them."""
    route, followed = list(settled), "the rows"
    for index in incoming:
        moved = jobs[index]
        if _is_appended(jobs, index, displaced):
            later = [False for _ in route]
        elif moved.start is not None and (moved.stop is None or _is_in_old_place(jobs, index)):
            later = [_known(job.start) > moved.start for job in route]
            followed = f"the start time of {shorten(moved.request)}"
        else:
            later = [_known(job.stop) >= _known(moved.stop) for job in route]
            followed = f"the stop number of {shorten(moved.request)}"
        route.insert([*later, True].index(True), moved)
    return route, followed
