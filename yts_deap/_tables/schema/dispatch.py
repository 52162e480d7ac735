"""What the writer and the reader of dispatch lists agree on."""

from __future__ import annotations

import json
import re
import zlib
from collections.abc import Iterable

DISPATCH_SHEET = "dispatch"
# The sheet that has a row, with a checksum, for each truck or crane.
OVERVIEWS = {"truck": "summary", "crane": "cranes"}
_NOT_IN_SHEET_NAMES = re.compile(r"[^\w .+=<>$#-]|_x")


def sheet_names(kind: str, ids: Iterable[str]) -> dict[str, str]:
    """Return the sheet of each truck or crane."""
    names: dict[str, str] = {}
    taken: set[str] = set()
    for number, each in enumerate(ids, start=1):
        name = f"{kind} {_NOT_IN_SHEET_NAMES.sub('-', each)[:18]}"
        names[each] = f"{name} ({number})" if name.lower() in taken else name
        taken.add(names[each].lower())
    return names


def checksum(jobs: Iterable[tuple[str, str | None]]) -> str:
    """Sum up requests and slots in order, so that a reader can tell which sheet was edited."""
    return f"c{zlib.crc32(json.dumps(list(jobs)).encode()):08x}"
