"""Read a text table, whatever its separator."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache, partial
from itertools import chain, islice
from pathlib import Path

from yts_deap._base.csv_output import unguard_text
from yts_deap._base.disk import read_bytes
from yts_deap._base.documents import naming_source
from yts_deap._base.errors import InputError, shorten
from yts_deap._tables.cells.cell import Cell, Unreadable, trim
from yts_deap._tables.sheets.code_pages import UnknownCodePage, decode
from yts_deap._tables.sheets.grid import Grid, check_length, check_size
from yts_deap._tables.sheets.problems import warn

_SEPARATORS = ",;\t|"
_SEPARATOR_LINE = re.compile(r'"?sep=([^\r\n" ])"?[\r\n]', re.IGNORECASE)
_NUMBER_LIKE = re.compile(r"\s*-?\d[\d.,]*\s*")
_OPENS_POINT = re.compile(r"[(\[]\s*[-+.\d][\d.eE+-]*")
_CLOSES_POINT = re.compile(r"[-+.\d][\d.eE+-]*\s*[)\]]")
_ERROR_VALUE = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|##+)")
# Most cells of a long list repeat a few names.
_MOST_REMEMBERED = 4096
_SAMPLE_ROWS = 40
_SAMPLE_CHARACTERS = 200_000
# A last line of our own: if it does not come back as a row, an open quote swallowed it.
_END = "end of file"


def read_csv(
    path: Path, most_rows: int, encoding: str | None, is_header: Callable[[str], bool]
) -> Grid:
    with naming_source(path):
        content = read_bytes(path)
        if content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
            raise InputError("is a workbook, not text; give it the suffix .xlsx, .xls or .ods")
        text, is_certain = decode(content, encoding)
        declared = _SEPARATOR_LINE.match(text)
        separator = declared[1] if declared else _find_separator(text, is_header)
        lines = max(text.count("\n"), text.count("\r"))
        check_size(lines, lines + text.count(separator), str(path))
        rows = _split(text, separator, most_rows, str(path))
    if declared:
        rows[0] = []
    # A table pasted from a chat or a README may still have its code fence.
    rows = [[] if len(row) == 1 and row[0].startswith("```") else row for row in rows]
    if "(" in text or "[" in text:
        rows = [_rejoin_points(row, separator) for row in rows]
    code_page = None if is_certain else UnknownCodePage(content)
    as_cell = lru_cache(_MOST_REMEMBERED)(partial(_as_cell, code_page=code_page))
    cells = [list(map(as_cell, row)) for row in rows]
    if code_page and code_page.western_example:
        example = shorten(code_page.western_example)
        warn(str(path), f"read as Western text, as in {example}; if that is wrong, use --encoding")
    return Grid(str(path), path.stem, cells, separator)


def _reader(text: str, separator: str) -> Iterator[list[str]]:
    lines = chain(io.StringIO(text, newline=""), [_END])
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _find_separator(text: str, is_header: Callable[[str], bool]) -> str:
    """Choose the separator that brings out the most known headers, then numbers, and then cells."""

    def score(separator: str) -> tuple[int, int, int]:
        rows: list[list[str]] = []
        with suppress(csv.Error):
            rows.extend(islice(_reader(text[:_SAMPLE_CHARACTERS], separator), _SAMPLE_ROWS))
        split = [row[:100] for row in rows if len(row) > 1]
        return (
            max((sum(map(is_header, row)) for row in split), default=0),
            sum(bool(_NUMBER_LIKE.fullmatch(cell)) for row in split for cell in row),
            sum(map(len, split)),
        )

    return max(_SEPARATORS, key=score)


def _split(text: str, separator: str, most_rows: int, source: str) -> list[list[str]]:
    rows: list[list[str]] = []
    filled = 0
    try:
        for row in _reader(text, separator):
            rows.append(row)
            filled += any(row)
            check_length(filled, most_rows, source)
    except csv.Error as error:
        raise InputError(f"row {len(rows) + 1}: {error}; is a quote left open?") from None
    if rows[-1] != [_END]:
        raise InputError(f"row {len(rows)}: a quote is opened and never closed")
    return rows[:-1]


def _rejoin_points(row: list[str], separator: str) -> list[str]:
    """Mend a `(1035, 971)` that was typed without quotes."""
    joined: list[str] = []
    for cell in row:
        if joined and _OPENS_POINT.fullmatch(joined[-1]) and _CLOSES_POINT.fullmatch(cell.strip()):
            joined[-1] += f"{separator} {cell}"
        else:
            joined.append(cell)
    return joined


def _as_cell(text: str, code_page: UnknownCodePage | None) -> Cell:
    cell = code_page.read(text) if code_page else text
    if not isinstance(cell, str):
        return cell
    cell = trim(cell)
    if cell.startswith("#") and _ERROR_VALUE.fullmatch(cell):
        return Unreadable(f"holds the spreadsheet error {shorten(cell)}", cell)
    return unguard_text(cell)
