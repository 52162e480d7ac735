"""Read numbers and coordinates, with either decimal mark."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cached_property

from yts_deap._base.errors import shorten
from yts_deap._tables.cells.cell import AmbiguityError, Cell, unexpected
from yts_deap._tables.cells.labels import Units, fold, scaled

DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def _grammar(mark: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+)"  # noqa: RUF001
    return re.compile(rf"[-+]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_DIGITS_ONLY = {
    ".": str.maketrans("", "", ", '’"),  # noqa: RUF001
    ",": str.maketrans(",", ".", ". '’"),  # noqa: RUF001
}
_QUANTITY = re.compile(r"(.{0,40}\d) ?([a-z/]+)")
# Tried in turn, so that a comma is taken for the separator only if nothing else is.
_PAIR_SEPARATORS = tuple(map(re.compile, (r";", r",\s", r"\s+", r",")))


def readings(text: str) -> dict[str, float]:
    """Return the value of some text under each decimal mark that makes it a number."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    return {
        mark: float(text.translate(_DIGITS_ONLY[mark]))
        for mark, grammar in _GRAMMARS.items()
        if grammar.fullmatch(text)
    }


def split_point(text: str) -> tuple[str, str] | None:
    """Return the two numbers of `(1035, 971)` and the like, or None for other text."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
    inner = text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]") else text
    for separator in _PAIR_SEPARATORS:
        parts = [part.strip() for part in separator.split(inner, maxsplit=2)]
        if len(parts) == 2 and all(map(readings, parts)):
            return parts[0], parts[1]
    return None


def split_quantity(text: str, units: Units) -> tuple[str, str] | None:
    """Return the number and the unit of `60 s` and the like."""
    parts = _QUANTITY.fullmatch(fold(text)) if text[-1:].isalpha() else None
    return (parts[1], parts[2]) if parts and parts[2] in units and readings(parts[1]) else None


class Numbers:
    """Reads the numbers of one table. Its other cells may show what `1,234` means."""

    def __init__(
        self, mark: str | None, separator: str | None, cells: Callable[[], Iterable[Cell]] = tuple
    ) -> None:
        self.mark, self._separator, self._cells = mark, separator, cells

    def read(self, cell: Cell) -> float:
        if isinstance(cell, str):
            number = float(cell) if cell.isascii() and cell.isdigit() else self._read_text(cell)
        elif isinstance(cell, int | float) and not isinstance(cell, bool):
            number = float(cell) if abs(cell) < 1e300 else math.inf
        else:
            raise unexpected("a number", cell)
        if not math.isfinite(number):
            raise unexpected("a finite number", cell)
        return number

    def measure(self, cell: Cell, unit: str, units: Units) -> float:
        """Read a quantity in the unit that follows it in its cell, or else in `unit`."""
        if isinstance(cell, str) and (parts := split_quantity(cell, units)):
            cell, unit = parts
        return scaled(self.read(cell), unit, units)

    def _read_text(self, text: str) -> float:
        values = readings(text)
        if not values:
            raise unexpected("a number", text)
        if self.mark and self.mark not in values:
            raise unexpected(f"a number with the decimal mark {self.mark!r}", text)
        if len(set(values.values())) == 1:
            return values.popitem()[1]
        mark = self.mark or self._shown_mark
        # Software that puts commas between cells writes a point as the decimal mark.
        if mark is None and self._separator == "," and "." in text and "," not in self._marks_seen:
            mark = "."
        if mark is None:
            cause = f"{shorten(text)} could be {values['.']:g} or {values[',']:g}"
            raise AmbiguityError(cause, "--decimal point or --decimal comma")
        return values[mark]

    @cached_property
    def _shown_mark(self) -> str | None:
        return next(iter(self._marks_seen)) if len(self._marks_seen) == 1 else None

    @cached_property
    def _marks_seen(self) -> set[str]:
        marks: set[str] = set()
        for cell in self._cells():
            if isinstance(cell, str) and ("," in cell or "." in cell):
                for text in (cell,) if readings(cell) else split_point(cell) or ():
                    if len(values := readings(text)) == 1:
                        marks.update(values)
        return marks
