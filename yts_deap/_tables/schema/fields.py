"""The columns of each table, and the other names that they go by."""

from __future__ import annotations

from collections.abc import Mapping

_CRANE_AT_A_PLACE = {
    "crane": "crane id",
    "handover": "handover time",
    "recovery": "recovery time",
    "crane_capacity": "vehicle limit, max vehicles, truck limit, max trucks",
}
_OTHER_NAMES = {
    "requests": {
        "id": "request, request id, job, job id, container, container id, container no, "
        "container number, name",
        "type": "request type, job type, move, move type, move kind, kind, direction",
        "origin": "from, pickup, source",
        "destination": "to, dropoff, dest",
        "quay": "quay crane, crane",
        "yard": "yard block",
        "earliest": "time window a, earliest time, earliest date, earliest start, ready, "
        "ready time, ready date, release, release time, release date",
        "due": "time window b, due time, due date, deadline, latest",
        "handling": "handling time, service time",
        "weight": "delay weight",
        "slots": "slot, allowed slots, allowed slot, allowed",
        "sequence": "step",
        "origin_sequence": "",
        "destination_sequence": "",
        "origin_handover": "",
        "destination_handover": "",
        "leaves": "",
    },
    "slots": {
        "id": "slot, slot id, name, storage location id",
        "location": "position, place, coordinates, storage location",
        "capacity": "",
        "height": "max tiers, max height",
        "available": "available from, available at",
        **_CRANE_AT_A_PLACE,
    },
    "trucks": {
        "id": "truck, truck id, vehicle, name",
        "start": "start location, start position",
        "end": "end location, end position",
        "available": "available from, available at, shift start",
        "until": "available until, shift end",
    },
    "locations": {
        "id": "name, location id, place",
        "location": "position, coordinates",
        **_CRANE_AT_A_PLACE,
        "crane_capacity": f"capacity, {_CRANE_AT_A_PLACE['crane_capacity']}",
    },
    "cranes": {
        "id": "crane, crane id, name",
        "places": "place, location, locations",
        "handover": "handover time",
        "recovery": "recovery time",
        "capacity": "machines",
        "available": "available from, available at",
        "sequence": "",
    },
    "stock": {
        "id": "container, container id, container no, container number, name",
        "slot": "slot id, stack",
        "tier": "level",
        "leaves": "departure",
    },
}
RECORD_TABLES = tuple(_OTHER_NAMES)
PLACES = ("origin", "destination", "quay", "yard", "location", "start", "end")
TIMES = ("earliest", "due", "available", "until")
# The time that opens the span which each of these closes.
OPENINGS = {"due": "earliest", "until": "available"}
# `leaves` may be a rank, so it need not be of the same kind as the other times.
MOMENTS = (*TIMES, "leaves")
DURATIONS = ("handling", "handover", "recovery", "origin_handover", "destination_handover")
STEPS = ("sequence", "origin_sequence", "destination_sequence")
# A list may run on over several columns.
LISTS = {"requests": ("slots",), "cranes": ("places", "sequence")}
REQUEST_TYPES = {
    **dict.fromkeys(("l", "lo", "load", "loading", "export"), "load"),
    **dict.fromkeys(
        ("d", "di", "discharge", "discharging", "dsch", "unload", "import"), "discharge"
    ),
    **dict.fromkeys(("move", "yard move", "shift", "transfer"), "move"),
}
QUAY_END = {"discharge": "origin", "load": "destination"}
DEGREE_AXES = {"lon": "x", "lng": "x", "long": "x", "longitude": "x", "lat": "y", "latitude": "y"}


def _spellings(names: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    """Return the field that each key stands for, and the unit that the key implies."""
    axes = {"x": ("x", ""), "y": ("y", "")}
    axes |= {word: (axis, "degrees") for word, axis in DEGREE_AXES.items()}
    fields = {}
    for field, others in names.items():
        keys = f"{field},{others}".replace(" ", "").replace("_", "").split(",")
        for key in filter(None, keys):
            fields[key] = (field, "")
            for word, (axis, unit) in axes.items() if field in PLACES else ():
                fields[key + word] = fields[word + key] = (f"{field}_{axis}", unit)
    if "location" in names:
        fields |= {word: (f"location_{axis}", unit) for word, (axis, unit) in axes.items()}
    for field in names.keys() & MOMENTS:
        fields |= {field + part: (field, "") for part in ("date", "day", "time", "clock")}
    return fields


SPELLINGS = {table: _spellings(names) for table, names in _OTHER_NAMES.items()}
FIELDS = {
    table: tuple(dict.fromkeys(field for field, _ in spellings.values()))
    for table, spellings in SPELLINGS.items()
}


def whole_field(field: str) -> str:
    """Return `origin` for `origin_x`, and any other field as it is."""
    return field[:-2] if field.endswith(("_x", "_y")) else field
