"""Operators and recipes for yts-deap. They are registered as any plugin's would be."""

from pathlib import Path as _Path

import yts_deap as _yts
from yts_operators._crossover.stock import cx_blend, cx_ordered, cx_partially_matched, cx_uniform
from yts_operators._crossover.time_slice import cx_time_slice
from yts_operators._crossover.time_window import cx_time_window
from yts_operators._crossover.whole_model.operators import cx_by_crane, cx_by_time
from yts_operators._dispatch_rules import (
    best_fit,
    fewest_on_the_way,
    gang,
    lowest_stack,
    nearest_truck,
)
from yts_operators._fronts.nsga2 import sel_crowded, sel_nsga2
from yts_operators._fronts.weighted import init_weighted, ls_weighted, mut_weighted
from yts_operators._initialisation.dispatched import init_dispatch, init_random, init_seeded
from yts_operators._initialisation.matched import init_matched
from yts_operators._initialisation.searched import init_greedy, init_relaxed
from yts_operators._learned_rule import learned_rule
from yts_operators._local_search.critical_path.operator import ls_critical_path, ls_sequencing
from yts_operators._local_search.empty_truck import ls_empty_truck, mut_empty_truck
from yts_operators._local_search.exhaustive import ls_exhaustive
from yts_operators._local_search.granular import ls_granular
from yts_operators._local_search.slot_assignment import ls_slot_assignment
from yts_operators._local_search.truck_assignment import ls_truck_assignment
from yts_operators._mutation.alns import mut_alns
from yts_operators._mutation.rebook.operator import mut_rebook
from yts_operators._mutation.rebook.single_moves import (
    mut_change_slot,
    mut_overtake,
    mut_relocate,
    mut_swap_requests,
    mut_swap_tails,
)
from yts_operators._mutation.ruin_recreate import mut_ruin_recreate
from yts_operators._mutation.sequence import (
    mut_guided_insert,
    mut_guided_swap,
    mut_simple_insert,
    mut_simple_swap,
)
from yts_operators._mutation.slack.operators import (
    mut_slack_insert,
    mut_slack_storage,
    mut_slack_swap,
)
from yts_operators._mutation.splice.operator import mut_splice
from yts_operators._mutation.stock import mut_gaussian, mut_inversion, mut_shift, mut_shuffle
from yts_operators._mutation.storage import mut_guided_storage, mut_simple_storage
from yts_operators._released import keep_released_names as _keep_released_names
from yts_operators._repair import repair_greedy, repair_regret
from yts_operators._ruin import ruin_random, ruin_related, ruin_strings, ruin_worst
from yts_operators._selection import sel_random, sel_roulette, sel_tournament
from yts_operators._survival import sel_best, sel_diverse, sel_elitist, sel_scaled

_keep_released_names()
for _file in (_Path(__file__).parent / "recipes").glob("*.toml"):
    _yts.register_recipe(_file)

__all__ = [
    "best_fit",
    "cx_blend",
    "cx_by_crane",
    "cx_by_time",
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
    "init_weighted",
    "learned_rule",
    "lowest_stack",
    "ls_critical_path",
    "ls_empty_truck",
    "ls_exhaustive",
    "ls_granular",
    "ls_sequencing",
    "ls_slot_assignment",
    "ls_truck_assignment",
    "ls_weighted",
    "mut_alns",
    "mut_change_slot",
    "mut_empty_truck",
    "mut_gaussian",
    "mut_guided_insert",
    "mut_guided_storage",
    "mut_guided_swap",
    "mut_inversion",
    "mut_overtake",
    "mut_rebook",
    "mut_relocate",
    "mut_ruin_recreate",
    "mut_shift",
    "mut_shuffle",
    "mut_simple_insert",
    "mut_simple_storage",
    "mut_simple_swap",
    "mut_slack_insert",
    "mut_slack_storage",
    "mut_slack_swap",
    "mut_splice",
    "mut_swap_requests",
    "mut_swap_tails",
    "mut_weighted",
    "nearest_truck",
    "repair_greedy",
    "repair_regret",
    "ruin_random",
    "ruin_related",
    "ruin_strings",
    "ruin_worst",
    "sel_best",
    "sel_crowded",
    "sel_diverse",
    "sel_elitist",
    "sel_nsga2",
    "sel_random",
    "sel_roulette",
    "sel_scaled",
    "sel_tournament",
]
