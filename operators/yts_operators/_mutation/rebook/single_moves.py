"""Each kind of move of `mut_rebook` as a mutation, which is made whatever it costs."""

from __future__ import annotations

import math

from yts_deap import Instance, Integer, RouteIndividual, operator
from yts_deap.engine import Bookings, as_coupled, book_in_order, unpack_terminal
from yts_deap.kernels import Packed, below, draw_seed, jit, make_rng, unpack
from yts_operators._checks import require_routes
from yts_operators._mutation.rebook.annealing import begin_sweep, propose, sort_by_time
from yts_operators._mutation.rebook.edits import undo
from yts_operators._mutation.rebook.scales import typical_step, window_width
from yts_operators._mutation.rebook.state import Sweep, new_sweep
from yts_operators._mutation.rebook.turn_moves import KINDS, Moves
from yts_operators._mutation.rebook.window import keep_window, slide, try_window

_COUNT = Integer(1, 10**4, tune=(1, 10))
_WINDOW, _SLOT_CHOICES, _WINDOWS_TRIED, _TRIES_IN_A_WINDOW = 1.2, 8, 8, 32
_move = operator("mutate", parameters={"count": _COUNT}, individuals=["route"])


@_move
def mut_swap_tails(
    individual: RouteIndividual, instance: Instance, count: int = 1
) -> tuple[RouteIndividual]:
    """Let two trucks take over each other's routes from about the same moment on.

    Args:
        individual: The schedule, which is changed in place.
        instance: Its instance.
        count: How many such moves to make.

    Returns:
        The individual, in a tuple. It is unchanged if no such move was found.

    Raises:
        ChromosomeError: If the individual is broken.
        InputError: If `count` is out of range.
    """
    return _mutate(individual, instance, "tails", count)


@_move
def mut_swap_requests(
    individual: RouteIndividual, instance: Instance, count: int = 1
) -> tuple[RouteIndividual]:
    """Let two requests that are near in time change trucks, and perhaps turns at the cranes.

    Args:
        individual: The schedule, which is changed in place.
        instance: Its instance.
        count: How many such moves to make.

    Returns:
        The individual, in a tuple. It is unchanged if no such move was found.

    Raises:
        ChromosomeError: If the individual is broken.
        InputError: If `count` is out of range.
    """
    return _mutate(individual, instance, "swaps", count)


@_move
def mut_relocate(
    individual: RouteIndividual, instance: Instance, count: int = 1
) -> tuple[RouteIndividual]:
    """Move a request, or a short string of them, to another place in a route near its time.

    Args:
        individual: The schedule, which is changed in place.
        instance: Its instance.
        count: How many such moves to make.

    Returns:
        The individual, in a tuple. It is unchanged if no such move was found.

    Raises:
        ChromosomeError: If the individual is broken.
        InputError: If `count` is out of range.
    """
    return _mutate(individual, instance, "relocations", count)


@_move
def mut_overtake(
    individual: RouteIndividual, instance: Instance, count: int = 1
) -> tuple[RouteIndividual]:
    """Let a handover change turns with a later one at its crane or stack.

    Args:
        individual: The schedule, which is changed in place.
        instance: Its instance.
        count: How many such moves to make.

    Returns:
        The individual, in a tuple. It is unchanged if no such move was found.

    Raises:
        ChromosomeError: If the individual is broken.
        InputError: If `count` is out of range.
    """
    return _mutate(individual, instance, "overtakings", count)


@_move
def mut_change_slot(
    individual: RouteIndividual, instance: Instance, count: int = 1
) -> tuple[RouteIndividual]:
    """Give a discharge a free slot, or let it trade with another discharge.

    Args:
        individual: The schedule, which is changed in place.
        instance: Its instance.
        count: How many such moves to make.

    Returns:
        The individual, in a tuple. It is unchanged if no such move was found.

    Raises:
        ChromosomeError: If the individual is broken.
        InputError: If `count` is out of range.
    """
    return _mutate(individual, instance, "slot_changes", count)


def _mutate(
    individual: RouteIndividual, instance: Instance, kind: str, count: int
) -> tuple[RouteIndividual]:
    count, coupled = _COUNT.check("count", count), as_coupled(instance)
    require_routes(individual)
    bookings, _ = individual.book(coupled)
    if instance.requests:
        sweep, width = new_sweep(coupled, bookings), window_width(instance, _WINDOW)
        sweep.cursor["softness"] = typical_step(bookings)
        moves = Moves.of([each == kind for each in KINDS], width, 0.0, _SLOT_CHOICES)
        if sum(
            _move_once(coupled.packed, bookings, sweep, moves, draw_seed()) for _ in range(count)
        ):
            individual.take(bookings)
            if not instance.is_coupled:
                individual.handovers = None
    return (individual,)


@jit
def _move_once(packed: Packed, bookings: Bookings, sweep: Sweep, moves: Moves, seed: int) -> bool:
    """Make the first feasible move that is drawn, in a window at a random turn."""
    yard, terminal = unpack(packed), unpack_terminal(packed)
    rng, order = make_rng(seed), bookings.order
    for _ in range(_WINDOWS_TRIED):
        # Trials have left their own times in the handovers.
        book_in_order(bookings)
        sort_by_time(bookings)
        begin_sweep(yard, terminal, bookings, sweep)
        first = below(rng, len(order))
        slide(bookings, sweep, first, min(len(order), first + 2 * moves.reach))
        keep_window(bookings, sweep, try_window(yard, terminal, bookings, sweep))
        for _ in range(_TRIES_IN_A_WINDOW):
            turn = first + below(rng, min(moves.reach, len(order) - first))
            propose(yard, terminal, bookings, sweep, moves, order[turn], rng)
            if (
                sweep.cursor[0]["is_valid"]
                and try_window(yard, terminal, bookings, sweep) < math.inf
            ):
                keep_window(bookings, sweep, 0.0)
                return True
            undo(yard, terminal, bookings, sweep)
    return False
