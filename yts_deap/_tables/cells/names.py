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
from itertools import pairwise

from yts_deap._base.errors import MAX_PROBLEMS_SHOWN, shorten, suggest
from yts_deap._tables.cells.cell import Cell, PaddedNumber, Unreadable, trim, unexpected
from yts_deap._tables.cells.labels import fold

TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)
_FRAGILE = re.compile(r"""\A["#]|\A<r>|\A[(\[][^)\]]*\Z|_x[0-9A-Fa-f]{4}""")
LIST_SEPARATOR = re.compile(r"[,;|\r\n\t，、；]")  # noqa: RUF001
_WHOLE_WITH_POINT = re.compile(r"(-?\d+)\.0+")
_PLAIN_ITEM = re.compile(r"[\w.:/-]+")
# Excel holds 32,767 characters in a cell, and 15 digits in a number.
_CELL_CHARACTERS = 30_000
_EXACT_BELOW = 1e15


def read_name(cell: Cell) -> str:
    if isinstance(cell, JoinedName) and cell:
        return cell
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


def code_of(cell: Cell) -> str:
    """Return the text by which `--value` knows a cell."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return read_name(cell) if abs(cell) < _EXACT_BELOW else str(cell)
    return without_point(fold(cell.shown if isinstance(cell, Unreadable) else str(cell)))


def without_point(text: str) -> str:
    """Return 1 for the 1.0 that a data frame makes of it."""
    whole = _WHOLE_WITH_POINT.fullmatch(text)
    return whole[1] if whole else text


def write_name(name: str) -> str:
    is_intact = name.isprintable() and unicodedata.normalize("NFC", trim(name)) == name
    if is_intact and not _FRAGILE.search(name) and not TOTAL.fullmatch(name):
        return name
    return as_json(name)


def write_plain_name(name: str) -> str:
    """Quote a name only if it would come back as another, for lists that people work from."""
    is_intact = (
        name.isprintable() and "_x" not in name and trim(name) and read_name(trim(name)) == name
    )
    return name if is_intact else write_name(name)


def place_text(place: str | tuple[float, float]) -> str:
    return place if isinstance(place, str) else f"({place[0]:.10g}, {place[1]:.10g})"


def as_json(value: str | Sequence[str]) -> str:
    # A workbook takes _x000D_ for an escape of its own.
    return json.dumps(value).replace("_x", r"\u005fx")


def write_list(names: Sequence[str]) -> Iterator[str]:
    """Yield the cells for a list of names: more than one if it is too long for a cell."""
    per_cell = max(_CELL_CHARACTERS // (max(len(as_json(name)) for name in names) + 2), 1)
    for first in range(0, len(names), per_cell):
        part = names[first : first + per_cell]
        is_plain = all(_PLAIN_ITEM.fullmatch(name) and write_name(name) == name for name in part)
        yield "; ".join(part) if is_plain else as_json(part)


class JoinedName(str):
    """A name from several cells, such as a block and a bay, which others may join otherwise."""

    parts: Sequence[str]

    @classmethod
    def of(cls, cells: Sequence[Cell]) -> Cell:
        try:
            parts = [without_point(read_name(cell)) for cell in cells if cell != ""]
        except ValueError as error:
            return Unreadable(str(error))
        name = cls("-".join(parts))
        name.parts = parts
        return name


def _spellings(name: str) -> Iterable[str]:
    if not isinstance(name, JoinedName):
        return [fold(name)]
    # 1 and 11 run together as 11 and 1 do, unless each has two digits.
    padded = [part.zfill(2) if part.isdigit() else part for part in name.parts]
    plain = [mark.join(parts) for mark in "- ./_" for parts in (name.parts, padded)]
    is_clear = not any(a[-1:].isdigit() and b[:1].isdigit() for a, b in pairwise(name.parts))
    return {
        fold(text)
        for text in (*plain, "".join(padded), "".join(name.parts if is_clear else padded))
    }


class Names:
    """Known names. A reference may differ in case and spacing, if only one name then fits."""

    def __init__(self, noun: str, names: Iterable[str], advice: str = "") -> None:
        self._noun, self._advice = noun, advice
        self._exact = dict.fromkeys(names)
        self._hints_left = MAX_PROBLEMS_SHOWN
        self._folded: dict[str, list[str]] = {}
        for name in self._exact:
            for spelling in _spellings(name):
                self._folded.setdefault(spelling, []).append(str(name))

    def __bool__(self) -> bool:
        return bool(self._exact)

    def find(self, name: str) -> str | None:
        if name in self._exact:
            return str(name)
        found = (match for each in _spellings(name) for match in self._folded.get(each, ()))
        matches = list(dict.fromkeys(found))
        if len(matches) > 1:
            raise ValueError(f"{shorten(name)} could be any of {shorten(matches)}")
        return matches[0] if matches else None

    def require(self, name: str) -> str:
        found = self.find(name)
        if found is None:
            # The search for the nearest name is too slow for a whole column of unknown ones.
            self._hints_left -= 1
            hint = suggest(name, self._exact) if self._hints_left >= 0 else ""
            raise ValueError(f"unknown {self._noun} {shorten(name)}{hint or self._advice}")
        return found

    def read_list(self, cell: Cell) -> list[str]:
        """Read names parted by commas, semicolons, bars, lines or spaces, or a JSON list."""
        text = read_name(cell)
        if text in self._exact and _PLAIN_ITEM.fullmatch(text):
            return [text]
        if text.startswith('["'):
            with suppress(json.JSONDecodeError, RecursionError):
                return [self.require(str(name)) for name in json.loads(text)]
        items = [item.strip() for item in LIST_SEPARATOR.split(text) if item.strip()]
        if not all(item in self._exact for item in items) and (whole := self.find(text)):
            return [whole]
        if text[:1] + text[-1:] in ("[]", "()", "{}"):
            items = [item.strip(" '\"") for item in LIST_SEPARATOR.split(text[1:-1])]
        names = [name for item in items if item.strip() for name in self._read_item(item)]
        if not names:
            raise unexpected(f"one {self._noun} or more", text)
        return names

    def _read_item(self, item: str) -> list[str]:
        words = [item] if self.find(item) or not self.find(item.split()[0]) else item.split()
        return [self.require(word) for word in words]
