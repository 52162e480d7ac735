"""The parts of an instance, with the one declaration of each field.

Files, tables, options, the format version and `is_coupled` all follow from the `Spec` of a field.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from yts_deap._base.errors import InputError, Problem
from yts_deap._base.limits import MIN_SPEED
from yts_deap._base.naming import public
from yts_deap._model.fields import (
    Accepts,
    Attributes,
    Breaks,
    Count,
    FrozenDict,
    Model,
    NonNegative,
    Number,
    Place,
    Text,
)
from yts_deap._model.spec import Kind, Spec
from yts_deap._model.terms import get_term

# Pickles of the first release look for these here.
from yts_deap._model.travel import MatrixTravel, MetricTravel  # noqa: F401


def _may_be_rehandle(request: Request, weights: Weights) -> bool:
    return request.needs_slot and weights.rehandles > 0


_OWN_HANDOVER = Spec(
    Kind.DURATION, version=2, couples=lambda r, _: r.origin_handover or r.destination_handover
)
_AVAILABLE = "available from, available at"
_BREAKS = Spec(Kind.MOMENT, None, version=3)


@public
class Stored(Model):
    """Where a container lies before it is fetched.

    Attributes:
        slot: The id of the stack, which is at the request's origin.
        tier: Its place in the stack's `contents`, from 1 at the bottom.

    Raises:
        InputError: If a field is unknown, missing or out of range.
    """

    slot: Text
    tier: Annotated[Count, Field(ge=1)]


@public
class Request(Model):
    """One container to move: to its `destination`, or to a slot if it is a discharge without one.

    A place is the name of a location, or `(x, y)` in metres. Times are seconds.

    Attributes:
        id: Its name, which no other request has.
        type: "load", "discharge" or "move". With a destination it may be left out, and is "move".
        origin: Where a truck picks it up.
        destination: Where it is set down. A discharge without one goes to a slot.
        earliest: The earliest time at which the pick-up may begin; 0 by default.
        due: The time after which its completion is late. By default it is never late.
        handling: Time that the loaded trip takes besides driving and handovers; 0 by default.
        weight: The factor on its delay; 1 by default.
        slots: The ids of the slots that a discharge may take. By default it may take any.
        origin_handover: How long the pick-up holds the truck, in place of the crane's `handover`.
        destination_handover: The same for the set-down.
        leaves: When it will leave the yard, as a time or a rank. By default that is unknown.
        attributes: Texts by name, such as its size, by which trucks and slots accept it.
        after: The ids of requests that must be completed before it starts.
        stored: The stack and tier in which it lies, so that what lies above must be dug out.

    Raises:
        InputError: If a field is unknown, missing or out of range, or does not suit the `type`.
    """

    id: Annotated[
        Text,
        Spec(
            Kind.NAME,
            "request, request id, job, job id, container, container id, container no, "
            "container number, name",
        ),
    ]
    type: Annotated[
        Literal["load", "discharge", "move"],
        Spec(Kind.NAME, "request type, job type, move, move type, move kind, kind, direction"),
    ] = "move"
    origin: Annotated[Place, Spec(Kind.PLACE, "from, pickup, source")]
    destination: Annotated[Place | None, Spec(Kind.PLACE, "to, dropoff, dest")] = None
    earliest: Annotated[
        Number,
        Spec(
            Kind.MOMENT,
            "time window a, earliest time, earliest date, earliest start, ready, ready time, "
            "ready date, release, release time, release date",
        ),
    ] = 0.0
    due: Annotated[
        Number | None,
        Spec(Kind.MOMENT, "time window b, due time, due date, deadline, latest", closes="earliest"),
    ] = None
    handling: Annotated[NonNegative, Spec(Kind.DURATION, "handling time, service time")] = 0.0
    weight: Annotated[NonNegative, Spec(Kind.NUMBER, "delay weight")] = 1.0
    slots: Annotated[
        tuple[Text, ...] | None, Spec(Kind.SLOTS, "slot, allowed slots, allowed slot, allowed")
    ] = None
    origin_handover: Annotated[NonNegative | None, _OWN_HANDOVER] = None
    destination_handover: Annotated[NonNegative | None, _OWN_HANDOVER] = None
    leaves: Annotated[Number | None, Spec(Kind.RANK, version=2, couples=_may_be_rehandle)] = None
    attributes: Annotated[Attributes, Spec(Kind.NAME, None, version=3, couples=False)] = (
        FrozenDict()
    )
    after: Annotated[tuple[Text, ...], Spec(Kind.REQUESTS, version=3)] = ()
    stored: Annotated[Stored | None, Spec(Kind.NAME, None, version=3)] = None

    @property
    def needs_slot(self) -> bool:
        """Whether the solver chooses where it goes."""
        return self.destination is None

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        if self.destination is not None:
            if self.slots is not None:
                cause = "only a discharge without a destination has allowed slots"
                raise InputError([Problem(("slots",), cause)])
        elif "type" not in self.model_fields_set:
            cause = "is missing; only a request with a destination may leave it out"
            raise InputError([Problem(("type",), cause)])
        elif self.type != "discharge":
            raise InputError([Problem(("destination",), f"a {self.type} needs a destination")])
        elif self.slots == ():
            raise InputError([Problem(("slots",), "allows no slot; leave it out to allow all")])
        return self


@public
class Slot(Model):
    """A stack in the yard, to which discharges may go.

    Attributes:
        id: Its name, which no other slot has.
        location: The name of a location, or `(x, y)` in metres.
        capacity: How many more containers it has room for; 1 by default.
        available: The time before which nothing is set down there. By default it is always open.
        contents: The `leaves` of the containers that are there already, from the bottom up.
        accepts: For some attributes, the values that it takes. A missing attribute is "".

    Raises:
        InputError: If a field is unknown, missing or out of range.
    """

    id: Annotated[Text, Spec(Kind.NAME, "slot, slot id, name, storage location id")]
    location: Annotated[Place, Spec(Kind.PLACE, "position, place, coordinates, storage location")]
    capacity: Annotated[Count, Spec(Kind.NUMBER, "free room")] = 1
    available: Annotated[Number | None, Spec(Kind.MOMENT, _AVAILABLE)] = None
    contents: Annotated[tuple[Number, ...], Spec(Kind.RANK, None, version=2, couples=False)] = ()
    accepts: Annotated[Accepts, Spec(Kind.NAME, None, version=3, couples=False)] = FrozenDict()


@public
class Truck(Model):
    """A truck, which carries one container at a time.

    Attributes:
        id: Its name, which no other truck has.
        start: Where it stands at first. By default it begins at the origin of its first request.
        end: Where it drives after its last request. By default it stays there.
        available: When its shift begins, in seconds; 0 by default.
        until: When its shift ends; any work after that is overtime. By default it never ends.
        breaks: Pairs of times between which it makes no handover, and its drives pause. Those that
            overlap are merged.
        accepts: For some attributes, the values that it takes. A missing attribute is "".

    Raises:
        InputError: If a field is unknown, missing or out of range.
    """

    id: Annotated[Text, Spec(Kind.NAME, "truck, truck id, vehicle, name")]
    start: Annotated[Place | None, Spec(Kind.PLACE, "start location, start position")] = None
    end: Annotated[Place | None, Spec(Kind.PLACE, "end location, end position")] = None
    available: Annotated[Number, Spec(Kind.MOMENT, f"{_AVAILABLE}, shift start")] = 0.0
    until: Annotated[
        Number | None,
        Spec(
            Kind.MOMENT,
            "available until, shift end",
            version=2,
            couples=lambda _, weights: weights.overtime,
            closes="available",
        ),
    ] = None
    breaks: Annotated[Breaks, _BREAKS] = ()
    accepts: Annotated[Accepts, Spec(Kind.NAME, None, version=3)] = FrozenDict()


@public
class Crane(Model):
    """One or more identical machines that make every handover at some places.

    Attributes:
        id: Its name, which no other crane has.
        places: The names of the locations that it serves, and no other crane does.
        handover: The seconds for which a handover holds the truck and a machine; 0 by default.
        recovery: The seconds for which the machine stays busy after that; 0 by default.
        capacity: The number of machines; 1 by default.
        available: The time before which no handover begins. By default it is always ready.
        sequence: The ids of requests whose handovers here must begin in this order.
        breaks: Pairs of times between which its machines do nothing. Those that overlap are merged.
        dig: The seconds that it needs before a pick-up for each container above; 0 by default.
        gantry_speed: How fast it moves between its places, in metres a second in a straight line.
        gantry_times: In place of a speed, the seconds of each move, in the order of `places`.
        start: The location where its gantry stands. By default its first move is free.

    Raises:
        InputError: If a field is unknown, missing or out of range.
    """

    id: Annotated[Text, Spec(Kind.NAME, "crane, crane id, name", version=2)]
    places: Annotated[
        tuple[Text, ...],
        Field(min_length=1),
        Spec(Kind.PLACES, "place, location, locations", version=2),
    ]
    handover: Annotated[
        NonNegative,
        Spec(Kind.DURATION, "handover time", version=2, option="How long a crane holds a truck"),
    ] = 0.0
    recovery: Annotated[
        NonNegative,
        Spec(
            Kind.DURATION, "recovery time", version=2, option="How long a crane is busy after that"
        ),
    ] = 0.0
    capacity: Annotated[Count, Field(ge=1), Spec(Kind.NUMBER, "machines", version=2)] = 1
    available: Annotated[Number | None, Spec(Kind.MOMENT, _AVAILABLE, version=2)] = None
    sequence: Annotated[tuple[Text, ...], Spec(Kind.REQUESTS, version=2)] = ()
    breaks: Annotated[Breaks, _BREAKS] = ()
    dig: Annotated[
        NonNegative, Spec(Kind.DURATION, "dig time", version=3, option="How long a dig takes")
    ] = 0.0
    gantry_speed: Annotated[
        Annotated[Number, Field(ge=MIN_SPEED)] | None, Spec(Kind.SPEED, version=3)
    ] = None
    gantry_times: Annotated[
        tuple[tuple[NonNegative, ...], ...] | None, Spec(Kind.DURATION, None, version=3)
    ] = None
    start: Annotated[Text | None, Spec(Kind.PLACE, "start location, start position", version=3)] = (
        None
    )

    @property
    def has_gantry(self) -> bool:
        """Whether it takes time to move between its places."""
        return self.gantry_speed is not None or self.gantry_times is not None

    @model_validator(mode="after")
    def _check_gantry(self) -> Self:
        times, size = self.gantry_times, len(self.places)
        if self.has_gantry and self.capacity > 1:
            cause = (
                f"a gantry needs a crane of one machine, not {self.capacity}; list each on its own"
            )
            raise InputError([Problem(("capacity",), cause)])
        if times is not None and self.gantry_speed is not None:
            raise InputError([Problem(("gantry_times",), "give these or a gantry_speed, not both")])
        if times is not None and {len(times), *map(len, times)} != {size}:
            cause = f"needs {size} rows of {size} times, one for each of the crane's places"
            raise InputError([Problem(("gantry_times",), cause)])
        if times is not None and len(set(self.places)) < size:
            raise InputError([Problem(("places",), "with gantry_times, list each place once")])
        if times is not None and self.start not in (None, *self.places):
            raise InputError(
                [Problem(("start",), "with gantry_times, it must be one of the places")]
            )
        return self


# The field of an instance, and the table, that holds each kind of part.
PARTS: dict[str, type[Model]] = {
    "requests": Request,
    "slots": Slot,
    "trucks": Truck,
    "cranes": Crane,
}


def handover_seconds(own: float | None, crane: Crane | None) -> float:
    """Return how long a handover holds the truck: the request's own time, or else the crane's."""
    return own if own is not None else crane.handover if crane else 0.0


@public
class Weights(Model):
    """What one unit of each term costs. Any term registered with `term` may be named too.

    Attributes:
        delay: For each second of a request's delay, times its `weight`; 0.6 by default.
        travel: For each second of driving, empty or loaded; 0.4 by default.
        makespan: For each second until the last completion; 0 by default.
        overtime: For each second that a truck works after its `until`; 6 by default.
        rehandles: For each container set down above one that leaves sooner; 60 by default.
        digs: For each container above one that is fetched; 60 by default.

    Raises:
        InputError: If a weight is negative, or no term has its name.
    """

    model_config = ConfigDict(extra="allow")
    if not TYPE_CHECKING:
        __pydantic_extra__: dict[str, NonNegative]

    delay: Annotated[NonNegative, Spec(Kind.NUMBER)] = 0.6
    travel: Annotated[NonNegative, Spec(Kind.NUMBER)] = 0.4
    makespan: Annotated[NonNegative, Spec(Kind.NUMBER, version=2)] = 0.0
    overtime: Annotated[NonNegative, Spec(Kind.NUMBER, version=2, couples=False)] = 6.0
    rehandles: Annotated[NonNegative, Spec(Kind.NUMBER, version=2, couples=False)] = 60.0
    digs: Annotated[NonNegative, Spec(Kind.NUMBER, version=3, couples=False)] = 60.0

    def to_dict(self) -> dict[str, float]:
        """List the weights.

        Returns:
            Every weight, defaults included, by the name of its term.
        """
        return dict(self)

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for name in self.model_extra or ():
            get_term(name)
        return self

    def __setstate__(self, state: dict[Any, Any]) -> None:
        super().__setstate__(state | {"__pydantic_extra__": state["__pydantic_extra__"] or {}})
