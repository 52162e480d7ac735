"""Find what the workbook library does not tell.

It returns error cells and formulas that were never calculated as empty, which would read as "no
due time"; it drops the zeros of an id formatted as 007, and how a time is shown; and it allocates
the whole rectangle up to the farthest cell. So the XML is scanned first, for those things only.
"""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from io import BytesIO
from xml.etree.ElementTree import Element, fromstring, iterparse

from yts_deap._tables.cells.cell import (
    TWO_PART_TIME,
    ZEROS,
    Cell,
    PaddedNumber,
    ShownTime,
    Unreadable,
    error_cell,
)
from yts_deap._tables.sheets.grid import CellRange, check_length, check_size

_UNCALCULATED = Unreadable(
    "holds a formula with no saved result; recalculate the workbook in a spreadsheet and save it"
)
_PADDED = re.compile(r"0\d+")
_BUILT_IN_FORMATS = {"20": "h:mm", "45": "mm:ss", "47": "mm:ss.0"}
_ODS_TIME = re.compile(r"PT(\d{1,4})H(\d\d)M00S")
_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d+)")


@dataclass
class Scan:
    """Cells to replace, by row and column, and merged ranges that the library misses."""

    source: str
    cells: dict[tuple[int, int], Cell] = field(default_factory=dict)
    merged: list[CellRange] = field(default_factory=list)
    height: int = 0
    width: int = 0

    def reach(self, height: int, width: int) -> None:
        if height > self.height or width > self.width:
            self.height, self.width = max(self.height, height), max(self.width, width)
            check_size(self.height, self.height * self.width, self.source)


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.items()}


def _ended(xml: bytes, *tags: str) -> Iterator[Element]:
    for _, element in iterparse(BytesIO(xml)):
        if _local(element.tag) in tags:
            yield element
            element.clear()


@cache
def _column_number(letters: str) -> int:
    return _column_number(letters[:-1]) * 26 + ord(letters[-1].upper()) - 64 if letters else 0


def scan_xlsx(parts: Mapping[str, bytes], sheet: str, most_rows: int, source: str) -> Scan:
    book = fromstring(parts["xl/workbook.xml"])
    formats = _relevant_formats(parts.get("xl/styles.xml"))
    scan = Scan(source)
    formulas: dict[tuple[int, int], str | None] = {}
    row = filled = 0
    for line in _ended(parts[_sheet_part(parts, book, sheet)], "row"):
        row, column = int(line.get("r", row + 1)), 0
        filled += any(map(len, line))
        check_length(filled, most_rows, source)
        for cell in line:
            column += 1
            if reference := _REFERENCE.fullmatch(cell.get("r", "")):
                row, column = int(reference[2]), _column_number(reference[1])
            if not len(cell):
                continue
            scan.reach(row, column)
            at, kind = (row - 1, column - 1), cell.get("t", "n")
            content = {_local(child.tag): child.text for child in cell}
            value = content.get("v")
            if kind == "e":
                scan.cells[at] = error_cell(value or "")
            elif "f" in content and not value and not (kind == "str" and "v" in content):
                scan.cells[at] = _UNCALCULATED
            elif kind == "n" and value and (code := formats.get(cell.get("s", ""))):
                if ZEROS.fullmatch(code) and value.isdecimal():
                    scan.cells[at] = PaddedNumber.shown_as(float(value), code)
                elif (shown := ShownTime.shown_as(float(value), code)) is not None:
                    scan.cells[at] = shown
            if "f" in content:
                formulas[at] = value
    # Programs that cannot calculate save 0 for every formula, and ask Excel to do it on opening.
    is_pending = any(c.get("fullCalcOnLoad") in ("1", "true") for c in book.iterfind("{*}calcPr"))
    if is_pending and set(formulas.values()) == {"0"}:
        scan.cells |= dict.fromkeys(formulas, _UNCALCULATED)
    return scan


def _sheet_part(parts: Mapping[str, bytes], book: Element, sheet: str) -> str:
    links = {tab.get("name"): _attributes(tab).get("id") for tab in book.iterfind(".//{*}sheet")}
    relations = fromstring(parts["xl/_rels/workbook.xml.rels"])
    target = {link.get("Id"): link.attrib["Target"] for link in relations}[links[sheet]]
    folder = "/" if target.startswith("xl/") else "/xl"
    return posixpath.normpath(posixpath.join(folder, target)).lstrip("/").lower()


def _relevant_formats(xml: bytes | None) -> dict[str, str]:
    if xml is None:
        return {}
    styles = fromstring(xml)
    codes = _BUILT_IN_FORMATS | {
        entry.get("numFmtId", ""): code
        for entry in styles.iterfind("{*}numFmts/{*}numFmt")
        if ZEROS.fullmatch(code := entry.get("formatCode", "")) or TWO_PART_TIME.fullmatch(code)
    }
    formats = (style.get("numFmtId", "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(index): codes[key] for index, key in enumerate(formats) if key in codes}


def scan_ods(content: bytes, source: str) -> dict[str, Scan]:
    """Scan every sheet, since the library loads them all at once."""
    scans: dict[str, Scan] = {}
    scan, row, cells = Scan(source), 0, 0
    for element in _ended(content, "table", "table-row"):
        if _local(element.tag) == "table":
            scans[_attributes(element).get("name", "")] = scan
            cells += scan.height * scan.width
            check_size(scan.height, cells, source)
            scan, row = Scan(source), 0
        else:
            rows = range(row, row + int(_attributes(element).get("number-rows-repeated", 1)))
            _scan_ods_row(element, rows, scan)
            row = rows.stop
    return scans


def _scan_ods_row(line: Element, rows: range, scan: Scan) -> None:
    column = 0
    for cell in line:
        facts = _attributes(cell)
        columns = range(column, column + int(facts.get("number-columns-repeated", 1)))
        column = columns.stop
        if "value-type" not in facts and "formula" not in facts:
            continue
        scan.reach(rows.stop, columns.stop)
        mended: Cell | None = None
        text = "".join(cell.itertext()).strip()
        if any(_local(key) == "value-type" and kind == "error" for key, kind in cell.items()):
            mended = error_cell(text)
        elif "value-type" not in facts and not len(cell):
            mended = _UNCALCULATED
        elif facts.get("value-type") == "float" and _PADDED.fullmatch(text):
            mended = PaddedNumber.shown_as(float(facts["value"]), "0" * len(text))
        elif text.count(":") == 1 and (clock := _ODS_TIME.fullmatch(facts.get("time-value", ""))):
            hours, minutes = map(int, clock.groups())
            is_in_hours = re.fullmatch(f"0*{hours}:{minutes:02}", text)
            days = (hours * 60 + minutes) / 1440
            mended = ShownTime.shown_as(days, "h:mm" if is_in_hours else "mm:ss")
        if mended is not None:
            scan.cells |= {(down, across): mended for down in rows for across in columns}
        height, width = (int(facts.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if height * width > 1:
            top, left = rows.start, columns.start
            scan.merged.append((top, left, top + height - 1, left + width - 1))
