"""Write an instance as tables from which it is read back unchanged."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from yts_deap._base.errors import InputError
from yts_deap._base.limits import NO_ROAD
from yts_deap._model.fields import Model
from yts_deap._model.instance import Instance, moments, written_weights
from yts_deap._model.parts import Crane, Request, Slot, Truck
from yts_deap._model.spec import Kind, specs, using
from yts_deap._model.travel import MatrixTravel
from yts_deap._tables.cells.names import as_json, write_list, write_name
from yts_deap._tables.cells.timeline import Timeline
from yts_deap._tables.schema.fields import ANY_VALUE, LIST_KINDS, QUAY_END
from yts_deap._tables.schema.layout import LEAVES_LAST, TABLES_FORMAT, parts_checksum, table_files
from yts_deap._tables.sheets.output import Rows, Value, write_csv, write_workbook

_Column = tuple[str, Sequence[Value]]
_UNITS = {Kind.DURATION: " [s]", Kind.SPEED: " [m/s]"}
_WRITTEN_ELSEWHERE = ("contents", "sequence", "stored", "gantry_times", "breaks")
_LAST_CLOCK_TIME = timedelta(hours=9_999)


def write_tables(instance: Instance, path: Path) -> None:
    is_workbook = bool(path.suffix) and not path.is_dir()
    tables = _tables_of(instance, is_workbook=is_workbook)
    if is_workbook:
        if path.suffix.lower() != ".xlsx":
            cause = "an instance is written as .json, as .xlsx, or as CSV tables in a folder"
            raise InputError(cause, str(path))
        write_workbook(tables, path)
        return
    files = {path / f"{name}.csv": rows for name, rows in tables.items()}
    if stale := [file.name for file in table_files(path) if file not in files]:
        cause = f"{', '.join(stale)} would be read as part of the new instance"
        raise InputError(f"{cause}; remove that, or choose another folder", str(path))
    # The requests make the folder an instance, so they come last.
    for file, rows in reversed(files.items()):
        write_csv(rows, file)


def _tables_of(instance: Instance, *, is_workbook: bool) -> dict[str, Rows]:
    timeline = Timeline(instance.time_origin)
    if not _keeps_every_time(timeline, instance):
        timeline = Timeline(None)
    tables = {
        "requests": _rows(Request, instance.requests, timeline, _step_columns(instance)),
        "slots": _rows(Slot, instance.slots, timeline),
    }
    if instance.cranes:
        tables["cranes"] = _rows(Crane, instance.cranes, timeline)
    if any(slot.contents for slot in instance.slots):
        tables["stock"] = _stock(instance)
    is_counted = all(truck == Truck(id=str(n)) for n, truck in enumerate(instance.trucks, start=1))
    if not is_counted:
        tables["trucks"] = _rows(Truck, instance.trucks, timeline)
    if instance.locations:
        points = ((write_name(name), *point) for name, point in instance.locations.items())
        tables["locations"] = [("id", "x [m]", "y [m]"), *points]
    if isinstance(instance.travel, MatrixTravel):
        names = [write_name(name) for name in instance.travel.locations]
        times = instance.travel.times.astype(object)
        # The first version of the format has no word for it.
        times[(times == NO_ROAD) & (instance._format_version > 1)] = "inf"
        lines = zip(names, times.tolist(), strict=True)
        tables["times"] = [("from \\ to [s]", *names), *((name, *line) for name, line in lines)]
    if gantries := [crane for crane in instance.cranes if crane.gantry_times]:
        tables["gantry"] = [
            ("from", "to", "time [s]"),
            *(row for c in gantries for row in _moves(c)),
        ]
    settings = [("setting", "value"), *_settings(instance, is_counted)]
    # Folders of the older versions stay as they were, byte for byte.
    if is_workbook or instance._format_version > 2:
        settings.append(("checksum", parts_checksum(instance, tables)))
    tables["settings"] = settings
    return tables


def _settings(instance: Instance, is_counted: bool) -> Iterator[tuple[str, Value]]:
    yield "format", TABLES_FORMAT
    yield "version", instance._format_version
    yield "name", write_name(instance.name)
    if is_counted:
        yield "trucks", len(instance.trucks)
    for term, weight in written_weights(instance.weights).items():
        yield f"{term} weight", weight
    if not isinstance(instance.travel, MatrixTravel):
        yield "metric", instance.travel.metric
        yield "speed [m/s]", instance.travel.speed
    origin = Timeline(instance.time_origin).origin
    if origin is not None:
        yield "start", origin
    if isinstance(origin, timedelta):
        # Times after midnight are written as 24:10 and so on.
        yield "day starts", timedelta()


def _keeps_every_time(timeline: Timeline, instance: Instance) -> bool:
    """Say whether clock times or dates lose nothing. If they would, seconds are written."""
    origin: Any = timeline.origin

    def is_kept(seconds: float) -> bool:
        moment = timeline.moment(seconds)
        if isinstance(moment, timedelta):
            is_readable = timedelta() <= moment < _LAST_CLOCK_TIME
        else:
            is_readable = isinstance(moment, datetime) and 1900 < moment.year < 9999
        return is_readable and (moment - origin).total_seconds() == seconds

    # A clock time before the start of its shift would come back as on the next day.
    in_order = all(
        truck.until is None or truck.until >= truck.available for truck in instance.trucks
    )
    return in_order and all(map(is_kept, moments(instance)))


def _rows(
    model: type[Model], parts: Sequence[Any], timeline: Timeline, more: Iterable[_Column] = ()
) -> Rows:
    columns: list[_Column] = []
    for field, spec in specs(model).items():
        # A field that is newer than its table gets a column only if it is used.
        is_newer = spec.version > specs(model)["id"].version
        if field in _WRITTEN_ELSEWHERE or (is_newer and not any(using(parts, model, field))):
            continue
        values, header = [getattr(part, field) for part in parts], field.replace("_", " ")
        if field in ("attributes", "accepts"):
            columns += _class_columns(field, values)
        elif spec.headers is None:
            raise InputError(f"tables cannot hold `{field}`; write the instance as .json")
        elif spec.kind is Kind.PLACE:
            columns += _place_columns(
                "start location" if (model, field) == (Crane, "start") else header, values
            )
        elif spec.kind in LIST_KINDS:
            columns += _list_columns(header, values)
        elif spec.kind is Kind.MOMENT:
            columns.append((header + timeline.unit, _each(timeline.moment, values)))
        elif spec.kind is Kind.NAME:
            columns.append((header, _each(write_name, values)))
        elif spec.kind is Kind.RANK:
            columns.append((header + _rank_unit(values), values))
        else:
            default = model.model_fields[field].default
            given = [None if value == default else value for value in values]
            columns.append((header + _UNITS.get(spec.kind, ""), given))
    headers, cells = zip(*columns, *more, strict=True)
    rows = list(zip(*cells, strict=True))
    if not any(getattr(part, "breaks", ()) for part in parts):
        return [headers, *rows]
    # Each further break has a row with only the id before it.
    return [
        (*headers, f"break start{timeline.unit}", f"break end{timeline.unit}"),
        *(
            (
                *(row if number == 0 else (row[0], *[None] * len(row[1:]))),
                *_each(timeline.moment, span),
            )
            for row, part in zip(rows, parts, strict=True)
            for number, span in enumerate(part.breaks or [(None, None)])
        ),
    ]


def _class_columns(field: str, given: Sequence[Mapping[str, Any]]) -> Iterator[_Column]:
    for name in dict.fromkeys(name for each in given for name in each):
        header = f"{field.replace('attributes', 'attribute')} {write_name(name)}"
        values = [each.get(name) for each in given]
        if field == "attributes":
            yield header, _each(lambda value: write_name(value) or '""', values)
        else:
            yield header, _each(_accepted, values)


def _accepted(values: Sequence[str]) -> str:
    is_plain = all(
        v.isascii() and v.isalnum() and v.lower() not in ANY_VALUE and write_name(v) == v
        for v in values
    )
    return "; ".join(values) if values and is_plain else as_json(values)


def _moves(crane: Crane) -> Iterator[tuple[Value, ...]]:
    for origin, line in zip(crane.places, crane.gantry_times or (), strict=True):
        for destination, seconds in zip(crane.places, line, strict=True):
            yield write_name(origin), write_name(destination), seconds


def _step_columns(instance: Instance) -> Iterator[_Column]:
    """Yield each request's step: as `sequence` at its quay end, and otherwise by its end."""
    requests = {request.id: request for request in instance.requests}
    steps: dict[str, dict[str, int]] = defaultdict(dict)
    for crane in instance.cranes:
        for step, name in enumerate(crane.sequence, start=1):
            end = "origin" if instance.crane_at(requests[name].origin) is crane else "destination"
            is_quay = QUAY_END.get(requests[name].type) == end
            steps["sequence" if is_quay else f"{end} sequence"][name] = step
    for header in sorted(steps, reverse=True):
        yield header, [steps[header].get(name) for name in requests]


def _stock(instance: Instance) -> Rows:
    rows = [
        (write_name(slot.id), tier, None if leaves == LEAVES_LAST else leaves)
        for slot in instance.slots
        for tier, leaves in enumerate(slot.contents, start=1)
    ]
    headers = ("slot", "tier", "leaves" + _rank_unit(row[2] for row in rows))
    ids = {
        (write_name(r.stored.slot), r.stored.tier): write_name(r.id)
        for r in instance.requests
        if r.stored
    }
    if ids:
        return [("container", *headers), *((ids.get(row[:2]), *row) for row in rows)]
    return [headers, *rows]


def _rank_unit(values: Iterable[float | None]) -> str:
    """A rank has no unit, but without one, twelve digits could be taken for a date."""
    return " [s]" if any(value and value >= 1e11 for value in values) else ""


def _each(convert: Callable[[Any], Value], values: Sequence[Any]) -> list[Value]:
    return [None if value is None else convert(value) for value in values]


def _place_columns(field: str, places: Sequence[Any]) -> Iterator[_Column]:
    has_points = any(isinstance(place, tuple) for place in places)
    if not has_points or any(isinstance(place, str) for place in places):
        yield field, [write_name(place) if isinstance(place, str) else None for place in places]
    for axis, name in enumerate("xy" if has_points else ""):
        yield f"{field} {name} [m]", [p[axis] if isinstance(p, tuple) else None for p in places]


def _list_columns(field: str, lists: Sequence[Sequence[str] | None]) -> Iterator[_Column]:
    cells = [list(write_list(names)) if names else [] for names in lists]
    for index in range(max([1, *map(len, cells)])):
        header = f"{field} {index + 1}" if index else field
        yield header, [row[index] if index < len(row) else None for row in cells]
