"""Find the plan in a dispatch list. A workbook has it twice: on one sheet, and by truck."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import count
from pathlib import Path

from yts_deap._base.errors import InputError, SolutionError, shorten
from yts_deap._model.instance import Instance
from yts_deap._tables.finding.sources import Source
from yts_deap._tables.plans.jobs import (
    MOST_ROWS,
    JobReader,
    ListedJob,
    ListedSheet,
    open_list,
)
from yts_deap._tables.plans.ordering import routes_of
from yts_deap._tables.schema.layout import DISPATCH_SHEET, OVERVIEWS, checksum, sheet_names
from yts_deap._tables.sheets.problems import Problems, warn

Routes = dict[str, list[ListedJob]]


def find_routes(
    path: Path, instance: Instance, encoding: str | None, reader: JobReader
) -> tuple[Routes, Problems, list[ListedJob]]:
    """Return the routes, the warnings about them, and the rows of every sheet that has jobs."""
    source, notes = open_list(path, encoding), Problems()
    trucks = [truck.id for truck in instance.trucks]
    if source.is_one_table:
        jobs = reader.read(_sheet(source, *source.loaders))
        return routes_of(jobs, trucks, notes), notes, jobs
    jobs = []
    routes, notes = _edited_view(source, reader, trucks, jobs)
    if instance.cranes:
        _warn_of_crane_sheets(source, reader, routes, jobs)
    return routes, notes, jobs


def _sheet(source: Source, name: str) -> ListedSheet:
    return ListedSheet(source.loaders[name](MOST_ROWS))


def _sum(jobs: Iterable[ListedJob]) -> str:
    return checksum((job.request, job.slot) for job in jobs)


def _written_sums(source: Source, kind: str) -> dict[str, str]:
    if OVERVIEWS[kind] not in source.loaders:
        return {}
    try:
        sheet = ListedSheet(source.loaders[OVERVIEWS[kind]](MOST_ROWS), (kind, "checksum"))
        return {
            row.name(kind) or "": found for row in sheet.rows if (found := row.name("checksum"))
        }
    except ValueError:
        return {}


def _edited_view(
    source: Source, reader: JobReader, trucks: list[str], seen: list[ListedJob]
) -> tuple[Routes, Problems]:
    written = _written_sums(source, "truck")
    if reader.takes_any_name:
        trucks = list(dict.fromkeys([*written, *trucks]))
    names = sheet_names("truck", [*written, *(truck for truck in trucks if truck not in written)])
    own = {truck: name for truck, name in names.items() if name in source.loaders}
    for name in source.loaders:
        if name.startswith("truck ") and name not in own.values():
            warn(str(source.path), f"ignored the sheet {shorten(name)}, which is of no truck")
    if not own and DISPATCH_SHEET not in source.loaders:
        raise InputError(
            f"is not a dispatch list: it has no sheet {DISPATCH_SHEET!r}", str(source.path)
        )

    sheets = {truck: reader.read(_sheet(source, name)) for truck, name in own.items()}
    seen += (job for jobs in sheets.values() for job in jobs)
    parts_notes, whole_notes = Problems(), Problems()
    parts = routes_of(_with_trucks(sheets, written, parts_notes), trucks, parts_notes)
    if DISPATCH_SHEET not in source.loaders:
        return parts, parts_notes
    listed = reader.read(_sheet(source, DISPATCH_SHEET))
    seen += listed
    whole = routes_of(listed, trucks, whole_notes)

    differing = [t for t in trucks if (t in own or parts[t]) and _sum(parts[t]) != _sum(whole[t])]
    if not differing or all(_sum(parts.get(truck, ())) == written.get(truck) for truck in own):
        return whole, whole_notes
    if written and all(_sum(whole[t]) == written.get(t, _sum(())) for t in trucks):
        return {t: parts[t] if t in own else whole[t] + parts[t] for t in trucks}, parts_notes
    raise SolutionError(
        f"the sheet {DISPATCH_SHEET!r} and the trucks' own sheets give truck "
        f"{shorten(differing[0])} different jobs, and {'both' if written else 'either'} may have "
        f"been edited; delete {DISPATCH_SHEET!r} or the trucks' sheets, whichever is out of date",
        str(source.path),
    )


def _with_trucks(sheets: Routes, written: Mapping[str, str], notes: Problems) -> list[ListedJob]:
    """Settle the rows whose truck is not that of their sheet: pasted there, or typed over."""
    intact = {truck for truck, jobs in sheets.items() if _sum(jobs) == written.get(truck)}
    settled = []
    for truck, jobs in sheets.items():
        for job in jobs:
            if job.truck != truck and job.truck in sheets and not intact & {truck, job.truck}:
                cause = f"says {shorten(job.truck)}, but went to the truck whose sheet it is on"
                notes.add(job.row.place("truck"), cause)
                job = job._replace(truck=truck)
            settled.append(job)
    return settled


def _warn_of_crane_sheets(
    source: Source, reader: JobReader, routes: Routes, seen: list[ListedJob]
) -> None:
    """Their checksums cover the requests and slots. The rest is compared with the `seen` rows."""
    written, truck_sums = _written_sums(source, "crane"), _written_sums(source, "truck")
    are_routes_intact = all(_sum(routes.get(t, ())) == own for t, own in truck_sums.items())
    elsewhere = defaultdict(list)
    for job in seen:
        elsewhere[job.request].append(job)

    def is_typed_over(turn: int, job: ListedJob) -> bool:
        row, others = job.row, elsewhere[job.request]
        times = [t for other in others for t in (other.start, other.set_down) if t is not None]
        shown = reader.seconds(row, "time", job.request, near=min(times, default=None))
        has_time = shown is None or not times or any(reader.is_shown_as(t, shown) for t in times)
        ends = {(o.truck, o.row.cell(end)) for o in others for end in ("origin", "destination")}
        place = str(row.cell("place")).partition(", stack ")[0]
        has_trip = not are_routes_intact or (job.truck, place) in ends
        has_actual = any(row.cell(key) != "" for key in row.sheet.columns if key.startswith("act"))
        return has_actual or not (has_time and has_trip and row.number("turn", turn) == turn)

    for crane, name in sheet_names("crane", written).items():
        if name not in source.loaders:
            continue
        try:
            jobs = reader.read(_sheet(source, name))
            is_edited = _sum(jobs) != written[crane] or any(map(is_typed_over, count(1), jobs))
        except InputError:
            is_edited = True
        if is_edited:
            cause = f"the changes on the sheet {shorten(name)} were not read"
            warn(str(source.path), f"{cause}; make them on the sheet {DISPATCH_SHEET!r}")
