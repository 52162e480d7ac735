"""Read the attributes of requests, and the values of them that slots and trucks accept."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date, time, timedelta

from yts_deap._base.errors import shorten
from yts_deap._tables.cells.cell import Cell
from yts_deap._tables.cells.labels import fold, split_label
from yts_deap._tables.cells.names import LIST_SEPARATOR, code_of, read_name, without_point
from yts_deap._tables.finding.table import Column, Table
from yts_deap._tables.schema.fields import ANY_VALUE, Record
from yts_deap._tables.schema.header_words import words_of
from yts_deap._tables.sheets.problems import Problems, warn

_YES = {"y", "yes", "x", "true", "1"}
_NO = {"", "n", "no", "0", "false"}
_SEVERAL_AT_ONCE = {"twin", "twins", "twinlift", "tandem"}


def warn_of_classes(tables: Mapping[str, Table]) -> None:
    """Point out the columns that look like a rule, and that the plan will not keep."""
    requests = tables["requests"]
    for name in (name for name in ("slots", "trucks") if name in tables):
        theirs = {split_label(header).key for header in tables[name].unread}
        own = [*requests.unread, *(c.header for c, *_ in requests.classes.values())]
        for header in (h for h in own if h[0] != " " and split_label(h).key in theirs):
            warn(
                tables[name].grid.source,
                f"the requests have a column {shorten(header)} too; if it says which of them "
                f"the {name} take, pass --match {shorten(header)}",
            )
    for position, header in enumerate(requests.headers):
        cells = (code_of(requests.grid.cell(row, position)) for row in requests.rows)
        if _SEVERAL_AT_ONCE.intersection(words_of(header)) and set(cells) - _NO:
            warn(
                requests.grid.place(requests.top, position),
                "twin lifts are planned singly: each container has a truck and a handover of its "
                "own, so the cranes may be done sooner than planned",
            )


def _loosely(text: str) -> str:
    return without_point(fold(text))


class Classes:
    """The values of each attribute. Unless `is_exact`, their case and spacing do not matter."""

    def __init__(self, problems: Problems, notes: Problems, *, is_exact: bool) -> None:
        self._problems, self._notes, self._is_exact = problems, notes, is_exact
        self._spellings: dict[str, dict[str, str]] = {}

    def add_attributes(self, table: Table, records: list[Record], matched: set[str]) -> None:
        for name, (column, *_) in table.classes.items():
            spellings = self._spellings.setdefault(name, {})
            for record, text in zip(records, self._texts(table, column), strict=True):
                value = spellings.setdefault(self._key(text or ""), text or "")
                if text is not None:
                    record.setdefault("attributes", {})[name] = value if name in matched else text

    def add_accepts(self, table: Table, records: list[Record]) -> None:
        for name, columns in table.classes.items():
            for column in columns:
                texts = self._texts(table, column, is_list=True)
                for record, text in zip(records, texts, strict=True):
                    if text is not None and fold(text) not in ANY_VALUE:
                        values = record.setdefault("accepts", {}).setdefault(name, [])
                        values += self._listed(name, text)
            if not any(name in record.get("accepts", ()) for record in records):
                cause = f"lists no value, so the {table.name} take any {shorten(name)}"
                self._notes.add(table.place(table.top, column=columns[0]), cause)
            elif not self._is_exact and "" not in columns[0].codes:
                self._complete_marks(table, records, name)

    def note_near_misses(self, table: Table, records: list[Record], doubts: Problems) -> None:
        """Where spelling counts, an edit such as `y` for `Y` would shut requests out unnoticed."""
        for name, (column, *_) in table.classes.items() if self._is_exact else ():
            listed = {value for each in records for value in each.get("accepts", {}).get(name, ())}
            for own, theirs in ({name}, self._spellings), (listed, self._spellings.get(name, {})):
                alike = {_loosely(text): text for text in sorted(own)}
                for text in (text for text in theirs if text not in own):
                    if (near := alike.get(_loosely(text))) is not None:
                        cause = (
                            f"has {shorten(near)} where the requests have {shorten(text)}; these "
                            "differ in tables that `yts` wrote, so spell them alike"
                        )
                        doubts.add(table.place(table.top, column=column), cause)

    def _complete_marks(self, table: Table, records: list[Record], name: str) -> None:
        """Where only some are ticked, as the stacks with power are, a blank is a "no"."""
        listed = {value for record in records for value in record.get("accepts", {}).get(name, ())}
        values = set(self._spellings.get(name, {}).values())
        others, mark = sorted(values - listed), min(listed, default="")
        column = table.classes[name][0]
        is_tick = fold(mark) in _YES and listed == set(self._meant(name, mark))
        if not (is_tick or (len(listed) == 1 and others == [""])):
            return
        unclear = [value for value in others if self._key(value) not in _NO]
        found, cause = self._notes, f"is empty, so it takes all but {shorten(mark)}"
        if unclear and mark not in values:
            option = shorten(f"{name}.CODE={mark}")
            found, cause = self._problems, f"is empty, and no request has {shorten(mark)}"
            cause += f"; say which of {shorten(unclear)} that means with --value {option}"
        ticked = {r["id"] for r in records if name in r.get("accepts", {})}
        for row, record in zip(table.rows, records, strict=True):
            if record["id"] not in ticked and table.cell(row, column) == "":
                record.setdefault("accepts", {})[name] = others
                found.add(table.place(row, column=column), f"{cause}; write * if it takes all")

    def _listed(self, name: str, text: str) -> list[str]:
        spellings = self._spellings.get(name, {})
        with suppress(ValueError, RecursionError):
            if text[0] == "[":
                return [spellings.get(self._key(str(v)), str(v)) for v in json.loads(text)]
        items, known = [text], () if self._is_exact else spellings
        for separator in (LIST_SEPARATOR, re.compile(r"[\s/+]")):
            split = ([x] if self._key(x) in known else separator.split(x) for x in items)
            items = [part.strip() for parts in split for part in parts if part.strip()]
        items = [read_name(item) for item in items] + [""] * ("-" in items)
        return [value for item in items for value in self._meant(name, item)]

    def _meant(self, name: str, item: str) -> list[str]:
        """Return a value as the requests spell it. A yes or a no may have several spellings."""
        spellings, key = self._spellings.get(name, {}), self._key(item)
        # Beside a Y, an X is the name of a class.
        is_yes_or_no = spellings.keys() <= _YES | _NO and not spellings.keys() >= {"x", "y"}
        alike = {key}
        if is_yes_or_no and not self._is_exact:
            alike = next((answers for answers in (_YES, _NO) if key in answers), alike)
        return [spellings[each] for each in sorted(alike) if each in spellings] or [item]

    def _key(self, text: str) -> str:
        return text if self._is_exact else _loosely(text)

    def _texts(
        self, table: Table, column: Column, *, is_list: bool = False
    ) -> Iterator[str | None]:
        for row in table.rows:
            cell: Cell = table.cell(row, column)
            cell = column.codes.get(code_of(cell), cell) if column.codes else cell
            try:
                if isinstance(cell, bool | date | time | timedelta):
                    yield str(cell).upper().removesuffix(" 00:00:00")
                elif cell == "":
                    yield None
                else:
                    yield cell if is_list and isinstance(cell, str) else read_name(cell)
            except ValueError as error:
                self._problems.add(table.place(row, column=column), error)
                yield None
