"""Read a text table, whatever its separator and its encoding, which may be an unnamed code page."""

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
from yts_deap._base.disk import read_bytes, unicode_encoding
from yts_deap._base.documents import naming_source
from yts_deap._base.errors import InputError, shorten
from yts_deap._tables.cells.cell import Cell, Unreadable, error_cell, trim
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
_WESTERN = "cp1252"
_CODE_PAGES = (
    *(_WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("gb18030", "cp932", "cp949", "cp950", "mac_roman", "cp850"),
)
_WESTERN_WORDS = re.compile(r"(?:[\0-\x7f\xa0]|(?<![^\0-\x7f]{2})[À-ÖØ-öø-ÿ])*")
_SAMPLE_BYTES = 50_000


def read_csv(
    path: Path, most_rows: int, encoding: str | None, is_header: Callable[[str], bool]
) -> Grid:
    with naming_source(path):
        content = read_bytes(path)
        if content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
            raise InputError("is a workbook, not text; give it the suffix .xlsx, .xls or .ods")
        text, is_certain = _decode(content, encoding)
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
    code_page = None if is_certain else _UnknownCodePage(content)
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


def _as_cell(text: str, code_page: _UnknownCodePage | None) -> Cell:
    cell = code_page.read(text) if code_page else text
    if not isinstance(cell, str):
        return cell
    cell = trim(cell)
    if cell.startswith("#") and _ERROR_VALUE.fullmatch(cell):
        return error_cell(cell)
    return unguard_text(cell)


def _decode(content: bytes, encoding: str | None) -> tuple[str, bool]:
    """Return the text, and whether it is certain. If not, it has a character for each byte."""
    unicode = unicode_encoding(content)
    with suppress(UnicodeError):
        return content.decode(unicode), True
    if encoding is None and unicode == "utf-8":
        return content.decode("latin-1"), False
    try:
        return content.decode(encoding or unicode), True
    except LookupError:
        raise InputError(f"--encoding: {shorten(encoding)} is not a known encoding") from None
    except ValueError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"line {line}: is not valid {encoding or unicode} text") from None


class _UnknownCodePage:
    """Reads the cells of a file that is not Unicode, as far as they can be trusted."""

    def __init__(self, content: bytes) -> None:
        self.western_example: str | None = None
        lines = (line for line in content.splitlines() if not line.isascii())
        self._likely = _likely_code_pages(b"\n".join(lines)[:_SAMPLE_BYTES].rsplit(b"\n", 1)[0])

    def read(self, text: str) -> Cell:
        """Take a cell with a character for each byte. Only Western accents need no option."""
        if text.isascii():
            return text
        if _WESTERN_WORDS.fullmatch(text) and re.search("[A-Za-z]|\xa0", text):
            self.western_example = self.western_example or text
            return text
        raw = text.encode("latin-1")
        readings = ", ".join(
            f"{shorten(raw.decode(page, 'replace'), 30)} in {page}" for page in self._likely
        )
        return Unreadable(
            f"the file is not Unicode, and this cell could be {readings}; name the code page "
            "with --encoding, or save the file as UTF-8"
        )


def _likely_code_pages(sample: bytes) -> list[str]:
    from charset_normalizer import from_bytes

    matches = from_bytes(sample, cp_isolation=list(_CODE_PAGES))
    return list(dict.fromkeys([*(match.encoding for match in list(matches)[:3]), _WESTERN]))
