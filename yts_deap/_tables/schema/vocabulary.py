"""The columns of each table, and the other names that they go by."""

from __future__ import annotations

import re
from collections.abc import Mapping

from yts_deap._base.errors import InputError, shorten, suggest
from yts_deap._tables.cells.labels import Label, fold, split_label
from yts_deap._tables.schema.settings import SETTING_KEYS

_OTHER_NAMES = {
    "requests": {
        "id": "request, request id, job, job id, container, container id, container no, "
        "container number, name",
        "type": "request type, job type, move, move type, move kind, kind, direction",
        "origin": "from, pickup, source",
        "destination": "to, dropoff, dest",
        "earliest": "time window a, earliest time, earliest start, ready, ready time, release, "
        "release time",
        "due": "time window b, due time, due date, deadline, latest",
        "handling": "handling time, service time",
        "weight": "delay weight",
        "slots": "slot, allowed slots, allowed slot, allowed",
    },
    "slots": {
        "id": "slot, slot id, name, storage location id",
        "location": "position, place, coordinates, storage location",
        "capacity": "",
        "available": "available from, available at",
    },
    "trucks": {
        "id": "truck, truck id, vehicle, name",
        "start": "start location, start position",
        "end": "end location, end position",
        "available": "available from, available at",
    },
    "locations": {"id": "name, location id, place", "location": "position, coordinates"},
}
PLACES = ("origin", "destination", "location", "start", "end")
TIMES = ("earliest", "due", "available")
REQUIRED = {
    "requests": ("id", "type", "origin"),
    "slots": ("id", "location"),
    "trucks": ("id",),
    "locations": ("id", "location"),
}
REQUEST_TYPES = {
    **dict.fromkeys(("l", "lo", "load", "loading", "export"), "load"),
    **dict.fromkeys(
        ("d", "di", "discharge", "discharging", "dsch", "unload", "import"), "discharge"
    ),
}
_NUMBERED_SLOT = re.compile(r"(allowed)?slots?\d+")


def _spellings(names: Mapping[str, str]) -> dict[str, str]:
    fields = {}
    for field, others in names.items():
        for key in filter(None, f"{field},{others}".replace(" ", "").split(",")):
            fields[key] = field
            for axis in "xy" if field in PLACES else "":
                fields[key + axis] = fields[axis + key] = f"{field}_{axis}"
    if "location" in names:
        fields |= {"x": "location_x", "y": "location_y"}
    return fields


_FIELD_OF = {table: _spellings(names) for table, names in _OTHER_NAMES.items()}
FIELDS = {table: tuple(dict.fromkeys(fields.values())) for table, fields in _FIELD_OF.items()}
_ALL_KEYS = {key for fields in _FIELD_OF.values() for key in fields} | SETTING_KEYS.keys()

# How surely a header means a field. Of two columns for one field, the surer is read.
ALIAS, OWN_NAME, CHOSEN = range(3)


class Vocabulary:
    """Our names for columns, with the user's own: `{"due": "ETD", "slots.id": "Cell"}`."""

    def __init__(self, columns: Mapping[str, str]) -> None:
        self._chosen: dict[tuple[str, str], tuple[str, str]] = {}
        for name, header in columns.items():
            prefix, _, key = name.rpartition(".")
            key = split_label(key).key
            tables = [
                t for t, known in _FIELD_OF.items() if key in known and fold(prefix) in ("", t)
            ]
            if not tables:
                known = sorted({field for fields in FIELDS.values() for field in fields})
                hint = suggest(name, known) or f"; ours are {', '.join(known)}"
                raise InputError(
                    f"expected OURS=YOURS, but {shorten(name)} is not ours{hint}", "--column"
                )
            self._chosen |= {(table, _FIELD_OF[table][key]): (name, header) for table in tables}
        self._unused = {name: header for name, header in columns.items() if header}
        self._own_keys = {split_label(header).key for header in self._unused.values()}

    def is_header(self, text: str) -> bool:
        key = split_label(text).key
        return bool(key) and (key in _ALL_KEYS or key in self._own_keys)

    def field_of(self, table: str, header: str) -> tuple[str, int] | None:
        """Return the field that a header stands for, and how surely."""
        label = split_label(header)
        for (owner, chosen), (name, wanted) in self._chosen.items():
            if owner == table and wanted and _is_meant(wanted, header, label):
                self._unused.pop(name, None)
                return chosen, CHOSEN
        field = _FIELD_OF[table].get("slots" if _NUMBERED_SLOT.fullmatch(label.key) else label.key)
        is_mass = field == "weight" and label.unit
        if field is None or is_mass or self._chosen.get((table, field), ("", None))[1] == "":
            return None
        return field, OWN_NAME if label.key == field.replace("_", "") else ALIAS

    def refuse_unused(self) -> None:
        for name, header in self._unused.items():
            raise InputError(f"no table has a column {shorten(header)} for {name}", "--column")


def _is_meant(wanted: str, header: str, label: Label) -> bool:
    key, unit = split_label(wanted)
    return fold(wanted) == fold(header) or (
        bool(key) and key == label.key and unit in ("", label.unit)
    )
