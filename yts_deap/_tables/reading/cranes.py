"""Put cranes together from their own table, from places and slots, and from the job list."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import count, pairwise, permutations
from statistics import median_high
from typing import Any

from yts_deap._base.errors import InputError, shorten
from yts_deap._tables.cells.cell import Cell, unexpected
from yts_deap._tables.cells.labels import fold
from yts_deap._tables.cells.names import Names, place_text, read_name
from yts_deap._tables.cells.numbers import Numbers, readings
from yts_deap._tables.finding.table import Table
from yts_deap._tables.reading.matrix import Legs
from yts_deap._tables.reading.places import Point
from yts_deap._tables.schema.fields import CRANE_OPTIONS, QUAY_END, STEPS, Record
from yts_deap._tables.schema.settings import Settings
from yts_deap._tables.sheets.problems import Problems, warn

_StepKey = tuple[tuple[str, float], ...]
_PART = re.compile(r"(\d{1,15})|([^\W\d_]+)")
_CLOCK = re.compile(r"(?:^|[\sT])\d\d?:\d\d")
_RATE_ROUNDING = 0.05
_Place = str | Point
_AT_A_PLACE = {name: name for name in CRANE_OPTIONS} | {"crane_capacity": "capacity"}


def read_step(cell: Cell, numbers: Numbers) -> _StepKey | None:
    """Read a number, or a label whose numbers count as such: QC1/2 comes before QC1/10."""
    if isinstance(cell, int | float) or (isinstance(cell, str) and readings(cell)):
        return (("", numbers.read(cell)),)
    text = read_name(cell)
    if _CLOCK.search(text):
        raise unexpected("a step such as 7 or QC1/7", cell)
    return tuple((word, float(digits or 0)) for digits, word in _PART.findall(fold(text))) or None


class Cranes:
    """The cranes of one instance. A crane serves named places, so its coordinates get a name."""

    def __init__(
        self, locations: dict[str, Point], problems: Problems, notes: Problems, doubts: Problems
    ) -> None:
        self._locations, self._problems, self._notes = locations, problems, notes
        self._doubts = doubts
        self._cranes: dict[str, Record] = {}
        self._crane_at: dict[str, str] = {}
        self._point_names: dict[Point, str] = {}
        # The first row of each crane that has one.
        self.rows: dict[str, tuple[Table, int]] = {}

    def add_listed(
        self, table: Table, records: list[Record], places: list[str], slots: list[Record]
    ) -> None:
        """Add the cranes table. A crane without places serves the place or slot of its name."""
        where = {slot["id"]: slot["location"] for slot in slots} | {name: name for name in places}
        names = Names("place", where, "; say in a column `places` where the crane works")
        for row, record in zip(table.rows, records, strict=True):
            crane = record.pop("id")
            try:
                own = [] if crane in self._cranes or "places" in record else [names.require(crane)]
                self.rows.setdefault(crane, (table, row))
                for name in record.pop("places", own):
                    self._serve(crane, self._named(where[name], name))
                self._cranes[crane].setdefault("breaks", []).extend(record.pop("breaks", ()))
                if start := record.pop("start", None):
                    record["start"] = self._named(start)
                self._describe(crane, record)
            except ValueError as error:
                self._problems.add(table.place(row, "places"), error)

    def add_at_places(self, table: Table, records: list[Record]) -> None:
        """Take a crane's columns out of the rows of locations or slots."""
        for row, record in zip(table.rows, records, strict=True):
            crane = record.pop("crane", None)
            facts = {ours: record.pop(key) for key, ours in _AT_A_PLACE.items() if key in record}
            if crane is None and not facts:
                continue
            place = record["id"] if table.name == "locations" else record["location"]
            try:
                name = self._named(place, record["id"])
                crane = self._serve(crane, name)
                self.rows.setdefault(crane, (table, row))
                self._describe(crane, facts)
            except ValueError as error:
                self._problems.add(table.place(row), error)

    def add_gantries(self, legs: Legs, source: str, slots: list[Record]) -> None:
        """Give each crane the times between its places, if the table has any of them."""
        at_slot = {
            slot["id"]: self._point_names.get(slot["location"], slot["location"]) for slot in slots
        }
        where = at_slot | {place: place for place in self._crane_at}
        names = Names("place of a crane", [name for name in where if where[name] in self._crane_at])
        try:
            place = {name: where[names.require(name)] for name in legs}
        except ValueError as error:
            raise InputError(str(error), source) from None
        times: dict[tuple[object, object], float] = {}
        for a, line in legs.items():
            for b, seconds in line.items():
                if times.setdefault((place[a], place[b]), seconds) != seconds:
                    trip = f"from {shorten(place[a])} to {shorten(place[b])}"
                    cause = f"gives two times {trip}; the slots at one place share its times"
                    raise InputError(cause, source)
        for name in dict.fromkeys(self._crane_at[str(each)] for each in place.values()):
            places = self._cranes[name]["places"]
            if gap := next((pair for pair in permutations(places, 2) if pair not in times), None):
                cause = f"crane {shorten(name)} has no time from {' to '.join(map(shorten, gap))}"
                self._problems.add(source, cause)
            self._cranes[name]["gantry_times"] = [
                [times.get((a, b), 0) for b in places] for a in places
            ]

    def add_steps(self, table: Table, requests: list[Record]) -> None:
        """Take the steps out of the job list, and make each crane's sequence of them."""
        steps: dict[str, list[tuple[_StepKey, int, str, str]]] = defaultdict(list)
        fields = [field for field in STEPS if field in table.columns]
        for row, request in zip(table.rows, requests, strict=True):
            quay = request.pop("quay", None)
            for field in (field for field in fields if field in request):
                try:
                    place = self._named(self._place_of_step(request, field, quay))
                    crane = self._serve(None, place)
                    steps[crane].append((request.pop(field), row, field, request["id"]))
                except ValueError as error:
                    self._problems.add(table.place(row, field), error)
        for crane, listed in steps.items():
            listed.sort(key=lambda step: step[:2])
            self._refuse_words(table, listed)
            for (before, upper, *_), (step, row, field, _) in pairwise(listed):
                if step == before and row != upper:
                    cause = f"repeats a step of crane {shorten(crane)}; the upper row goes first"
                    self._notes.add(table.place(row, field), cause)
            try:
                self._describe(crane, {"sequence": [request for *_, request in listed]})
            except ValueError as error:
                self._problems.add(table.place(*listed[0][1:3]), error)

    def finish(self, parts: Iterable[Record], settings: Settings) -> list[Record]:
        """Return the cranes, and give `parts` the new names of their coordinates."""
        for part in parts if self._point_names else ():
            for field in part.keys() & ("origin", "destination", "location"):
                part[field] = self._point_names.get(part[field], part[field])
        usual = settings.crane_defaults
        for name in () if self._cranes else usual:
            warn(settings.place(name), "has no effect, since there are no cranes")
        cranes = [self._timed(crane, usual) for crane in self._cranes.values()]
        if any(crane.get("handover") for crane in cranes):
            cause = "is empty, so handovers take no time here, unlike at the other cranes"
            advice = "fill it in, or use --handover"
            for name in (c["id"] for c in cranes if "handover" not in c and c["id"] in self.rows):
                table, row = self.rows[name]
                self._doubts.add(table.place(row, "handover"), f"{cause}; {advice}")
        return cranes

    def _timed(self, crane: Record, usual: Mapping[str, Any]) -> Record:
        """Fill in the usual times. A rate is what the handover and the recovery must add up to."""
        if (cycle := crane.pop("rate", None)) is None:
            return {**usual, **crane}
        given = crane if crane.keys() & {"handover", "recovery"} else usual
        handover = given.get("handover", cycle - given.get("recovery", 0))
        recovery = crane.get("recovery", cycle - handover)
        table, row = self.rows[crane["id"]]
        if min(handover, recovery) < 0:
            cause = f"leaves {cycle:.4g} s for a move, which is less than its handover or recovery"
            self._problems.add(table.place(row, "rate"), cause)
        elif abs(handover + recovery - cycle) > _RATE_ROUNDING * cycle:
            rate = 3600 / max(handover + recovery, 1e-9)
            cause = f"was not used, since handover and recovery make it {rate:.3g} moves an hour"
            self._notes.add(table.place(row, "rate"), f"{cause}; leave one of the three empty")
        return {**usual, **crane, "handover": handover, "recovery": recovery}

    def _refuse_words(self, table: Table, listed: list[tuple[_StepKey, int, str, str]]) -> None:
        """A word such as "n/a" in place of a step's number would be sorted like any label."""
        counts = [sum(not word for word, _ in step) for step, *_ in listed]
        usual, plain = median_high(counts), sum(not step[0][0] for step, *_ in listed)
        for numbers, (step, row, field, _) in zip(counts, listed, strict=True):
            if numbers and step[0][0] and 2 * plain > len(listed):
                cause = "begins with a word, unlike most steps of its crane, so it comes after them"
                self._notes.add(table.place(row, field), cause)
            elif numbers < usual and step[-1][0]:
                text = str(table.cell(row, table.columns[field][0]))
                advice = f"if it means none, pass --value {shorten(f'{field}.{text}=')}"
                self._problems.add(
                    table.place(row, field),
                    f"{unexpected('a step with a number, like the others', text)}; {advice}",
                )

    def _place_of_step(self, request: Record, field: str, quay: _Place | None) -> _Place:
        end = field.removesuffix("sequence").rstrip("_")
        end = end or QUAY_END.get(request.get("type", ""), "")
        if end and request.get(end) is None:
            raise ValueError(f"a step needs a fixed {end}, whose crane it is of")
        if place := (request[end] if end else quay):
            return place
        served = list(self._served(request["origin"], request["destination"]))
        if len(set(served)) != 1:
            raise ValueError(
                "could be a step at either end of this move; name the crane's place with --column "
                "quay=HEADER, or use the columns origin_sequence and destination_sequence"
            )
        return served[0]

    def _served(self, *places: _Place) -> Iterator[str]:
        names = (self._point_names.get(p) if isinstance(p, tuple) else p for p in places)
        return (name for name in names if name in self._crane_at)

    def _named(self, place: _Place, wanted: str = "") -> str:
        if isinstance(place, str):
            return place
        if place not in self._point_names:
            wanted = wanted or place_text(place)
            names = (f"{wanted} ({n})" if n > 1 else wanted for n in count(1))
            name = next(name for name in names if self._locations.get(name, place) == place)
            self._point_names[place], self._locations[name] = name, place
        return self._point_names[place]

    def _serve(self, crane: str | None, place: str) -> str:
        """Let a crane serve a place. With none given, it is the place's own."""
        present = self._crane_at.get(place)
        if present is None:
            if crane is None:
                names = (f"{place} ({n})" if n > 1 else place for n in count(1))
                crane = next(name for name in names if name not in self._cranes)
            self._cranes.setdefault(crane, {"id": crane, "places": []})["places"].append(place)
            return self._crane_at.setdefault(place, crane)
        if crane not in (None, present):
            both = f"{shorten(present)} and {shorten(crane)}"
            raise ValueError(
                f"the place {shorten(place)} has two cranes, {both}; make them one of capacity 2"
            )
        return present

    def _describe(self, crane: str, facts: Mapping[str, Any]) -> None:
        for name, value in facts.items():
            if (known := self._cranes[crane].setdefault(name, value)) != value:
                both = f"{shorten(known)} elsewhere, and {shorten(value)} here"
                raise ValueError(f"the {name} of crane {shorten(crane)} is {both}")
