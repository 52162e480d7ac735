"""Operators and recipes for yts-deap. They are registered as any plugin's would be."""

from pathlib import Path as _Path

import yts_deap as _yts
from yts_operators._editing.alns import mut_alns
from yts_operators._editing.repairs import repair_greedy, repair_regret
from yts_operators._editing.ruins import ruin_random, ruin_related, ruin_strings, ruin_worst
from yts_operators._memetic.diversity import sel_diverse, sel_scaled
from yts_operators._memetic.granular import ls_granular
from yts_operators._memetic.greedy import init_greedy
from yts_operators._memetic.ruin_recreate import mut_ruin_recreate
from yts_operators._memetic.slot_assignment import ls_slot_assignment
from yts_operators._memetic.time_slice import cx_time_slice
from yts_operators._paper.crossover import cx_time_window
from yts_operators._paper.exhaustive import ls_exhaustive
from yts_operators._paper.population import init_random, init_seeded, sel_elitist, sel_roulette
from yts_operators._paper.sequence_mutations import (
    mut_guided_insert,
    mut_guided_swap,
    mut_simple_insert,
    mut_simple_swap,
)
from yts_operators._paper.storage_mutations import mut_guided_storage, mut_simple_storage
from yts_operators._splice.mutation import mut_splice
from yts_operators._splice.start import init_matched
from yts_operators._stock import (
    cx_blend,
    cx_ordered,
    cx_partially_matched,
    cx_uniform,
    mut_gaussian,
    mut_inversion,
    mut_shift,
    mut_shuffle,
    sel_best,
    sel_random,
    sel_tournament,
)
from yts_operators._terminal.rebooking import mut_rebook
from yts_operators._terminal.relaxing import init_relaxed
from yts_operators._terminal.rules import (
    best_fit,
    fewest_on_the_way,
    gang,
    init_dispatch,
    lowest_stack,
    nearest_truck,
)

for _file in (_Path(__file__).parent / "recipes").glob("*.toml"):
    _yts.register_recipe(_file)

__all__ = [
    "best_fit",
    "cx_blend",
    "cx_ordered",
    "cx_partially_matched",
    "cx_time_slice",
    "cx_time_window",
    "cx_uniform",
    "fewest_on_the_way",
    "gang",
    "init_dispatch",
    "init_greedy",
    "init_matched",
    "init_random",
    "init_relaxed",
    "init_seeded",
    "lowest_stack",
    "ls_exhaustive",
    "ls_granular",
    "ls_slot_assignment",
    "mut_alns",
    "mut_gaussian",
    "mut_guided_insert",
    "mut_guided_storage",
    "mut_guided_swap",
    "mut_inversion",
    "mut_rebook",
    "mut_ruin_recreate",
    "mut_shift",
    "mut_shuffle",
    "mut_simple_insert",
    "mut_simple_storage",
    "mut_simple_swap",
    "mut_splice",
    "nearest_truck",
    "repair_greedy",
    "repair_regret",
    "ruin_random",
    "ruin_related",
    "ruin_strings",
    "ruin_worst",
    "sel_best",
    "sel_diverse",
    "sel_elitist",
    "sel_random",
    "sel_roulette",
    "sel_scaled",
    "sel_tournament",
]
