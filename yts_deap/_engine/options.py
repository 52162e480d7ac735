"""What a dispatch rule sees of each choice. Every field is a float, and times are in seconds."""

from __future__ import annotations

from typing import NamedTuple

from yts_deap._base.naming import public
from yts_deap._kernels.layout import record


@public
class RequestOption(NamedTuple):
    """A request that a free truck could take. Its work list is that of its quay crane.

    The fields from `loaded` on are estimates, which expect all work to take its usual time.

    Attributes:
        now: The time of the decision.
        empty: The drive to its origin.
        earliest: Its earliest start.
        due: Its due time, which is infinite if it has none.
        slack: The time until it is due, or 0 if it has no due time.
        weight: The weight of its delay.
        wait: How long the truck would be there before the request may start.
        is_load: 1 if it ends at the quay, and else 0.
        position: How many requests stand before it in its work list.
        left: The known requests in that list.
        on_the_way: The trucks that are on their way to that list's crane.
        fair_share: The fleet, divided by the lists that have work.
        is_own: 1 if the truck is of that list's gang.
        has_gang: 1 if any truck of that gang accepts the request.
        own_left: The known requests in the list of the truck's own gang.
        loaded: The drive to its destination, or 0 if it has yet to get a slot.
        queue: The work that is queued or coming at its quay crane.
        yard_queue: The same at its yard crane, or 0 if it has yet to get a slot.
        origin_wait: The truck's wait for the crane at its origin.
        destination_wait: The same at its destination, or 0 if it has yet to get a slot.
        quay_idle: How long its quay crane would stand idle before it.
        holds_up: How long it would delay the next truck that is coming to each of its cranes.
        late: How late it would be, without the drive to a slot that it has yet to get.
        spare: How much sooner its list will be done than the longest, as a share of the latter.
        gantry: The gantries' moves for it.
        digs: The containers that lie on it.
        mean_empty: The mean drive to its origin of the eight other trucks that will be free next.
        detour: How much longer `empty` is than the drive of one of those that would be in time.
    """

    now: float
    empty: float
    earliest: float
    due: float
    slack: float
    weight: float
    wait: float
    is_load: float
    position: float
    left: float
    on_the_way: float
    fair_share: float
    is_own: float
    has_gang: float
    own_left: float
    loaded: float
    queue: float
    yard_queue: float
    origin_wait: float
    destination_wait: float
    quay_idle: float
    holds_up: float
    late: float
    spare: float
    gantry: float
    digs: float
    mean_empty: float
    detour: float


@public
class SlotOption(NamedTuple):
    """A slot that a discharge could take. Containers that are on their way count as there.

    The fields from `queue` on are estimates, which expect all work to take its usual time.

    Attributes:
        now: The time of the decision.
        due: The discharge's due time, which is infinite if it has none.
        loaded: The drive to the slot.
        until_turn: That drive, or the time until its crane has done all work that is coming.
        height: The containers in it.
        room: How many more it takes.
        leaves: When the container leaves, which is infinite if that is not known.
        soonest: The same for the first to leave of those in the slot.
        is_rehandle: 1 if the container would lie on one that leaves sooner, and else 0.
        rehandle_cost: What that adds to the objective.
        queue: The work that is queued or coming at its crane.
        wait: The truck's wait there.
        holds_up: How long it would delay the next truck that is coming there.
        late: How late the discharge would be.
        gap: How long after the container the first one below leaves, as a share of the span of all
            `leaves` so far. It is 0 for a rehandle.
        overlap: For a rehandle, how long before it that one leaves, as such a share.
        onward: The drive on to the nearest request that heads a work list.
        mean_loaded: The mean drive to it from the quay, for the requests that head the work lists.
        fetches: The requests, of the next four in each work list, that start at its crane.
        gantry: Its gantry's move.
        digs: The containers in it that are still to be fetched.
    """

    now: float
    due: float
    loaded: float
    until_turn: float
    height: float
    room: float
    leaves: float
    soonest: float
    is_rehandle: float
    rehandle_cost: float
    queue: float
    wait: float
    holds_up: float
    late: float
    gap: float
    overlap: float
    onward: float
    mean_loaded: float
    fetches: float
    gantry: float
    digs: float


REQUEST_OPTION = record(**dict.fromkeys(RequestOption._fields, float))
SLOT_OPTION = record(**dict.fromkeys(SlotOption._fields, float))
