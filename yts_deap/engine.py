"""Building blocks for numba operators on coupled instances. `docs/engine.md` explains them."""

from yts_deap._engine.booking import (
    book,
    book_in_order,
    leave_out,
    link,
    new_bookings,
    ready_time,
    send_to,
)
from yts_deap._engine.costs import booked_cost, delay_cost, digs_caused, ending_cost
from yts_deap._engine.layout import Bookings, Terminal, terminal_views, unpack_terminal
from yts_deap._engine.queues import (
    Queue,
    dequeue,
    enqueue,
    give_turn,
    merge_routes,
    new_queue,
    offer,
)
from yts_deap._engine.resources import (
    accepts,
    gantry_time,
    is_rehandle,
    preparation,
    restore,
    snapshot,
    truck_arrival,
)
from yts_deap._engine.routes import link_routes, soonest_link
from yts_deap._engine.timetable import enter, timetable_views, unpack_timetable
from yts_deap._engine.untangling import blocker, line_up_routes
from yts_deap._model.instance import as_coupled
from yts_deap._plugins.rules import named_policy
from yts_deap._rules.linear import dispatch_by_weights
from yts_deap._terms.calling import own_cost
from yts_deap._terms.own_terms import OwnTerms

__all__ = [
    "Bookings",
    "OwnTerms",
    "Queue",
    "Terminal",
    "accepts",
    "as_coupled",
    "blocker",
    "book",
    "book_in_order",
    "booked_cost",
    "delay_cost",
    "dequeue",
    "digs_caused",
    "dispatch_by_weights",
    "ending_cost",
    "enqueue",
    "enter",
    "gantry_time",
    "give_turn",
    "is_rehandle",
    "leave_out",
    "line_up_routes",
    "link",
    "link_routes",
    "merge_routes",
    "named_policy",
    "new_bookings",
    "new_queue",
    "offer",
    "own_cost",
    "preparation",
    "ready_time",
    "restore",
    "send_to",
    "snapshot",
    "soonest_link",
    "terminal_views",
    "timetable_views",
    "truck_arrival",
    "unpack_terminal",
    "unpack_timetable",
]
