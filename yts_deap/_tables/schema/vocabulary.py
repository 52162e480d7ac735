"""Which field a header stands for, and what the user's codes mean."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from yts_deap._base.errors import InputError, shorten, suggest
from yts_deap._tables.cells.labels import Label, fold, split_label
from yts_deap._tables.cells.names import code_of, read_name
from yts_deap._tables.schema.fields import (
    CLASS_PREFIXES,
    FIELDS,
    LISTS,
    MOMENTS,
    PLACES,
    SPELLINGS,
    whole_field,
)
from yts_deap._tables.schema.header_words import seconds_of_rate
from yts_deap._tables.schema.layout import table_named
from yts_deap._tables.schema.settings import SETTING_KEYS
from yts_deap._tables.sheets.problems import Problems

_ALL_KEYS = {key for spellings in SPELLINGS.values() for key in spellings} | SETTING_KEYS.keys()

_JOINED = {"id", "slot", "slots", *PLACES}

# Of two columns for one field, that with the higher priority is read.
ALIAS, OWN_NAME, CHOSEN = range(3)


class Match(NamedTuple):
    field: str
    priority: int
    unit: str
    # For a name that is spread over several columns: which of them this is, and of how many.
    part: tuple[int, int] = (0, 1)


@dataclass
class _Choice:
    """One `--column`: our name, the field that it is in each table, and the user's header."""

    name: str
    fields: dict[str, tuple[str, str]]
    header: str
    found: set[str] = field(default_factory=set)

    @property
    def parts(self) -> list[str]:
        """The headers of "Day+Clock" or "Block+Bay+Row"."""
        parts = [part.strip() for part in self.header.split("+")]
        names = {name for name, _ in self.fields.values()}
        can_join = names & _JOINED or (names & MOMENTS and len(parts) == 2)
        return parts if can_join and parts[1:] and all(parts) else []

    @property
    def is_found(self) -> bool:
        return self.header in self.found or self.found >= set(self.parts or [self.header])


class Vocabulary:
    """Our names for columns and values, with the user's own.

    Of the options, `columns` is like `{"due": "ETD", "slots.id": "Cell"}`, `values` like
    `{"type.1": "load"}`, and `match` like `["Reefer", "Size=Length"]`.
    """

    def __init__(self, options: Mapping[str, Any]) -> None:
        self._choices: list[_Choice] = []
        self._ignored: set[tuple[str, str]] = set()
        for name, headers in options.get("columns", {}).items():
            fields = _fields_called(name)
            for header in headers if isinstance(headers, list | tuple) else [headers]:
                if header:
                    self._choices.append(_Choice(name, fields, str(header)))
                else:
                    self._ignored |= {(table, ours) for table, (ours, _) in fields.items()}
        self._own_keys = {
            split_label(header).key for c in self._choices for header in (c.header, *c.parts)
        }
        self.container: str | None = options.get("container")
        # The option and the headers of each attribute, and the tables in which it was found.
        self._attributes: dict[str, tuple[str, list[str]]] = {}
        self._found_in: dict[str, set[str]] = defaultdict(set)
        kept = [("container", self.container)] if self.container else []
        kept += [(option, text) for option in ("keep", "match") for text in options.get(option, ())]
        for option, text in kept:
            headers = [part.strip() for part in text.split("=")] if option == "match" else [text]
            name = next((n for n in self._attributes if fold(n) == fold(headers[0])), headers[0])
            self._attributes[name] = option, headers
        self._values = dict(options.get("values", {}))
        self._unused_values = dict.fromkeys(self._values)

    def is_header(self, text: str) -> bool:
        key = split_label(text).key
        return bool(key) and (key in _ALL_KEYS or key in self._own_keys)

    def attribute(self, table: str, header: str) -> str | None:
        """Return the name of the attribute whose values a column has, or accepts."""
        prefix, _, rest = header.partition(" ")
        if rest.strip() and fold(prefix).rstrip(":") == CLASS_PREFIXES.get(table):
            return read_name(rest.strip())
        for name, (option, headers) in self._attributes.items():
            is_read = table == "requests" or (
                option == "match" and table in (*CLASS_PREFIXES, "stock")
            )
            if is_read and any(_is_meant(each, header, split_label(header)) for each in headers):
                self._found_in[name].add(table)
                return name
        return None

    def ignores(self, table: str, name: str) -> bool:
        # Only requests and stock can do without ids, since nothing else needs to name them.
        return (table, name) in self._ignored and (name != "id" or table in ("requests", "stock"))

    def chooses(self, table: str, name: str) -> bool:
        return any(choice.fields.get(table, ("",))[0] == name for choice in self._choices)

    def matches(self, table: str, header: str) -> list[Match]:
        """Return the fields that a header stands for. The user may choose it for several."""
        label = split_label(header)
        if not header:
            return []
        if chosen := list(dict.fromkeys(self._chosen(table, header, label))):
            return chosen
        spellings, unnumbered = SPELLINGS[table], label.key.rstrip("0123456789")
        is_list = spellings.get(unnumbered, ("",))[0] in LISTS[table]
        name, unit = spellings.get(unnumbered if is_list else label.key, ("", ""))
        is_mass = name == "weight" and (label.unit or self.attribute(table, header))
        if table == "cranes" and name == "capacity" and seconds_of_rate(label.unit):
            name = "rate"
        # A column of this name may as well number the rows, or total a crane's work.
        is_vague = name == "count" or (label.key == "moves" and not label.unit)
        if not name or is_mass or is_vague or self.ignores(table, name):
            return []
        priority = OWN_NAME if label.key == name.replace("_", "") else ALIAS
        return [Match(name, priority, unit or label.unit)]

    def _chosen(self, table: str, header: str, label: Label) -> Iterator[Match]:
        for choice in self._choices:
            headers = (choice.header, *choice.parts) if table in choice.fields else ()
            for number, wanted in enumerate(headers):
                if _is_meant(wanted, header, label):
                    choice.found.add(wanted)
                    name, unit = choice.fields[table]
                    part = (number - 1, len(headers) - 1) if number and name in _JOINED else (0, 1)
                    yield Match(name, CHOSEN, unit or label.unit, part)

    def codes(self, table: str, name: str, header: str) -> dict[str, str]:
        """Return what the user's values in one column stand for, by their folded text."""
        codes = {}
        for key, ours in self._values.items():
            prefix, _, rest = key.partition(".")
            texts = (key, rest) if table_named(prefix) == table else (key,)
            for column, theirs in (split for text in texts for split in _splits(text)):
                called = SPELLINGS[table].get(split_label(column).key, ("",))[0]
                if called == name or (header and fold(column) == fold(header)):
                    self._unused_values.pop(key, None)
                    codes[code_of(theirs)] = str(ours)
                    break
        return codes

    def report_unused(self, problems: Problems) -> None:
        for choice in self._choices:
            if not choice.is_found:
                cause = f"no table has a column {shorten(choice.header)} for {choice.name}"
                problems.add_alone("--column", cause)
        for name, (option, _) in self._attributes.items():
            if "requests" not in self._found_in[name]:
                problems.add_alone(f"--{option}", f"the requests have no column {shorten(name)}")
            elif option == "match" and self._found_in[name].isdisjoint(("slots", "trucks")):
                advice = f"name theirs with --match {shorten(f'{name}=HEADER')}, or use --keep"
                cause = f"neither the slots nor the trucks have a column {shorten(name)}"
                problems.add_alone("--match", f"{cause}; {advice}")
        for key in () if problems else self._unused_values:
            cause = f"expected COLUMN.YOURS=OURS, but {shorten(key)} names no column that is read"
            problems.add_alone("--value", cause)


def replaces(name: str, headers: object, other: str) -> bool:
    """Say whether `--column name=headers` is surely about the column that `other` names too."""
    ours, theirs = (
        {(table, each) for table, (each, _) in _fields_called(key).items()} for key in (name, other)
    )
    return ours == theirs or (theirs < ours and headers in ("", [""]))


def _fields_called(name: str) -> dict[str, tuple[str, str]]:
    """Return, for each table that has a column of this name, its field and any unit."""
    prefix, _, rest = name.rpartition(".")
    key, unit = split_label(rest)
    fields = {
        table: (spellings[key][0], spellings[key][1] or unit)
        for table, spellings in SPELLINGS.items()
        if key in spellings and (not prefix or table_named(prefix) == table)
    }
    if not fields:
        tables = [table for table in FIELDS if table == table_named(prefix)] or list(FIELDS)
        known = list(dict.fromkeys(whole_field(each) for t in tables for each in FIELDS[t]))
        hint = suggest(rest, known) if key not in _ALL_KEYS else ""
        cause = f"{shorten(name)} is not ours{hint or '; ours are ' + ', '.join(known)}"
        raise InputError(f"expected OURS=YOURS, but {cause}", "--column")
    return fields


def _splits(text: str) -> Iterator[tuple[str, str]]:
    """Yield each way to part a column from a value, since both may hold points."""
    return ((text[:at], text[at + 1 :]) for at, letter in enumerate(text) if letter == ".")


def _is_meant(wanted: str, header: str, label: Label) -> bool:
    key, unit = split_label(wanted)
    return fold(wanted) == fold(header) or (
        bool(key) and key == label.key and unit in ("", label.unit)
    )
