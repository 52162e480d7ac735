"""Read the sheets of xlsx, ods and xls workbooks."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any

from yts_deap._base.disk import read_bytes
from yts_deap._base.errors import InputError, shorten
from yts_deap._base.limits import MAX_FILE_BYTES
from yts_deap._tables.cells.cell import Cell, PaddedNumber, ShownTime, error_cell, trim
from yts_deap._tables.sheets.grid import CellRange, Grid, check_length
from yts_deap._tables.sheets.workbook_scan import scan_ods, scan_xlsx

_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_ENCRYPTED_PART = "EncryptedPackage".encode("utf-16-le")
_Sheet = tuple[list[list[Cell]], list[CellRange]]


class Workbook:
    """An open workbook. Its type is taken from its content, since suffixes are often wrong."""

    def __init__(self, path: Path) -> None:
        self.path = path
        content = read_bytes(path)
        is_old = content.startswith(_XLS_SIGNATURE)
        if is_old and _ENCRYPTED_PART in content:
            raise InputError("is protected by a password; save a copy without one", str(path))
        if not is_old and not content.startswith(b"PK"):
            raise InputError("is not a workbook; if it is text, name it .csv", str(path))
        with _reporting_damage(str(path)):
            self._book = _OldBook(content) if is_old else _ZippedBook(content, str(path))
        self.sheets = self._book.sheets

    def grid(self, sheet: str, most_rows: int) -> Grid:
        source = f"{self.path}, sheet {shorten(sheet)}"
        with _reporting_damage(source):
            rows, merged = self._book.read(sheet, most_rows, source)
        cells = [[trim(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]
        grid = Grid(source, sheet, cells)
        grid.spread(merged)
        check_length(len(grid.filled_rows()), most_rows, source)
        return grid


@contextmanager
def _reporting_damage(source: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    # The libraries raise many types for a damaged file, and a Rust panic is not an `Exception`.
    except BaseException as error:
        cause = f"is damaged or not a workbook ({shorten(str(error), 100)})"
        raise InputError(cause, source) from None


class _ZippedBook:
    def __init__(self, content: bytes, source: str) -> None:
        from python_calamine import CalamineWorkbook

        # The library gets a plain copy, so that a part cannot be larger than it claims to be.
        plain = io.BytesIO()
        self._parts: dict[str, bytes] = {}
        with open_within_limit(content, source) as archive, zipfile.ZipFile(plain, "w") as copy:
            for part in archive.infolist():
                with archive.open(part) as stream:
                    data = stream.read(part.file_size)
                name = part.filename.replace("\\", "/")
                if name.lower() in self._parts:
                    raise ValueError(f"it has two parts named {name}")
                self._parts[name.lower()] = data
                copy.writestr(name, data)
        ods = self._parts.get("content.xml")
        self._ods_scans = scan_ods(ods, source) if ods else {}
        plain.seek(0)
        self._book = CalamineWorkbook.from_filelike(plain)
        self.sheets: list[str] = self._book.sheet_names

    def read(self, name: str, most_rows: int, source: str) -> _Sheet:
        scan = self._ods_scans.get(name) or scan_xlsx(self._parts, name, most_rows, source)
        sheet = self._book.get_sheet_by_name(name)
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        for (row, column), cell in scan.cells.items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = cell
        return rows, scan.merged + [
            (*first, *last) for first, last in sheet.merged_cell_ranges or ()
        ]


def open_within_limit(content: bytes, source: str) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    size = sum(part.file_size for part in archive.infolist())
    if size > MAX_FILE_BYTES:
        cause = f"unpacks to {size // 2**20:,} MiB; the limit is {MAX_FILE_BYTES // 2**20} MiB"
        raise InputError(cause, source)
    return archive


class _OldBook:
    """Excel's binary format goes through xlrd, which tells an error cell from an empty one."""

    def __init__(self, content: bytes) -> None:
        import xlrd  # type: ignore[import-untyped, import-not-found, unused-ignore]

        self._xlrd = xlrd
        self._book = xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
        self.sheets: list[str] = self._book.sheet_names()

    def read(self, name: str, most_rows: int, source: str) -> _Sheet:
        sheet = self._book.sheet_by_name(name)
        merged = [(top, left, end - 1, right - 1) for top, end, left, right in sheet.merged_cells]
        return [[self._value(cell) for cell in row] for row in sheet.get_rows()], merged

    def _value(self, cell: Any) -> Any:
        xlrd = self._xlrd
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code.get(cell.value, "#"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return cell.value
        style = self._book.format_map.get(self._book.xf_list[cell.xf_index].format_key)
        number_format = getattr(style, "format_str", None) or ""
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return PaddedNumber.shown_as(cell.value, number_format)
        if (shown := ShownTime.shown_as(cell.value, number_format)) is not None:
            return shown
        if cell.value < 366:
            return timedelta(seconds=round(cell.value * 86400, 3))
        return xlrd.xldate_as_datetime(cell.value, self._book.datemode)
