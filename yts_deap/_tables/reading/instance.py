"""Build an instance from its tables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from yts_deap._base.errors import MAX_PROBLEMS_SHOWN, InputError, Problem, shorten
from yts_deap._model.instance import Instance, resized_fleet
from yts_deap._model.parts import PARTS, Crane, Weights
from yts_deap._model.plausibility import warn_of_scale
from yts_deap._model.spec import Kind, fields_of
from yts_deap._model.travel import MetricTravel
from yts_deap._tables.cells.names import Names
from yts_deap._tables.finding.sources import load_grids
from yts_deap._tables.finding.table import Table
from yts_deap._tables.reading.classes import Classes, warn_of_classes
from yts_deap._tables.reading.cranes import Cranes
from yts_deap._tables.reading.doubts import note_doubtful_cells, note_doubtful_instance
from yts_deap._tables.reading.matrix import read_legs, read_matrix
from yts_deap._tables.reading.overrides import changed_fields
from yts_deap._tables.reading.places import UNKNOWN_PLACE
from yts_deap._tables.reading.records import RecordReader
from yts_deap._tables.reading.repeats import chain_moves, merge_trucks, pair_breaks, repeat_counted
from yts_deap._tables.reading.stock import Stock, fill_contents, height_to_capacity
from yts_deap._tables.reading.time_origin import times_to_seconds
from yts_deap._tables.schema.fields import COLUMNS, Record
from yts_deap._tables.schema.layout import MATRICES, parts_checksum
from yts_deap._tables.schema.options import NoTrucksError, table_options
from yts_deap._tables.schema.settings import Settings
from yts_deap._tables.schema.vocabulary import Vocabulary
from yts_deap._tables.sheets.grid import Grid
from yts_deap._tables.sheets.problems import LayoutError, Problems, warn

# Cranes are put together from several tables, so they have no rows of their own.
_BY_ROW = {table: model for table, model in PARTS.items() if table != "cranes"}


def read_tables(path: Path, options: Mapping[str, Any]) -> Instance:
    vocabulary = Vocabulary(options)
    grids = load_grids(path, options, vocabulary.is_header)
    values = {name: value for name, value in options.items() if name not in table_options(options)}
    settings = Settings(grids.get("settings"), values)
    tables = _find_tables(grids, vocabulary)
    for name in ("requests", "cranes", "stock"):
        if name in tables and not tables[name].rows:
            warn(grids[name].source, f"holds no {name}")

    assembly = _Assembly(tables, grids, settings)
    fields = assembly.fields(vocabulary.container)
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
    instance = _validated(fields, tables, assembly.cranes, path)
    if not settings.is_ours or (
        settings.checksum and settings.checksum != parts_checksum(instance, tables)
    ):
        note_doubtful_instance(instance, tables, assembly.doubts)
        assembly.doubts.warn_of_any()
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
    for table in tables.values():
        table.warn_of_unread()
    warn_of_classes(tables)
    vocabulary.report_unused(problems)
    problems.raise_any()
    return tables


def _default_name(path: Path) -> str:
    folder = path.resolve() if path.is_dir() else path.resolve().parent
    name = folder.name if path.is_dir() or path.stem.lower() == "requests" else path.stem
    return name.encode(errors="replace").decode() or "instance"


class _Assembly:
    """Puts the fields of an instance together.

    `doubts` are warnings that tables do not get as we wrote them, since they are then as meant.
    """

    def __init__(
        self, tables: Mapping[str, Table], grids: Mapping[str, Grid], settings: Settings
    ) -> None:
        self._tables, self._grids, self._settings = tables, grids, settings
        self._problems, self.doubts = Problems(), Problems()
        self._reader = RecordReader(tables.values(), settings, self._problems)
        self._notes, self._locations = self._reader.notes, self._reader.places.locations
        self.cranes = Cranes(self._locations, self._problems, self._notes, self.doubts)

    def fields(self, container: str | None) -> dict[str, Any]:
        tables, grids = self._tables, self._grids
        settings, problems = self._settings, self._problems
        fields: dict[str, Any] = {}
        matrices = [name for name in MATRICES if name in grids]
        if len(matrices) > 1:
            raise InputError("give times or distances, not both", grids["distances"].source)
        for name in matrices:
            fields["travel"] = read_matrix(name, grids[name], settings, problems)

        in_matrix = fields["travel"]["locations"] if matrices else []
        records = _read_records(tables, self._reader, in_matrix, problems)
        problems.raise_any()
        self._add_classes(records)
        note_doubtful_cells(tables, records, self._locations, self.doubts)
        times = self._reader.time_cells
        fields["time_origin"] = times_to_seconds(times, settings, problems, self.doubts)
        for name in ("trucks", "cranes"):
            if name in tables:
                pair_breaks(tables[name], records[name], problems)
        if "trucks" in tables:
            records["trucks"] = merge_trucks(
                tables["trucks"], records["trucks"], problems, is_exact=settings.is_ours
            )
        self._add_containers(records, container)
        if cranes := self._finish_cranes(records, in_matrix):
            fields["cranes"] = cranes
        problems.raise_any()
        self._notes.warn_of_any()
        parts = {name: records[name] for name in ("requests", "slots", "trucks")}
        return fields | parts | {"locations": self._locations}

    def _add_classes(self, records: Mapping[str, list[Record]]) -> None:
        tables = self._tables
        classes = Classes(self._problems, self._notes, is_exact=self._settings.is_ours)
        owners = [name for name in ("slots", "trucks") if name in tables]
        matched = {attribute for name in owners for attribute in tables[name].classes}
        for name in ("requests", "stock"):
            if name in tables:
                classes.add_attributes(tables[name], records[name], matched)
        for name in owners:
            classes.add_accepts(tables[name], records[name])
            classes.note_near_misses(tables[name], records[name], self.doubts)

    def _add_containers(self, records: dict[str, list[Record]], container: str | None) -> None:
        """Follow each container from the stock through its moves."""
        tables, problems, table = self._tables, self._problems, self._tables["requests"]
        for request in records["requests"] if container or table.is_numbered else ():
            request["container"] = request.get("attributes", {}).get(container)
        records["requests"] = repeat_counted(table, records["requests"], problems)
        first_moves = chain_moves(table, records["requests"], records["slots"], problems)
        if "stock" in tables:
            fill_contents(tables["stock"], records["stock"], records["slots"], problems)
            is_exact = self._settings.is_ours
            stock = Stock(
                tables["stock"], records["stock"], problems, self.doubts, is_exact=is_exact
            )
            stock.store(table, records, first_moves, self._locations)
        if "slots" in tables:
            height_to_capacity(tables["slots"], records["slots"], problems)

    def _finish_cranes(
        self, records: Mapping[str, list[Record]], in_matrix: list[str]
    ) -> list[Record]:
        tables, cranes, slots = self._tables, self.cranes, records["slots"]
        if "cranes" in tables:
            places = in_matrix or list(self._locations)
            cranes.add_listed(tables["cranes"], records["cranes"], places, slots)
        for name in ("locations", "slots"):
            if name in tables:
                cranes.add_at_places(tables[name], records[name])
        cranes.add_steps(tables["requests"], records["requests"])
        if grid := self._grids.get("gantry"):
            legs = read_legs("gantry", grid, self._settings, self._problems)
            cranes.add_gantries(legs, grid.source, slots)
        self._problems.raise_any()
        return cranes.finish([*records["requests"], *slots], self._settings)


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
    reader.know_stock(read("stock"))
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


def _warn_of_instant_cranes(instance: Instance, path: Path) -> None:
    has_own = any(r.origin_handover or r.destination_handover for r in instance.requests)
    durations = (
        getattr(c, name) for c in instance.cranes for name in fields_of(Crane, Kind.DURATION)
    )
    if instance.cranes and not has_own and not any(durations):
        cause = "no handover takes time, so no crane is ever busy; give one with --handover SECONDS"
        warn(str(path), cause)


def _validated(
    fields: Mapping[str, Any], tables: Mapping[str, Table], cranes: Cranes, path: Path
) -> Instance:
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
                table, field = tables[name], str(rest[0]) if rest else None
                if field == "slots" and not table.has(field):
                    field = "yard" if table.has("yard") else "destination"
                named = (
                    own[0] for key, own in table.classes.items() if shorten(key) in problem.cause
                )
                column = next(named, None) if field == "attributes" else None
                problems.add(table.place(table.rows[index], field, column), problem.cause)
            case ("cranes", int(index), *rest):
                crane, place = fields["cranes"][index]["id"], str(path)
                if crane in cranes.rows:
                    table, row = cranes.rows[crane]
                    place = table.place(
                        row, next((f for f in map(str, rest[:1]) if table.has(f)), None)
                    )
                where = [place, f"crane {shorten(crane)}", *map(str, rest[:1])]
                problems.add(", ".join(where), problem.cause)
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
