"""The words of a header that leave the meaning of its numbers alone, and those that cannot."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from yts_deap._tables.cells.labels import SECONDS, UNIT_NAMES, fold
from yts_deap._tables.schema.fields import COLUMNS

_WORD = re.compile(r"[A-Z]+(?![^\W\dA-Z_])|[^\W\d_][^\W\dA-Z_]*|\d\d+|[%‰→↓←↑]")
# A word that is not here gets a warning, so a gap in this list misreads nothing.
_PLAIN_WORDS = (
    "a an and at by for in of on or per the no nr num number total each value optional avg average "
    "mean planned plan scheduled target est estimated expected announced created required "
    "requested eta etd ata atd cut off cutoff open close begin finish day date clock timestamp "
    "dur duration lift lifting cycle process processing operation op work task order load loading "
    "unload unloading discharge pick drop up out delivery arrival ship vessel berth sts qc rtg yc "
    "x y e n east north easting northing coord coordinate pos point src dst lat latitude lon lng "
    "long longitude box boxes cntr unit pcs piece count free space lane bay high seq rank priority "
    "travel drive driving trip od matrix distance dist unix epoch gantry"
)
_KNOWN = {
    word
    for columns in COLUMNS.values()
    for field, spec in columns.items()
    for word in re.findall("[a-z]+", f"{field} {spec.headers} {_PLAIN_WORDS}")
}
_UNITS = UNIT_NAMES - {"day", "yard"}
_MEASURES = {*UNIT_NAMES, "t", "mt", "ton", "tons", "tonne", "tonnes", "kg", "lb", "lbs", "%"}
_RATE = re.compile(
    r"(?:(?:moves?|lifts?|box(?:es)?|containers?|cycles?|1)? ?(?:/|per |an? ) ?)?(?P<time>\w+)"
)


def words_of(text: str) -> list[str]:
    """Split at spaces and punctuation, and where a capital begins a word."""
    return [fold(word) for word in _WORD.findall(unicodedata.normalize("NFKC", text[:200]))]


def unknown_among(words: Iterable[str]) -> list[str]:
    """Return the words that may change what a number means. Every unit is one."""
    return [w for w in words if w in _UNITS or _KNOWN.isdisjoint((w, w.removesuffix("s")))]


def is_a_measure(unit: str) -> bool:
    """Say whether a unit is one of length, time or mass, which no count can have."""
    return unit != "s" and not _MEASURES.isdisjoint(set(words_of(unit)) - {"yard"})


def seconds_of_rate(unit: str) -> float | None:
    """Return the seconds in which a rate's moves are made, or None if the unit is no such rate."""
    parts = _RATE.fullmatch("h" if unit in ("mph", "gmph", "cmph") else unit)
    return SECONDS.get(parts["time"]) if parts else None
