"""Ids and names in cells: read them forgivingly, and write them so that they come back exactly.

Text that trimming or a spreadsheet would change is written as a JSON string, quotes included.
"""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date, time, timedelta

from yts_deap._base.errors import shorten, suggest
from yts_deap._tables.cells.cell import Cell, PaddedNumber, trim, unexpected
from yts_deap._tables.cells.labels import fold

TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)
_FRAGILE = re.compile(r"""\A["#]|\A<r>|\A[(\[][^)\]]*\Z|_x[0-9A-Fa-f]{4}""")
_LIST_SEPARATOR = re.compile(r"[,;|\r\n\t，、；]")  # noqa: RUF001
_PLAIN_ITEM = re.compile(r"[\w.:/-]+")
# Excel holds 32,767 characters in a cell, and 15 digits in a number.
_CELL_CHARACTERS = 30_000
_EXACT_BELOW = 1e15


def read_name(cell: Cell) -> str:
    if isinstance(cell, str) and cell:
        if cell[0] == '"' == cell[-1]:
            with suppress(ValueError):
                return str(json.loads(cell))
        return unicodedata.normalize("NFC", cell)
    if isinstance(cell, date | time | timedelta):
        raise ValueError(f"the spreadsheet has made a name into {cell}; format the column as text")
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        raise unexpected("a name", cell)
    if not abs(cell) < _EXACT_BELOW:
        raise ValueError(f"the number {cell:g} has lost digits; format the column as text")
    return f"{cell:.15g}".zfill(cell.digits if isinstance(cell, PaddedNumber) else 0)


def write_name(name: str) -> str:
    is_intact = name.isprintable() and unicodedata.normalize("NFC", trim(name)) == name
    if is_intact and not _FRAGILE.search(name) and not TOTAL.fullmatch(name):
        return name
    return _as_json(name)


def _as_json(value: str | Sequence[str]) -> str:
    # A workbook takes _x000D_ for an escape of its own.
    return json.dumps(value).replace("_x", r"\u005fx")


def write_list(names: Sequence[str]) -> Iterator[str]:
    """Yield the cells for a list of names: more than one if it is too long for a cell."""
    per_cell = max(_CELL_CHARACTERS // (max(len(_as_json(name)) for name in names) + 2), 1)
    for first in range(0, len(names), per_cell):
        part = names[first : first + per_cell]
        is_plain = all(_PLAIN_ITEM.fullmatch(name) and write_name(name) == name for name in part)
        yield "; ".join(part) if is_plain else _as_json(part)


class Names:
    """Known names. A reference may differ in case and spacing, if only one name then fits."""

    def __init__(self, noun: str, names: Iterable[str]) -> None:
        self._noun = noun
        self._exact = dict.fromkeys(names)
        self._folded: dict[str, list[str]] = {}
        for name in self._exact:
            self._folded.setdefault(fold(name), []).append(name)

    def find(self, name: str) -> str | None:
        if name in self._exact:
            return name
        matches = self._folded.get(fold(name), ())
        if len(matches) > 1:
            raise ValueError(f"{shorten(name)} could be any of {shorten(matches)}")
        return matches[0] if matches else None

    def require(self, name: str, advice: str = "") -> str:
        found = self.find(name)
        if found is None:
            hint = suggest(name, self._exact) or advice
            raise ValueError(f"unknown {self._noun} {shorten(name)}{hint}")
        return found

    def read_list(self, cell: Cell) -> list[str]:
        """Read names parted by commas, semicolons, bars, lines or spaces, or a JSON list."""
        text = read_name(cell)
        if text.startswith('["'):
            with suppress(json.JSONDecodeError, RecursionError):
                return [self.require(str(name)) for name in json.loads(text)]
        items = [item.strip() for item in _LIST_SEPARATOR.split(text) if item.strip()]
        if not all(item in self._exact for item in items) and (whole := self.find(text)):
            return [whole]
        if text[:1] + text[-1:] in ("[]", "()", "{}"):
            items = [item.strip(" '\"") for item in _LIST_SEPARATOR.split(text[1:-1])]
        names = [name for item in items if item.strip() for name in self._read_item(item)]
        if not names:
            raise unexpected(f"one {self._noun} or more", text)
        return names

    def _read_item(self, item: str) -> list[str]:
        words = [item] if self.find(item) or not self.find(item.split()[0]) else item.split()
        return [self.require(word) for word in words]
