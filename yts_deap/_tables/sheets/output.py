"""Write rows of cells as CSV or as the sheets of a workbook."""

from __future__ import annotations

import io
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from yts_deap._base.csv_output import format_csv
from yts_deap._base.disk import write_atomically
from yts_deap._base.errors import InputError, shorten
from yts_deap._tables.cells.timeline import DAY, format_moment
from yts_deap._tables.sheets.workbook_input import open_within_limit

Value = str | float | timedelta | datetime | None
Rows = Sequence[Sequence[Value]]

_TEXT: dict[str, Any] = {"num_format": "@", "align": "left", "indent": 1}
_HEADER: dict[str, Any] = {"bold": True, "bottom": 1}
_WIDEST_COLUMN = 40
_WIDTH_OF_PROSE = 100
_A4 = 9
_ROWS_ON_A_PAGE = 55
_ROWS_MEASURED = 200
# Fixed, so that the same tables give the same bytes.
_CREATED = datetime(2000, 1, 1)


def write_table(name: str, rows: Rows, path: Path) -> None:
    if path.suffix.lower() == ".xlsx":
        write_workbook({name: rows}, path)
    else:
        write_csv(rows, path)


def write_csv(rows: Rows, path: Path) -> None:
    text = format_csv([_plain(value) for value in row] for row in rows)
    # Without a byte-order mark, Excel takes UTF-8 for the local code page.
    write_atomically(path, text if text.isascii() else "\ufeff" + text)


def _plain(value: Value) -> str | float | None:
    if isinstance(value, timedelta | datetime):
        return format_moment(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


class _AllDigits(float):
    """XlsxWriter formats numbers to 16 digits, but a float needs 17 to come back the same."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).removesuffix(".0")


def write_workbook(
    sheets: Mapping[str, Rows], path: Path, handouts: Mapping[str, Collection[str]] | None = None
) -> None:
    """Write sheets whose first row is a header. Text is never taken for a formula or a link.

    `handouts` are the sheets that people carry on paper, each with the headers that it hides.
    """
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED})
        styles = {
            "text header": book.add_format(_TEXT | _HEADER),
            "number header": book.add_format(_HEADER | {"align": "right"}),
            str: book.add_format(_TEXT),
            "prose": book.add_format(_TEXT | {"text_wrap": True, "valign": "top"}),
            timedelta: book.add_format({"num_format": "[hh]:mm:ss"}),
            "clock": book.add_format({"num_format": "hh:mm:ss"}),
            datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
        }
        for name, rows in sheets.items():
            sheet, hidden = book.add_worksheet(name), (handouts or {}).get(name)
            own = styles if hidden is None else _set_up_handout(sheet, rows, styles)
            headers = _lay_out(sheet, rows, own, hidden)
            for row, values in enumerate(rows):
                for column, value in enumerate(values):
                    kind = type(value) if len(headers) > 1 else "prose"
                    style = own.get(kind) if row else headers[column]
                    if value is not None and _write_cell(sheet, row, column, value, style):
                        cause = f"{shorten(value)} does not fit in a sheet; write CSV or JSON"
                        raise InputError(cause, str(path))
    open_within_limit(buffer.getvalue(), str(path)).close()
    write_atomically(path, buffer.getvalue())


def _write_cell(sheet: Any, row: int, column: int, value: Value, style: Any) -> Any:
    if isinstance(value, int | float):
        return sheet.write_number(row, column, _AllDigits(value))
    if isinstance(value, timedelta | datetime) and _fits_a_cell(value):
        return sheet.write_datetime(row, column, value, style)
    text = str(_plain(value))
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy such text into the file as markup.
        return sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    return sheet.write_string(row, column, text, style)


def _fits_a_cell(moment: timedelta | datetime) -> bool:
    """Cells know no time zones or early dates, and round fractions of a second."""
    if isinstance(moment, timedelta):
        return not moment.microseconds
    return not moment.tzinfo and not moment.microsecond and moment.year > 1900


def _set_up_handout(sheet: Any, rows: Rows, styles: dict[Any, Any]) -> dict[Any, Any]:
    """Set up the page, and return its styles. The date of a day's work stands once, at the top."""
    moments = [value for values in rows for value in values if isinstance(value, datetime)]
    sheet.set_header(f"&L&B&14&A&R{min(moments).date() if moments else ''}")
    sheet.set_footer("&R&P / &N")
    sheet.set_margins(left=0.4, right=0.4)
    sheet.hide_gridlines(0)
    if moments and max(moments) - min(moments) < DAY and _fits_a_cell(moments[0]):
        return styles | {datetime: styles["clock"]}
    return styles


def _lay_out(
    sheet: Any, rows: Rows, styles: Mapping[Any, Any], hidden: Collection[str] | None
) -> list[Any]:
    """Set up the page and the columns, and return the style of each header."""
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.set_paper(_A4)
    sheet.fit_to_pages(1, int(len(rows) <= _ROWS_ON_A_PAGE))
    headers = []
    for column, header in enumerate(rows[0]):
        cells = (row[column] for row in rows[1:_ROWS_MEASURED] if column < len(row))
        values = [value for value in cells if value is not None]
        longest = max(len(str(_plain(value))) for value in (header, *values))
        if styles[datetime] is styles["clock"] and any(isinstance(v, datetime) for v in values):
            longest = max(len(str(header)), len("hh:mm:ss"))
        is_text = bool(values) and all(isinstance(value, str) for value in values)
        # In a text column, an id typed later as 007 keeps its zeros.
        style = styles[str] if is_text else None
        widest = _WIDEST_COLUMN if rows[0][1:] else _WIDTH_OF_PROSE
        width = min(longest + (4 if hidden is None else 2), widest)
        sheet.set_column(column, column, width, style, {"hidden": header in (hidden or ())})
        headers.append(styles["text header" if is_text else "number header"])
    return headers
