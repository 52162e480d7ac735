"""Read the known objectives against which gaps are measured."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress

from yts_deap import InputError, Instance, Real
from yts_deap._tuning_api.files import (
    PathLike,
    naming_source,
    read_text,
    shorten,
    suggest,
    unguard_text,
)

ReferenceLike = PathLike | Mapping[str, float]
_COLUMNS = ("instance", "objective")


def load_reference(source: ReferenceLike | None, instances: Sequence[Instance]) -> dict[str, float]:
    """Return the reference of each instance that has one."""
    if source is None:
        return {}
    with naming_source("reference" if isinstance(source, Mapping) else source):
        known = source if isinstance(source, Mapping) else _read(source)
        names = [instance.name for instance in instances]
        # Only a user's term can take an objective below 0.
        found = {
            each.name: Real(-math.inf if each.own_terms else 0).check(each.name, known[each.name])
            for each in instances
            if each.name in known
        }
        if not found:
            hint = suggest(names[0], known)
            raise InputError(f"names none of the instances, such as {shorten(names[0])}{hint}")
        return found


def _read(path: PathLike) -> dict[str, float]:
    text = read_text(path)
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    values: dict[str, float] = {}
    try:
        header = [cell.strip().casefold() for cell in next(rows, [])]
        if any(header.count(column) != 1 for column in _COLUMNS):
            raise InputError("needs one column named instance and one named objective")
        for row in (row for row in rows if "".join(row).strip()):
            if len(row) != len(header):
                raise InputError(f"has {len(row)} cells, but the header has {len(header)}")
            name, number = (row[header.index(column)].strip() for column in _COLUMNS)
            if (name := unguard_text(name)) in values:
                raise InputError(f"{shorten(name)} appears twice")
            if number:
                values[name] = _objective(number)
    except (InputError, csv.Error) as error:
        raise InputError(f"line {max(1, rows.line_num)}: {error}") from None
    return values


def _objective(text: str) -> float:
    with suppress(ValueError):
        if math.isfinite(float(text)):
            return float(text)
    raise InputError(f"objective must be a number such as 1234.5, not {shorten(text)}")
