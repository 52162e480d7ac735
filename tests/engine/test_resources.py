"""The state of trucks, cranes and stacks, and what a booking records of it."""

import random

import numpy as np
import pytest

import yts_deap as yts
from naive_cranes import Shift
from yts_deap._engine.calendars import next_gap
from yts_deap._engine.layout import INTERVAL
from yts_deap._model.trips import Recording
from yts_deap.engine import as_coupled, book, restore, snapshot
from yts_deap.testing import random_instance

RECORDED = ["arrival", "begin", "done", "truck", "on_machine", "machine_free", "is_rehandle"]


def booked(seed, shift=False):
    instance = as_coupled(random_instance(seed, 14, 3, coupled=True, shift=shift))
    individual = yts.RouteIndividual.random(instance)
    bookings, _ = individual.book(instance)
    individual.take(bookings)
    return instance, individual, bookings


@pytest.mark.parametrize("seed", range(25))
def test_after_a_restore_the_same_handovers_get_the_same_bookings(seed):
    _, _, bookings = booked(seed, shift=seed % 2)
    expected, order = bookings.handovers[RECORDED].tolist(), bookings.order.tolist()
    restore(bookings)
    for first in range(0, len(order), 4):
        for _ in range(2):
            for index in order[first:]:
                book(bookings, index)
            assert bookings.handovers[RECORDED].tolist() == expected
            restore(bookings)
        for index in order[first : first + 4]:
            book(bookings, index)
        snapshot(bookings)


@pytest.mark.parametrize("seed", range(25))
def test_a_schedule_is_recorded_as_it_was_booked(seed):
    instance, individual, bookings = booked(seed)
    naive = Shift(instance, individual.routes, individual.slots).in_order(individual.handovers)
    recording = Recording(individual.to_schedule(instance), instance)
    for trip in (trip for trips in recording.trips.values() for trip in trips):
        for turn in recording.turns(trip):
            assert (turn.begin, turn.done) == pytest.approx(
                (naive.begin[turn.index], naive.done[turn.index])
            )
            assert turn.arrival == pytest.approx(bookings.handovers["arrival"][turn.index])
    for crane in instance.cranes:
        free = {}
        for turn in recording.by_crane[crane.id]:
            assert turn.machine_free == pytest.approx(turn.done + crane.recovery)
            if turn.machine_free > turn.begin:
                assert 0 <= turn.machine < crane.capacity
                assert free.get(turn.machine, -np.inf) <= turn.begin + 1e-6
                free[turn.machine] = turn.machine_free


def test_the_next_gap_is_the_first_moment_that_overlaps_nothing():
    for _ in range(300):
        edges = [sorted(random.sample(range(30), 2 * random.randrange(5))) for _ in range(3)]
        taken = [(m, *e[k : k + 2]) for m, e in enumerate(edges) for k in range(0, len(e), 2)]
        machine, moment, seconds = random.randrange(3), random.randrange(30), random.randint(1, 6)
        expected = next(
            t
            for t in range(moment, 60)
            if not any(m == machine and b < t + seconds and t < e for m, b, e in taken)
        )
        assert next_gap(np.array(taken, dtype=INTERVAL), machine, moment, seconds) == expected
