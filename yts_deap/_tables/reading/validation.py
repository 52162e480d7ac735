"""Build the instance, and put what the model refuses in terms of rows and columns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from yts_deap._base.errors import MAX_PROBLEMS_SHOWN, InputError, Problem, shorten
from yts_deap._model.instance import Instance
from yts_deap._model.parts import Request, Slot, Truck
from yts_deap._tables.finding.table import Table
from yts_deap._tables.sheets.problems import Problems

_PARTS: dict[str, type[Request | Slot | Truck]] = {
    "requests": Request,
    "slots": Slot,
    "trucks": Truck,
}


def validate(fields: Mapping[str, Any], tables: Mapping[str, Table], path: Path) -> Instance:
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
            case (str(name), int(index), *rest) if name in tables and name in _PARTS:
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
    for name, kind in _PARTS.items():
        seen = set()
        for index, record in enumerate(fields[name] if name in tables else ()):
            try:
                kind.from_dict(record)
            except InputError as error:
                yield from (Problem((name, index, *at), cause) for at, cause in error.problems)
            if record["id"] in seen:
                yield Problem((name, index, "id"), f"duplicate id {shorten(record['id'])}")
            seen.add(record["id"])
