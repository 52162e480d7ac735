"""The columns of each table: the declared fields of the model, and those that only tables have."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from yts_deap._model.fields import Model
from yts_deap._model.parts import Crane, Request, Slot, Truck
from yts_deap._model.spec import Kind, Spec, specs

Record = dict[str, Any]
CRANE_OPTIONS = {name: spec for name, spec in specs(Crane).items() if spec.option}
_TRUCK_LIMIT = "vehicle limit, max vehicles, truck limit, max trucks"
_RATE = "moves, moves per hour, moves an hour, moves hr, moves hour, productivity, mph, gmph"
_CRANE_AT_A_PLACE = {
    "crane": Spec(Kind.NAME, "crane id"),
    **CRANE_OPTIONS,
    "crane_capacity": Spec(Kind.NUMBER, _TRUCK_LIMIT),
}
_BREAK = {
    "break_start": Spec(Kind.MOMENT, "break from, break begin, down from"),
    "break_end": Spec(
        Kind.MOMENT, "break to, break until, down to, down until", closes="break_start"
    ),
}
# The word before an attribute's name, in a header that needs no option.
CLASS_PREFIXES = {"requests": "attribute", "slots": "accepts", "trucks": "accepts"}
ANY_VALUE = ("*", "any", "all")
STEPS = ("sequence", "origin_sequence", "destination_sequence")


def _columns(model: type[Model], **following: Mapping[str, Spec]) -> dict[str, Spec]:
    """Return the columns of a part's fields, each with any further ones that follow it."""
    columns: dict[str, Spec] = {}
    for name, spec in specs(model).items():
        if spec.headers is not None:
            columns |= {name: spec, **following.get(name, {})}
    return columns


COLUMNS = {
    "requests": _columns(
        Request,
        destination={
            "quay": Spec(Kind.PLACE, "quay crane, crane"),
            "yard": Spec(Kind.PLACE, "yard block"),
        },
        slots=dict.fromkeys(STEPS, Spec(Kind.STEP)) | {"sequence": Spec(Kind.STEP, "step")},
        leaves={"count": Spec(Kind.NUMBER)},
    ),
    "slots": _columns(Slot, capacity={"height": Spec(Kind.NUMBER, "max tiers, max height")})
    | _CRANE_AT_A_PLACE,
    "trucks": _columns(Truck) | _BREAK,
    "locations": {
        "id": Spec(Kind.NAME, "name, location id, place"),
        "location": Spec(Kind.PLACE, "position, coordinates"),
        **_CRANE_AT_A_PLACE,
        "crane_capacity": Spec(Kind.NUMBER, f"capacity, {_TRUCK_LIMIT}"),
    },
    "cranes": _columns(Crane, recovery={"rate": Spec(Kind.NUMBER, _RATE)}) | _BREAK,
    "stock": {
        "id": Spec(Kind.NAME, "container, container id, container no, container number, name"),
        "slot": Spec(Kind.NAME, "slot id, stack"),
        "tier": Spec(Kind.NUMBER, "level"),
        "leaves": Spec(Kind.RANK, "departure"),
    },
}
_ALL = [column for columns in COLUMNS.values() for column in columns.items()]
PLACES = {name for name, spec in _ALL if spec.kind is Kind.PLACE}
DURATIONS = {name for name, spec in _ALL if spec.kind is Kind.DURATION}
MOMENTS = {name for name, spec in _ALL if spec.kind in (Kind.MOMENT, Kind.RANK)}
# What each number without a unit counts.
COUNTS = {
    "capacity": "containers or machines",
    "crane_capacity": "machines",
    "height": "tiers",
    "tier": "tiers",
    "count": "moves",
    "rate": "moves an hour",
}
# What a blank one stands for, and the columns that may be filled in place of each other.
BLANK_COUNTS = {"count": "one move", "rate": "no recovery"}
ALTERNATIVES = {"capacity": "height", "height": "capacity", "recovery": "rate", "rate": "recovery"}
# The time that opens the span which each of these closes.
OPENINGS = {name: spec.closes for name, spec in _ALL if spec.closes}
# A list may run on over several columns.
LIST_KINDS = (Kind.PLACES, Kind.SLOTS, Kind.REQUESTS)
LISTS = {
    table: [name for name, spec in columns.items() if spec.kind in LIST_KINDS]
    for table, columns in COLUMNS.items()
}
REQUEST_TYPES = {
    **dict.fromkeys(("l", "lo", "load", "loading", "export"), "load"),
    **dict.fromkeys(
        ("d", "di", "discharge", "discharging", "dsch", "unload", "import"), "discharge"
    ),
    **dict.fromkeys(("move", "yard move", "shift", "transfer"), "move"),
}
# In tonnes, when empty. A `weight` that is never less may be a mass.
LIGHTEST_BOX = 2
QUAY_END = {"discharge": "origin", "load": "destination"}
DEGREE_AXES = {"lon": "x", "lng": "x", "long": "x", "longitude": "x", "lat": "y", "latitude": "y"}


def _spellings(names: Mapping[str, Spec]) -> dict[str, tuple[str, str]]:
    """Return the field that each key stands for, and the unit that the key implies."""
    axes = {"x": ("x", ""), "y": ("y", "")}
    axes |= {word: (axis, "degrees") for word, axis in DEGREE_AXES.items()}
    fields = {}
    for field, spec in names.items():
        keys = f"{field},{spec.headers}".replace(" ", "").replace("_", "").split(",")
        for key in filter(None, keys):
            fields[key] = (field, "")
            for word, (axis, unit) in axes.items() if field in PLACES else ():
                fields[key + word] = fields[word + key] = (f"{field}_{axis}", unit)
    if "location" in names:
        fields |= {word: (f"location_{axis}", unit) for word, (axis, unit) in axes.items()}
    for field in names.keys() & MOMENTS:
        fields |= {field + part: (field, "") for part in ("date", "day", "time", "clock")}
    return fields


SPELLINGS = {table: _spellings(names) for table, names in COLUMNS.items()}
FIELDS = {
    table: tuple(dict.fromkeys(field for field, _ in spellings.values()))
    for table, spellings in SPELLINGS.items()
}


def whole_field(field: str) -> str:
    """Return `origin` for `origin_x`, and any other field as it is."""
    return field[:-2] if field.endswith(("_x", "_y")) else field
