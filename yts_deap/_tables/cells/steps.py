"""A step in a crane's work list, as something that can be sorted."""

from __future__ import annotations

import re

from yts_deap._tables.cells.cell import Cell, unexpected
from yts_deap._tables.cells.labels import fold
from yts_deap._tables.cells.names import read_name
from yts_deap._tables.cells.numbers import Numbers, readings

StepKey = tuple[tuple[str, float], ...]
_PART = re.compile(r"(\d{1,15})|([^\W\d_]+)")
_CLOCK = re.compile(r"(?:^|[\sT])\d\d?:\d\d")


def read_step(cell: Cell, numbers: Numbers) -> StepKey | None:
    """Read a number, or a label whose numbers count as such: QC1/2 comes before QC1/10."""
    if isinstance(cell, int | float) or (isinstance(cell, str) and readings(cell)):
        return (("", numbers.read(cell)),)
    text = read_name(cell)
    if _CLOCK.search(text):
        raise unexpected("a step such as 7 or QC1/7", cell)
    return tuple((word, float(digits or 0)) for digits, word in _PART.findall(fold(text))) or None
