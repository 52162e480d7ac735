"""Build an instance from its tables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from yts_deap._base.errors import MAX_PROBLEMS_SHOWN, InputError, Problem, shorten
from yts_deap._model.instance import Instance, resized_fleet
from yts_deap._model.parts import PARTS, Crane, MetricTravel, Weights
from yts_deap._model.plausibility import warn_of_scale
from yts_deap._model.spec import Kind, fields_of
from yts_deap._tables.cells.names import Names
from yts_deap._tables.finding.sources import load_grids
from yts_deap._tables.finding.table import Table
from yts_deap._tables.reading.cranes import Cranes
from yts_deap._tables.reading.matrix import read_matrix
from yts_deap._tables.reading.overrides import changed_fields
from yts_deap._tables.reading.places import UNKNOWN_PLACE
from yts_deap._tables.reading.records import RecordReader
from yts_deap._tables.reading.stock import fill_contents, height_to_capacity
from yts_deap._tables.reading.time_origin import times_to_seconds
from yts_deap._tables.schema.fields import COLUMNS, Record
from yts_deap._tables.schema.layout import MATRICES
from yts_deap._tables.schema.options import NoTrucksError, table_options
from yts_deap._tables.schema.settings import Settings
from yts_deap._tables.schema.vocabulary import Vocabulary
from yts_deap._tables.sheets.grid import Grid
from yts_deap._tables.sheets.problems import LayoutError, Problems, warn

_LIKE_A_MASS = 1_000
# Cranes are put together from several tables, so they have no rows of their own.
_BY_ROW = {table: model for table, model in PARTS.items() if table != "cranes"}


def read_tables(path: Path, options: Mapping[str, Any]) -> Instance:
    vocabulary = Vocabulary(options.get("columns", {}), options.get("values", {}))
    grids = load_grids(path, options, vocabulary.is_header)
    values = {name: value for name, value in options.items() if name not in table_options(options)}
    settings = Settings(grids.get("settings"), values)
    tables = _find_tables(grids, vocabulary)
    for name in ("requests", "cranes", "stock"):
        if name in tables and not tables[name].rows:
            warn(grids[name].source, f"holds no {name}")

    fields = _read_fields(tables, grids, settings)
    fields["name"] = settings.name or _default_name(path)
    listed = len(fields.get("trucks", ()))
    if not listed:
        if settings.trucks is None:
            cause = "how many trucks are there? Use --trucks N, a trucks table or a setting"
            raise NoTrucksError(cause, str(path))
        fields["trucks"] = settings.trucks
    elif "trucks" in options.keys() - values.keys():
        settings.trucks = None
    elif "trucks" not in options and settings.trucks not in (None, listed):
        cause = f"says {settings.trucks} trucks, but the trucks table lists {listed}"
        raise InputError(cause, settings.place("trucks"))
    travel = fields.get("travel", MetricTravel())
    fields |= changed_fields(settings, Weights(), travel, has_distances="distances" in grids)
    instance = _validated(fields, tables, path)
    if settings.trucks not in (None, len(instance.trucks)):
        instance = instance.replace(trucks=resized_fleet(instance.trucks, settings.trucks or 0))
    warn_of_scale(instance)
    _warn_of_instant_cranes(instance, path)
    return instance


def _find_tables(grids: Mapping[str, Grid], vocabulary: Vocabulary) -> dict[str, Table]:
    problems = Problems(LayoutError)
    tables = {
        name: Table(name, grids[name], vocabulary, problems, beside=grids)
        for name in COLUMNS
        if name in grids
    }
    vocabulary.report_unused(problems)
    problems.raise_any()
    return tables


def _default_name(path: Path) -> str:
    folder = path.resolve() if path.is_dir() else path.resolve().parent
    name = folder.name if path.is_dir() or path.stem.lower() == "requests" else path.stem
    return name.encode(errors="replace").decode() or "instance"


def _read_fields(
    tables: Mapping[str, Table], grids: Mapping[str, Grid], settings: Settings
) -> dict[str, Any]:
    problems = Problems()
    fields: dict[str, Any] = {}
    matrices = [name for name in MATRICES if name in grids]
    if len(matrices) > 1:
        raise InputError("give times or distances, not both", grids["distances"].source)
    for name in matrices:
        fields["travel"] = read_matrix(name, grids[name], settings, problems)

    reader = RecordReader(tables.values(), settings, problems)
    locations = reader.places.locations
    in_matrix = fields["travel"]["locations"] if matrices else []
    records = _read_records(tables, reader, in_matrix, problems)
    problems.raise_any()
    _warn_of_masses(tables["requests"], records["requests"])
    fields["time_origin"] = times_to_seconds(reader.time_cells, settings, problems)

    if "stock" in tables:
        fill_contents(tables["stock"], records["stock"], records["slots"], problems)
    if "slots" in tables:
        height_to_capacity(tables["slots"], records["slots"], problems)
    cranes = Cranes(locations, problems, reader.notes)
    if "cranes" in tables:
        places = in_matrix or list(locations)
        cranes.add_listed(tables["cranes"], records["cranes"], places, records["slots"])
    for name in ("locations", "slots"):
        if name in tables:
            cranes.add_at_places(tables[name], records[name])
    cranes.add_steps(tables["requests"], records["requests"])
    problems.raise_any()
    reader.notes.warn_of_any()
    if found := cranes.finish([*records["requests"], *records["slots"]], settings):
        fields["cranes"] = found
    parts = {name: records[name] for name in ("requests", "slots", "trucks")}
    return fields | parts | {"locations": locations}


def _read_records(
    tables: Mapping[str, Table], reader: RecordReader, in_matrix: list[str], problems: Problems
) -> dict[str, list[Record]]:
    """Read each table after those whose names it uses."""
    records: dict[str, list[Record]] = {}

    def read(name: str) -> list[Record]:
        if name not in records:
            records[name] = reader.read(tables[name]) if name in tables else []
        return records[name]

    locations = reader.places.locations
    if read("locations"):
        problems.raise_any()
        _add_locations(tables["locations"], records["locations"], locations, problems)
    reader.places.names = Names("place", in_matrix or locations, UNKNOWN_PLACE)
    reader.know_slots(read("slots"))
    read("trucks")
    read("stock")
    if "slots" not in tables and any(cell != "" for cell in tables["requests"].cells(["slots"])):
        reader.know_slots({"id": name, "location": name} for name in in_matrix or locations)
        records["slots"] = _places_as_slots(read("requests"), tables["requests"], problems)
    requests = [request["id"] for request in read("requests") if "id" in request]
    if "cranes" in tables:
        slots = (slot["id"] for slot in records["slots"] if "id" in slot)
        reader.names[Kind.PLACES] = Names("place", [*(in_matrix or locations), *slots])
        reader.names[Kind.REQUESTS] = Names("request", requests)
        read("cranes")
    return records


def _places_as_slots(requests: list[Record], table: Table, problems: Problems) -> list[Record]:
    """With no slots table, give each place that is allowed room for all who may go there."""
    room = Counter(name for request in requests for name in set(request.get("slots", ())))
    free = sum(r.get("destination") is None and "slots" not in r for r in requests)
    if room and not problems:
        cause = "the allowed slots were read as places with unlimited room"
        warn(table.grid.source, f"{cause}; to limit that, give their table with --slots")
    return [{"id": name, "location": name, "capacity": room[name] + free} for name in sorted(room)]


def _add_locations(
    table: Table, records: list[Record], locations: dict[str, Any], problems: Problems
) -> None:
    seen = set()
    for row, record in zip(table.rows, records, strict=True):
        if record["id"] in seen:
            problems.add(table.place(row, "id"), f"duplicate location {shorten(record['id'])}")
        seen.add(record["id"])
        if record.get("location") is not None:
            locations[record["id"]] = record["location"]


def _warn_of_masses(table: Table, requests: list[Record]) -> None:
    weights = [request["weight"] for request in requests if "weight" in request]
    if weights and min(weights) >= _LIKE_A_MASS:
        warn(
            table.place(table.rows[0], "weight"),
            "this multiplies a request's delay; if it is a mass, ignore it with --column weight=",
        )


def _warn_of_instant_cranes(instance: Instance, path: Path) -> None:
    has_own = any(r.origin_handover or r.destination_handover for r in instance.requests)
    durations = (
        getattr(c, name) for c in instance.cranes for name in fields_of(Crane, Kind.DURATION)
    )
    if instance.cranes and not has_own and not any(durations):
        cause = "no handover takes time, so no crane is ever busy; give one with --handover SECONDS"
        warn(str(path), cause)


def _validated(fields: Mapping[str, Any], tables: Mapping[str, Table], path: Path) -> Instance:
    """Build the instance, and put what the model refuses in terms of rows and columns."""
    try:
        return Instance.from_dict(fields)
    except InputError as error:
        found = error.problems
    # The model stops after a few faults, which would spoil their count.
    is_counted = len(found) <= MAX_PROBLEMS_SHOWN
    if not is_counted and (every := tuple(_faults_of_rows(fields, tables))):
        found, is_counted = every, True
    problems = Problems()
    for problem in found:
        match problem.path:
            case (str(name), int(index), *rest) if name in tables and name in _BY_ROW:
                field = str(rest[0]) if rest else None
                problems.add(tables[name].place(tables[name].rows[index], field), problem.cause)
            case ("cranes", int(index), *rest):
                crane = f"crane {shorten(fields['cranes'][index]['id'])}"
                problems.add(", ".join([str(path), crane, *map(str, rest[:1])]), problem.cause)
            case ("slots",) if "slots" not in tables:
                advice = "use --slots FILE or --sheet slots=NAME"
                problems.add(str(path), f"discharges need a destination or a slots table; {advice}")
            case (str(name), *_) if name in tables:
                problems.add(tables[name].grid.source, problem.cause)
            case _:
                problems.add(str(path), problem)
    raise problems.error(is_counted=is_counted)


def _faults_of_rows(fields: Mapping[str, Any], tables: Mapping[str, Table]) -> Iterator[Problem]:
    for name, kind in _BY_ROW.items():
        seen = set()
        for index, record in enumerate(fields[name] if name in tables else ()):
            try:
                kind.from_dict(record)
            except InputError as error:
                yield from (Problem((name, index, *at), cause) for at, cause in error.problems)
            if record["id"] in seen:
                yield Problem((name, index, "id"), f"duplicate id {shorten(record['id'])}")
            seen.add(record["id"])
