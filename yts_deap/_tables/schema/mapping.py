"""Mappings: the options for one kind of export, saved as TOML."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from yts_deap._base.disk import read_text
from yts_deap._base.documents import naming_source, parse_toml, strip_header
from yts_deap._base.errors import InputError, Problem, shorten, suggest
from yts_deap._base.limits import MAX_RECIPE_BYTES
from yts_deap._tables.cells.labels import fold
from yts_deap._tables.schema.layout import TABLES, table_named
from yts_deap._tables.schema.options import OPTIONS, PAIRS, REPEATED, flag
from yts_deap._tables.schema.vocabulary import replaces

MAPPING_FORMAT = "yts-mapping"
MAPPING_VERSION = 1
_OPTIONS = [name for name in OPTIONS if name != "mapping"]
_SPELLINGS = {key: name for name in _OPTIONS for key in (name, flag(name).removeprefix("--"))}
_WORDS = ("metric", "length_unit", "time_unit", "decimal", "dates", "container")


def gather_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that are given, over those of their mapping, with all pairs flat."""
    for name in options.keys() - OPTIONS:
        raise TypeError(f"there is no option {name!r} for reading{suggest(name, OPTIONS)}")
    given = _tidied({name: value for name, value in options.items() if value is not None})
    if "mapping" not in given:
        return given
    saved = _read_mapping(Path(given.pop("mapping")))
    for name, headers in given.get("columns", {}).items():
        kept = saved.get("columns", {}).items()
        saved["columns"] = {key: each for key, each in kept if not replaces(name, headers, key)}
    pairs = {name: saved[name] | given[name] for name in PAIRS.keys() & saved & given.keys()}
    lists = {name: saved[name] + given[name] for name in REPEATED if name in saved.keys() & given}
    return saved | given | pairs | lists


@contextmanager
def naming_mapping(options: Mapping[str, Any]) -> Iterator[None]:
    """Put the mapping's name on each fault of an option that only it can have given."""
    try:
        yield
    except InputError as error:
        if mapping := options.get("mapping"):
            given = {flag(name) for name, value in options.items() if value not in (None, {})}

            def named(text: str) -> str:
                found = re.match(r"--([a-z-]+)", text)
                if not found or found[0] in given or found[1] not in _SPELLINGS:
                    return text
                return f"{mapping}, {_SPELLINGS[found[1]]}{text[found.end() :]}"

            error.source = error.source and named(error.source)
            error.problems = tuple(Problem(path, named(cause)) for path, cause in error.problems)
        raise


def _read_mapping(path: Path) -> dict[str, Any]:
    with naming_source(path):
        document = parse_toml(read_text(path, MAX_RECIPE_BYTES))
        options: dict[str, Any] = {}
        for key, value in strip_header(document, MAPPING_FORMAT, MAPPING_VERSION).items():
            name = _SPELLINGS.get(key)
            if name is None:
                raise InputError(f"unknown option {shorten(key)}{suggest(key, _OPTIONS)}")
            if name in options:
                raise InputError(f"{name} is given twice")
            if name in TABLES and isinstance(value, str):
                is_count = name == "trucks" and value.isdecimal() and len(value) < 10
                value = int(value) if is_count else path.parent / value
            elif name in TABLES and name != "trucks":
                raise InputError(f"{name}: expected the name of a file, not {shorten(value)}")
            elif name not in (*PAIRS, *REPEATED) and isinstance(value, dict | list):
                raise InputError(f"{name}: expected one value, not {shorten(value)}")
            elif name in _WORDS and not isinstance(value, str):
                raise InputError(f"{name}: expected a word in quotes, not {shorten(str(value))}")
            options[name] = str(value) if name == "encoding" else value
        return _tidied(options)


def _tidied(options: dict[str, Any]) -> dict[str, Any]:
    for name in PAIRS.keys() & options.keys():
        if not isinstance(options[name], Mapping):
            cause = f"expected a table of {PAIRS[name]}, not {shorten(options[name])}"
            raise InputError(f"{name}: {cause}")
        options[name] = dict(_flattened(options[name]))
    for name in options.keys() & REPEATED:
        headers = [options[name]] if isinstance(options[name], str) else options[name]
        if not isinstance(headers, list | tuple) or not all(
            h and isinstance(h, str) for h in headers
        ):
            raise InputError(f"{name}: expected the headers of columns, not {shorten(headers)}")
        options[name] = list(headers)
    if "sheets" in options:
        options["sheets"] = {_table(key): str(name) for key, name in options["sheets"].items()}
    # One spelling, so that an option wins over a mapping whichever each of them uses.
    for term in ("delay", "travel"):
        if f"{term}_weight" in options:
            weight = options.pop(f"{term}_weight")
            if options.setdefault("weights", {}).setdefault(term, weight) is not weight:
                raise InputError(f"the weight of {term} is given twice")
    return {
        name: value for name, value in options.items() if name not in (*PAIRS, *REPEATED) or value
    }


def _flattened(pairs: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in pairs.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _table(name: str) -> str:
    table = table_named(name) or {"places": "locations"}.get(fold(name))
    if table is None:
        hint = suggest(name, TABLES) or f"; the tables are {', '.join(TABLES)}"
        raise InputError(f"--sheet: expected TABLE=NAME, but {shorten(name)} is no table{hint}")
    return table
