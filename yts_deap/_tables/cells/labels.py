"""Split a header into its name and its unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

Units = Mapping[str, float]


def _units(sizes: Mapping[str, float]) -> Units:
    return {name: size for names, size in sizes.items() for name in names.split()}


SECONDS = _units(
    {
        "ms millisecond milliseconds": 0.001,
        "s sec secs second seconds": 1,
        "min mins minute minutes": 60,
        "h hr hrs hour hours": 3600,
        "day days": 86400,
    }
)
METRES = _units(
    {
        "mm millimetre millimetres millimeter millimeters": 0.001,
        "cm centimetre centimetres centimeter centimeters": 0.01,
        "m metre metres meter meters": 1,
        "km kilometre kilometres kilometer kilometers": 1000,
        "ft foot feet": 0.3048,
        "yd yard yards": 0.9144,
    }
)
METRES_A_SECOND = _units({"m/s mps": 1, "km/h kmh kph": 1 / 3.6, "mph": 0.44704, "m/min": 1 / 60})
DEGREES = ("degrees", "degree", "deg", "°")
# What the two parts of 1:30 are.
TIME_PATTERNS = {
    **dict.fromkeys(("mm:ss", "m:ss", "min:sec", "min:s"), "mm:ss"),
    **dict.fromkeys(("hh:mm", "h:mm", "h:min"), "hh:mm"),
    **dict.fromkeys(("hh.mm", "h.mm"), "hh.mm"),
}
UNIT_NAMES = {*SECONDS, *METRES, *METRES_A_SECOND, *DEGREES, *TIME_PATTERNS}

_BRACKETED = re.compile(r"[(\[]\s*(?:units?\s*:?|in\s)?([^()\[\]]*)[)\]]")
_BARE_UNIT = re.compile(
    r"(.*?\w)[\s_,/]+(?:in[\s_])?"
    r"(ms|s|sec|seconds|min|minutes|h|hours|[mck]?m|km/h|m/s|deg|degrees|mm:ss|hh:mm)"
)
_LONGEST_LABEL = 200


class Label(NamedTuple):
    """A name with only its letters and digits, and what was given as its unit."""

    key: str
    unit: str


def fold(text: str) -> str:
    """Return text without differences of case, spacing, accent encoding or letter width."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def split_label(text: str) -> Label:
    name, unit = fold(text[:_LONGEST_LABEL]), ""
    if bracketed := _BRACKETED.search(name):
        name, unit = _BRACKETED.sub("", name), bracketed[1].strip(" .")
    elif bare := _BARE_UNIT.fullmatch(name):
        name, unit = bare.groups()
    return Label("".join(filter(str.isalnum, name)), TIME_PATTERNS.get(unit, unit))


def scaled(number: float, unit: str, units: Units) -> float:
    """Convert from a unit, which may be blank, to the one of size 1."""
    if not unit:
        return number
    if unit not in units:
        usual = {size: name for name, size in reversed(list(units.items()))}
        advice = f"use {', '.join(reversed(usual.values()))}" if units else "it takes none"
        raise ValueError(f"the unit {unit!r} is not known here; {advice}")
    size = units[unit]
    # Dividing keeps 1035000 mm at exactly 1035 m.
    return number / round(1 / size) if size in (0.001, 0.01) else number * size
