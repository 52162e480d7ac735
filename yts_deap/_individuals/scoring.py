"""Score and time a chromosome, by the fast kernel or, if the instance is coupled, the engine."""

from __future__ import annotations

import numpy as np

from yts_deap._engine.layout import Bookings
from yts_deap._engine.routes import book_routes, decode
from yts_deap._engine.timetable import Timetable, fill_rows, new_rows, timetable_views
from yts_deap._kernels.chromosome import fill_timetable
from yts_deap._kernels.layout import Ints
from yts_deap._model.instance import Instance
from yts_deap._terms.own_terms import OwnTerms

_NO_ORDER = np.empty(0, dtype=np.int64)


def coupled_objective(instance: Instance, genes: Ints, slots: Ints, order: Ints | None) -> float:
    if instance._own_term_names:
        return book_coupled(instance, genes, slots, order, audit=False)[1]
    order = _NO_ORDER if order is None else order
    return decode(instance.packed, genes, slots, order, False, False)[1]


def book_coupled(
    instance: Instance, genes: Ints, slots: Ints, order: Ints | None, *, audit: bool
) -> tuple[Bookings, float]:
    """Return the bookings and the objective. With users' terms, `OwnTerms.rows` is filled too."""
    bookings, cost = _book(instance, genes, slots, order)
    if instance._own_term_names:
        own = OwnTerms.of(instance)
        fill_rows(instance.packed, bookings, own.rows)
        cost += own.cost(audit=audit)
    return bookings, cost


def _book(
    instance: Instance, genes: Ints, slots: Ints, order: Ints | None
) -> tuple[Bookings, float]:
    return book_routes(instance.packed, genes, slots, _NO_ORDER if order is None else order, False)


def time_chromosome(instance: Instance, genes: Ints, slots: Ints, order: Ints | None) -> Timetable:
    rows = new_rows(len(instance.requests))
    if instance.is_coupled:
        fill_rows(instance.packed, _book(instance, genes, slots, order)[0], rows)
    else:
        fill_timetable(instance.packed, genes, slots, *timetable_views(rows)[:2], rows[2:])
    rows.flags.writeable = False
    return timetable_views(rows)
