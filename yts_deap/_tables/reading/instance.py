"""Build an instance from its tables."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from yts_deap._base.errors import InputError, shorten
from yts_deap._model.instance import Instance
from yts_deap._tables.cells.names import Names
from yts_deap._tables.reading.anchoring import anchor
from yts_deap._tables.reading.matrix import read_matrix
from yts_deap._tables.reading.overrides import override
from yts_deap._tables.reading.records import Record, RecordReader
from yts_deap._tables.reading.sources import load_grids, table_options
from yts_deap._tables.reading.table import Table
from yts_deap._tables.schema.options import NoTrucksError
from yts_deap._tables.schema.settings import Settings
from yts_deap._tables.schema.vocabulary import Vocabulary
from yts_deap._tables.sheets.grid import Grid, Problems, warn

_RECORD_TABLES = ("requests", "slots", "trucks", "locations")
_LIKE_A_MASS = 1_000


def read_tables(path: Path, options: Mapping[str, Any]) -> Instance:
    vocabulary = Vocabulary(options.get("columns", {}))
    grids = load_grids(path, options, vocabulary.is_header)
    values = {name: value for name, value in options.items() if name not in table_options(options)}
    settings = Settings(grids.get("settings"), values)
    problems = Problems()
    tables = {n: Table(n, grids[n], vocabulary, problems) for n in _RECORD_TABLES if n in grids}
    vocabulary.refuse_unused()
    problems.raise_any()
    if not tables["requests"].rows:
        warn(grids["requests"].source, "holds no requests")

    fields = _read_fields(tables, grids, settings, problems)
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
    instance = _validate(fields, tables, path)
    return override(instance, settings, has_distances="distances" in grids)


def _default_name(path: Path) -> str:
    folder = path.resolve() if path.is_dir() else path.resolve().parent
    name = folder.name if path.is_dir() or path.stem.lower() == "requests" else path.stem
    return name.encode(errors="replace").decode() or "instance"


def _read_fields(
    tables: Mapping[str, Table], grids: Mapping[str, Grid], settings: Settings, problems: Problems
) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    matrices = [name for name in ("times", "distances") if name in grids]
    if len(matrices) > 1:
        raise InputError("give times or distances, not both", grids["distances"].source)
    for name in matrices:
        fields["travel"] = read_matrix(name, grids[name], settings, problems)

    reader = RecordReader(tables.values(), settings, problems)
    if "locations" in tables:
        _add_locations(tables["locations"], reader, problems)
    reader.places = Names("place", fields["travel"]["locations"] if matrices else reader.locations)
    for name in ("slots", "trucks", "requests"):
        fields[name] = reader.read(tables[name]) if name in tables else []
        if name == "slots":
            reader.slots = Names("slot", (slot["id"] for slot in fields[name] if "id" in slot))
    problems.raise_any()
    _warn_of_masses(tables["requests"], fields["requests"])
    fields["time_origin"] = anchor(reader.time_cells, settings, problems)
    return fields | {"locations": reader.locations}


def _add_locations(table: Table, reader: RecordReader, problems: Problems) -> None:
    records = reader.read(table)
    problems.raise_any()
    for row, record in zip(table.rows, records, strict=True):
        if record["id"] in reader.locations:
            problems.add(table.place(row, "id"), f"duplicate location {shorten(record['id'])}")
        reader.locations[record["id"]] = record["location"]


def _warn_of_masses(table: Table, requests: list[Record]) -> None:
    weights = [request["weight"] for request in requests if "weight" in request]
    if weights and min(weights) >= _LIKE_A_MASS:
        warn(
            table.place(table.rows[0], "weight"),
            "this multiplies a request's delay; if it is a mass, ignore it with --column weight=",
        )


def _validate(fields: Mapping[str, Any], tables: Mapping[str, Table], path: Path) -> Instance:
    """Build the instance, and put what the model refuses in terms of rows and columns."""
    try:
        return Instance.from_dict(fields)
    except InputError as error:
        problems = Problems()
        for problem in error.problems:
            match problem.path:
                case (str(name), int(index), *rest) if name in tables:
                    field = str(rest[0]) if rest else None
                    problems.add(tables[name].place(tables[name].rows[index], field), problem.cause)
                case ("slots",) if "slots" not in tables:
                    problems.add(str(path), "discharges need a slots table; use --slots FILE")
                case (str(name), *_) if name in tables:
                    problems.add(tables[name].grid.source, problem.cause)
                case _:
                    problems.add(str(path), problem)
        problems.raise_any()
        raise
