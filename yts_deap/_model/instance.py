"""The instance: everything that is given about one planning problem."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import count, islice
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from yts_deap._base.errors import MAX_PROBLEMS_SHOWN, InputError, Problem
from yts_deap._base.naming import public
from yts_deap._model.consistency import CHECKS
from yts_deap._model.description import Description, as_fleet
from yts_deap._model.packing import pack
from yts_deap._model.parts import PARTS, Truck, Weights
from yts_deap._model.sequences import sequence_problems
from yts_deap._model.spec import Kind, fields_of, specs
from yts_deap._model.terms import Term, get_term
from yts_deap._model.travel import MatrixTravel

INSTANCE_FORMAT = "yts-instance"
INSTANCE_VERSION = max(
    s.version for model in (*PARTS.values(), Weights) for s in specs(model).values()
)


@public
class Instance(Description):
    """An immutable, validated planning problem. Its parts may be given as objects or as dicts.

    Attributes:
        name: What reports and solutions call it; "instance" by default.
        time_origin: The clock time, or the date and time, of second 0. With it, tables and plots
            show times of that kind in place of seconds.
        trucks: The trucks. A number stands for that many, with the ids "1", "2" and so on.
        weights: What a unit of each term costs.
        travel: How long the drive between two places takes. By default it is euclidean.
        locations: The coordinates of named places, in metres.
        requests: The containers to move.
        slots: The stacks to which discharges may go.
        cranes: The cranes at which trucks queue.

    Raises:
        InputError: If a part is not valid, an id is repeated or unknown, the slots have too little
            room, or the cranes' sequences cannot be driven.

    Examples:
        >>> yard = Instance(
        ...     trucks=2,
        ...     requests=[Request(id="box", type="discharge", origin=(0, 0), due=60)],
        ...     slots=[{"id": "A1", "location": (300, 400)}],
        ... )
        >>> len(yard.replace(trucks=5).trucks)
        5
    """

    @model_validator(mode="after")
    def _check_consistency(self) -> Self:
        for find in (*CHECKS, sequence_problems):
            problems: list[Problem] = list(islice(find(self), MAX_PROBLEMS_SHOWN + 1))
            if problems:
                raise InputError(problems)
        return self

    @cached_property
    def packed(self) -> NDArray[np.uint8]:
        """The instance as one read-only array, for `yts_deap.kernels.unpack`."""
        return pack(self)

    @property
    def own_terms(self) -> tuple[Term, ...]:
        """The users' terms that it weights, as they are now defined."""
        return tuple(map(get_term, self._own_term_names))

    @cached_property
    def has_stacks(self) -> bool:
        """Whether it says when any container leaves, so that the order in a slot matters."""
        return any(request.leaves is not None for request in self.requests) or any(
            slot.contents for slot in self.slots
        )

    @cached_property
    def _format_version(self) -> int:
        """The first version of the file format that can hold it."""
        # Version 1 had no terms of users, and only a load had a destination.
        has_moves = any(r.type != "load" and not r.needs_slot for r in self.requests)
        version = 2 if has_moves or self.weights.model_extra else 1
        for spec, users in self._field_users():
            if spec.version > version and next(users, None) is not None:
                version = spec.version
        return version

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the problem that ignores its name and its `time_origin`."""
        digest = hashlib.sha256(json.dumps(self._parts_as_data(), sort_keys=True).encode())
        if isinstance(self.travel, MatrixTravel):
            digest.update(json.dumps(self.travel.locations).encode())
            digest.update(self.travel.times.astype("<f8").tobytes())
        else:
            digest.update(json.dumps(self.travel.model_dump()).encode())
        return digest.hexdigest()

    def to_dict(self) -> dict[str, Any]:
        """Convert it to plain data.

        Returns:
            The fields, from which `from_dict` builds an equal instance. Parts omit their defaults.
        """
        travel, parts = dict(self.travel), self._parts_as_data()
        if isinstance(self.travel, MatrixTravel):
            travel["times"] = self.travel.times.tolist()
        head = {"name": self.name, "trucks": parts["trucks"], "weights": parts["weights"]}
        origin = {"time_origin": self.time_origin} if self.time_origin else {}
        return {**head, **origin, "travel": travel, **parts}

    def _parts_as_data(self) -> dict[str, Any]:
        trucks = [truck.model_dump(exclude_defaults=True) for truck in self.trucks]
        cranes = [crane.model_dump(exclude_defaults=True) for crane in self.cranes]
        is_plain_fleet = trucks == as_fleet(len(trucks))
        return {
            "trucks": len(trucks) if is_plain_fleet else trucks,
            "weights": written_weights(self.weights),
            **({"locations": dict(self.locations)} if self.locations else {}),
            **({"cranes": cranes} if cranes else {}),
            "requests": [
                {"id": request.id, "type": request.type} | request.model_dump(exclude_defaults=True)
                for request in self.requests
            ],
            "slots": [slot.model_dump(exclude_defaults=True) for slot in self.slots],
        }

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Instance)
            and (self.name, self.time_origin) == (other.name, other.time_origin)
            and self.fingerprint == other.fingerprint
        )

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        sizes = f"{len(self.requests)} requests, {len(self.trucks)} trucks, {len(self.slots)} slots"
        return f"<Instance {self.name!r}: {sizes}>"

    __str__ = __repr__

    def __getstate__(self) -> dict[Any, Any]:
        # Unpickled, `packed` would be writable, and numba would compile everything again for it.
        state = super().__getstate__()
        return state | {"__dict__": {name: getattr(self, name) for name in self._field_names()}}

    def __deepcopy__(self, memo: object = None) -> Self:
        return self

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Do as `replace` does: pydantic's own copy would keep a stale `packed`.

        Args:
            update: The new values, by the names of their fields.
            deep: Has no effect, since every part is immutable.

        Returns:
            The validated copy.

        Raises:
            InputError: If the copy would not be valid.
        """
        return self.replace(**(update or {}))


def written_weights(weights: Weights) -> dict[str, float]:
    """Return the weights that a file states: the paper's two, and any other that was changed."""
    paper = {"delay": weights.delay, "travel": weights.travel}
    return paper | weights.model_dump(exclude_defaults=True)


def indices(instance: Instance, table: str) -> dict[str, int]:
    return {part.id: index for index, part in enumerate(getattr(instance, table))}


def moments(instance: Instance) -> Iterator[float]:
    """Yield each different moment of each field, defaults included."""
    for table, model in PARTS.items():
        for name in fields_of(model, Kind.MOMENT):
            for value in {getattr(part, name) for part in getattr(instance, table)} - {None}:
                yield from np.ravel(value).tolist()


def resized_fleet(trucks: tuple[Truck, ...], size: int) -> tuple[Truck, ...]:
    """Return the first `size` trucks; any more are copies of the last, under unused numbers."""
    taken = {truck.id for truck in trucks}
    names = (name for name in map(str, count(len(trucks) + 1)) if name not in taken)
    added = (trucks[-1].replace(id=name) for name in islice(names, max(size - len(trucks), 0)))
    return (*trucks[:size], *added)


def as_coupled(instance: Instance) -> Instance:
    """Make sure that an instance is packed for the engine, even if it would not need that.

    Args:
        instance: Any instance.

    Returns:
        An equal instance that `is_coupled`.
    """
    if instance.is_coupled:
        return instance
    if "_coupled_twin" not in vars(instance):
        vars(instance)["_coupled_twin"] = twin = instance.replace()
        vars(twin)["is_coupled"] = True
    known: Instance = vars(instance)["_coupled_twin"]
    return known
