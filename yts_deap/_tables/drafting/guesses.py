"""Guess what an export's sheets and columns are. These only ever go into a draft."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from datetime import date, time, timedelta
from typing import NamedTuple

from yts_deap._tables.cells.cell import Cell
from yts_deap._tables.cells.digits import read_digit_stamp
from yts_deap._tables.cells.names import code_of
from yts_deap._tables.cells.numbers import readings
from yts_deap._tables.cells.times import looks_like_a_day
from yts_deap._tables.schema.fields import (
    COLUMNS,
    DEGREE_AXES,
    DURATIONS,
    FIELDS,
    MOMENTS,
    PLACES,
    REQUEST_TYPES,
    whole_field,
)
from yts_deap._tables.schema.header_words import words_of

# In each of these, the first entry that shares a word with a name wins.
_TABLES = {
    "gantry": "gantry",
    "distances": "distance dist",
    "times": "matrix duration time",
    "requests": "order job move transport work task instruction mission request",
    "stock": "stock inventory",
    "locations": "point place location node position coordinate layout",
    "trucks": "truck machine vehicle tractor fleet agv carrier equipment shift",
    "cranes": "crane sts qc rtg",
    "slots": "slot block stack storage yard",
}
_CRANE = {"recovery": "recovery cycle", "handover": "handover service handling"}
_LIMIT = "bay lane limit vehicle truck"
_COLUMNS = {
    "requests": {
        "sequence": "step seq sequence",
        "slots": "spare alt alternative alternate allowed backup",
        "type": "type kind flow direction category mode operation",
        "handling": "handling service duration",
        "leaves": "leave departure depart etd dwell",
        "due": "due deadline latest cutoff",
        "earliest": "earliest ready release announced available start created eta",
        "origin": "origin from source src pickup pick start",
        "destination": "destination to target dest dst drop dropoff delivery end",
        "quay": "quay berth sts qc crane vessel ship",
        "yard": "yard block stack yc row",
    },
    "slots": {
        "height": "height tier",
        "capacity": "capacity cap free room space",
        "available": "available open",
        **_CRANE,
        "crane": "crane rtg rmg",
        "location": "location place position point",
    },
    "trucks": {
        "until": "off until end finish to out",
        "available": "on from start begin available in",
        "end": "end return finish",
        "start": "start parked park home depot location position at",
    },
    "locations": {"crane_capacity": f"capacity {_LIMIT}", **_CRANE, "crane": "crane"},
    "cranes": {
        "rate": "rate productivity",
        "gantry_speed": "speed",
        "dig": "dig rehandle reshuffle",
        **_CRANE,
        "capacity": _LIMIT,
        "places": "place block location position berth",
    },
    "stock": {
        "tier": "tier level layer height",
        "leaves": "leave departure depart etd out pickup",
        "slot": "slot stack block position location",
    },
}
# An id is guessed by its values, and a weight is mostly a mass.
_NOT_BY_NAME = ("id", "weight", "count")
_BREAKS = "break down meal lunch pause rest maintenance outage repair refuel"
_BREAK_ENDS = {"start": "start from begin", "end": "end to until finish"}
_IDS = "id nr no number ref reference key name code order job move task"
_AXES = {"x": "x e east easting", "y": "y n north northing"}
_TYPES = {
    "discharge": "i in imp inb ib inbound dis disc dischg",
    "load": "e ex exp out ob outbound lod",
}
_CLOCK_DIGITS = re.compile(r"([01]\d|2[0-3])([0-5]\d){1,2}")
_TIME_LIKE = re.compile(r"(^|[\sT])\d\d?:\d\d|^1\d{9}(\d{3})?$")


class Sample(NamedTuple):
    """A column's header, and its cells that are not empty."""

    header: str
    cells: list[Cell]

    @property
    def holds_times(self) -> bool:
        return any(
            isinstance(cell, date | time | timedelta)
            or looks_like_a_day(cell)
            or read_digit_stamp(cell)
            or _TIME_LIKE.search(code_of(cell).upper())
            for cell in self.cells[:1]
        )

    @property
    def numbers(self) -> list[float]:
        """Its values, if all are numbers."""
        found = [readings(str(cell)) for cell in self.cells[:2_000]]
        return [min(each.values(), key=abs) for each in found] if all(found) else []


def _words(name: str) -> set[str]:
    words = set(words_of(name))
    return words | {word.removesuffix("s") for word in words}


def _named(name: str, keywords: dict[str, str]) -> Iterator[str]:
    words = _words(name)
    return (meaning for meaning, known in keywords.items() if words & set(known.split()))


def guess_tables(title: str) -> list[str]:
    return list(_named(title, _TABLES))


def guess_type(code: str) -> str | None:
    return next(_named(code, _TYPES), None)


def guess_columns(
    table: str, samples: Sequence[Sample], known: Collection[str], row_count: int
) -> dict[str, str]:
    """Return a field for some of the headers. `known` are the fields that have a column."""
    guesses: dict[str, str] = {}

    def is_free(field: str) -> bool:
        is_ours = field.replace("longitude", "x").replace("latitude", "y") in FIELDS[table]
        return is_ours and (field == "slots" or field not in (*known, *guesses.values()))

    for before, sample, after in zip([None, *samples], samples, [*samples[1:], None], strict=False):
        partner = guesses.get(before.header, "") if before and _are_halves(before, sample) else ""
        if partner in MOMENTS:
            guesses[sample.header] = partner
        elif field := next(filter(is_free, _candidates(table, sample, after)), None):
            guesses[sample.header] = field
    if is_free("id") and table != "stock":
        unique = [
            sample.header
            for sample in samples
            if sample.header not in guesses and len(set(map(code_of, sample.cells))) == row_count
        ]
        for header in sorted(unique, key=lambda h: not _words(h) & set(_IDS.split()))[:1]:
            guesses[header] = "id"
    if "origin" in {whole_field(field) for field in (*known, *guesses.values())}:
        return {
            header: field for header, field in guesses.items() if field[:4] not in ("quay", "yard")
        }
    return guesses


def _are_halves(day: Sample, clock: Sample) -> bool:
    if not (day.cells and clock.cells and looks_like_a_day(day.cells[0])):
        return False
    are_digits = all(_CLOCK_DIGITS.fullmatch(code_of(cell)) for cell in clock.cells[:200])
    is_clock = are_digits or clock.holds_times or bool(_words(clock.header) & {"time", "clock"})
    return is_clock and not looks_like_a_day(clock.cells[0]) and len(str(clock.cells[0])) < 13


def _candidates(table: str, sample: Sample, after: Sample | None) -> Iterator[str]:
    fields, words = list(_named(sample.header, _COLUMNS[table])), _words(sample.header)
    # A field with no words above is guessed last, by all those of its name.
    unlisted = (field for field in COLUMNS[table] if field not in (*_COLUMNS[table], *_NOT_BY_NAME))
    fields += [field for field in unlisted if words >= set(field.split("_"))]
    angle = next(iter(sorted(words & DEGREE_AXES.keys())), "")
    axis = {"x": "longitude", "y": "latitude"}.get(DEGREE_AXES.get(angle, ""))
    axis = axis or next(_named(sample.header, _AXES), None)
    if axis and sample.numbers:
        yield from (f"{field}_{axis}" for field in (*fields, "location") if field in PLACES)
    elif words & set(_BREAKS.split()) and table in ("trucks", "cranes"):
        yield from (f"break_{end}" for end in _named(sample.header, _BREAK_ENDS))
    elif sample.holds_times:
        yield from (field for field in fields if field in MOMENTS | DURATIONS)
        # A shift is planned by the minute, and only a container's stay by the day.
        if all(map(looks_like_a_day, sample.cells[:200])) and not (
            after and _are_halves(sample, after)
        ):
            yield "leaves"
        yield from ("earliest", "due", "available", "until") if table != "stock" else ("leaves",)
    else:
        codes = set(map(code_of, sample.cells))
        if len(codes) > 1 and all(code in REQUEST_TYPES or guess_type(code) for code in codes):
            yield "type"
        for field in fields:
            is_quantity = (
                field in (*MOMENTS, *DURATIONS, "height", "rate", "gantry_speed")
                or "capacity" in field
            )
            if sample.numbers or not is_quantity:
                yield field
