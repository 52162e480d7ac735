"""The course of a search, thinned so that a solution file or a stored run can carry it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from yts_deap._base.disk import PathLike
from yts_deap._base.documents import naming_source, read_document
from yts_deap._base.errors import InputError
from yts_deap._files.solutions import SOLUTION_FORMAT, SOLUTION_VERSION
from yts_deap._model.fields import Figure, Model

Log = Sequence[Mapping[str, Any]]
_MOST_ROWS = 200


class _Row(Model):
    gen: Figure
    evals: Figure
    seconds: Figure
    best: Figure


class _Trace(Model):
    trace: tuple[_Row, ...]


def thinned(log: Log, most: int) -> Log:
    """Keep a short logbook whole; else its ends, and an even share of the rows with a gain."""
    if len(log) <= most:
        return log
    gains = [0, *(n for n in range(1, len(log)) if log[n]["best"] != log[n - 1]["best"])]
    step = max(len(gains) / most, 1)
    kept = {gains[int(n * step)] for n in range(min(len(gains), most))}
    return [log[n] for n in sorted({*kept, gains[-1], len(log) - 1})]


def thinned_trace(log: Log) -> list[dict[str, Any]]:
    return [{name: row[name] for name in _Row.model_fields} for row in thinned(log, _MOST_ROWS)]


def read_trace(path: PathLike) -> Log:
    document = read_document(path, SOLUTION_FORMAT, SOLUTION_VERSION)
    with naming_source(path):
        if not document.get("trace"):
            raise InputError("has no trace of its search; `yts solve --output` writes one")
        return [row.model_dump() for row in _Trace.from_dict({"trace": document["trace"]}).trace]
