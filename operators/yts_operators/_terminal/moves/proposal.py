"""Draw a move."""

from __future__ import annotations

from yts_deap.engine import Bookings, Terminal
from yts_deap.kernels import Rng, Yard, below, subkernel, uniform
from yts_operators._terminal.moves.slots import change_slot
from yts_operators._terminal.moves.trucks import relocate, swap_requests, swap_tails
from yts_operators._terminal.moves.turns import Moves, is_inside, overtake
from yts_operators._terminal.sweep import Sweep


@subkernel
def propose(
    yard: Yard,
    terminal: Terminal,
    bookings: Bookings,
    sweep: Sweep,
    moves: Moves,
    index: int,
    rng: Rng,
) -> None:
    """Make a random move of a handover. `is_valid` stays true only if there is one to try."""
    cursor = sweep.cursor[0]
    cursor["edits"] = cursor["wishes"] = 0
    cursor["added"] = cursor["added_in_window"] = 0.0
    cursor["is_valid"] = True
    for _ in range(2):
        draw = uniform(rng) * moves.shares[-1]
        if draw < moves.shares[0]:
            swap_tails(yard, bookings, sweep, moves, index, rng)
        elif draw < moves.shares[1]:
            swap_requests(yard, bookings, sweep, moves, index, rng)
        elif draw < moves.shares[2]:
            relocate(yard, bookings, sweep, moves, index, rng)
        elif draw < moves.shares[3]:
            overtake(bookings, sweep, index, rng)
        else:
            change_slot(yard, terminal, bookings, sweep, moves, index // 2, rng)
        if not cursor["is_valid"] or uniform(rng) >= moves.compound_rate:
            break
        other = index ^ below(rng, 2)
        if is_inside(bookings, sweep, other):
            index = other
    cursor["is_valid"] &= cursor["edits"] + cursor["wishes"] > 0
