"""Versioned JSON and TOML documents."""

from __future__ import annotations

import json
import re
import tomllib
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from yts_deap._base.disk import PathLike, read_text, write_atomically
from yts_deap._base.errors import InputError, shorten
from yts_deap._base.limits import MAX_NESTING

_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?')
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


@contextmanager
def naming_source(source: object) -> Iterator[None]:
    """Put a file's name on any `InputError` that has none."""
    try:
        yield
    except InputError as error:
        raise type(error)(error.problems, error.source or str(source)) from None


def read_document(path: PathLike, kind: str, version: int) -> dict[str, Any]:
    """Return a JSON file's keys, less `format` and `version`, which are checked.

    Args:
        path: The file.
        kind: The `format` that it must have, if it names one.
        version: The newest version that can be read.

    Raises:
        InputError: If it is not such a document, repeats a key, or is nested too deeply.
    """
    with naming_source(path):
        text = read_text(path)
        _check_nesting(text)
        try:
            document = json.loads(text, object_pairs_hook=_refuse_repeated_keys)
        except json.JSONDecodeError as error:
            place = f"line {error.lineno}, column {error.colno}"
            raise InputError(f"{place}: not valid JSON: {error.msg}") from None
        except InputError:
            raise
        except ValueError:
            raise InputError("holds a number with too many digits") from None
        if not isinstance(document, dict):
            raise InputError(f"expected a JSON object, not {shorten(document)}")
        return strip_header(document, kind, version)


def parse_toml(text: str) -> dict[str, Any]:
    """Return the keys of a TOML text, or raise an `InputError` that names the line."""
    try:
        return tomllib.loads(text if "\n" in text else text.replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}{_pasted_character(text, error)}") from None


def _pasted_character(text: str, error: Exception) -> str:
    """Name what a web page or a word processor has put there, since it looks right."""
    place = re.search(r"line (\d+), column (\d+)\)$", str(error))
    line = text.split("\n")[int(place[1]) - 1 :][:1] if place else []
    found = line[0][int(place[2]) - 1 :][:1] if place and line else ""
    if found.isascii() or unicodedata.category(found)[0] not in "ZPC":
        return ""
    return f"; that is a {unicodedata.name(found, 'control character').lower()}, so type it again"


def strip_header(document: Mapping[str, Any], kind: str, version: int) -> dict[str, Any]:
    """Do as `read_document` for a document that is already parsed."""
    fields = dict(document)
    found_kind, found_version = fields.pop("format", kind), fields.pop("version", 1)
    if found_kind != kind:
        raise InputError(f"format: expected {kind!r}, not {shorten(found_kind)}")
    if type(found_version) not in (int, float) or found_version % 1 or not found_version >= 1:
        raise InputError(f"version: expected a whole number from 1, not {shorten(found_version)}")
    if found_version > version:
        raise InputError(
            f"version: {found_version} is newer than this release reads ({version}); "
            "upgrade yts-deap"
        )
    return fields


def write_document(path: PathLike, kind: str, version: int, fields: Mapping[str, Any]) -> None:
    """Write `format_document`'s text atomically. Raises `InputError` if that fails."""
    write_atomically(path, format_document(kind, version, fields))


def format_document(kind: str, version: int, fields: Mapping[str, Any]) -> str:
    """Return JSON with a line for each key, and for each row of a list of objects.

    Args:
        kind: The value of `format`, the first key.
        version: The value of `version`, the second.
        fields: The other keys, as plain data.
    """
    lines = []
    for key, value in {"format": kind, "version": version, **fields}.items():
        if value and isinstance(value, list) and isinstance(value[0], dict):
            text = "[\n" + ",\n".join(f"    {_compact(row)}" for row in value) + "\n  ]"
        else:
            text = _compact(value)
        lines.append(f"  {_compact(key)}: {text}")
    return "{\n" + ",\n".join(lines) + "\n}\n"


_compact = json.JSONEncoder(ensure_ascii=False).encode


def _check_nesting(text: str) -> None:
    brackets = _STRING.sub(b"", text.encode()).translate(None, _NOT_BRACKETS)
    codes = np.frombuffer(brackets, dtype=np.uint8)
    opens = ((codes == ord("[")) | (codes == ord("{"))).view(np.int8)
    # Depth moves by one, so it passes the limit before it can overflow a byte.
    if (np.cumsum(2 * opens - 1, dtype=np.int8) > MAX_NESTING).any():
        raise InputError(f"is nested deeper than the limit of {MAX_NESTING} levels")


def _refuse_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = f" with id {shorten(fields['id'])}" if "id" in fields else ""
        raise InputError(f"the key {shorten(key)} appears twice in one object{owner}")
    return fields
