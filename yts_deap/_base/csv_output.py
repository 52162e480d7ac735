"""Write CSV in which a spreadsheet will not take users' text for a formula."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _guard_text(text: str) -> str:
    """Put an apostrophe before text that looks like a formula. `unguard_text` undoes it exactly."""
    return "'" + text if _looks_like_formula(text) else text


def unguard_text(text: str) -> str:
    """Remove the apostrophe that `format_csv` puts before text that looks like a formula."""
    return text[1:] if text.startswith("'") and _looks_like_formula(text) else text


def _looks_like_formula(text: str) -> bool:
    return text.lstrip("' ").startswith(_FORMULA_STARTS)


def format_csv(rows: Iterable[Iterable[object]]) -> str:
    """Return rows as CSV. Give numbers as numbers: only text is guarded. None is an empty cell."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows(
        [_guard_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return buffer.getvalue()
