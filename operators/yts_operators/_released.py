"""Where the releases kept each operator.

Users' pickles name those modules, and so do the hashes of their code in checkpoints and studies.
"""

from __future__ import annotations

import sys

_MODULES = {
    "_editing.alns": "mut_alns",
    "_editing.repairs": "repair_greedy repair_regret",
    "_editing.ruins": "ruin_random ruin_related ruin_strings ruin_worst",
    "_memetic.diversity": "sel_diverse sel_scaled",
    "_memetic.granular": "ls_granular",
    "_memetic.greedy": "init_greedy",
    "_memetic.ruin_recreate": "mut_ruin_recreate",
    "_memetic.slot_assignment": "ls_slot_assignment",
    "_memetic.time_slice": "cx_time_slice",
    "_paper.crossover": "cx_time_window",
    "_paper.exhaustive": "ls_exhaustive",
    "_paper.population": "init_random init_seeded sel_elitist sel_roulette",
    "_paper.sequence_mutations": "mut_guided_insert mut_guided_swap mut_simple_insert "
    "mut_simple_swap",
    "_paper.storage_mutations": "mut_guided_storage mut_simple_storage",
    "_splice.mutation": "mut_splice",
    "_splice.start": "init_matched",
    "_stock": "cx_blend cx_ordered cx_partially_matched cx_uniform mut_gaussian mut_inversion "
    "mut_shift mut_shuffle sel_best sel_random sel_tournament",
    "_terminal.rebooking": "mut_rebook",
    "_terminal.relaxing": "init_relaxed",
    "_terminal.rules": "best_fit fewest_on_the_way gang init_dispatch lowest_stack nearest_truck",
}


def keep_released_names() -> None:
    package = sys.modules["yts_operators"]
    for module, names in _MODULES.items():
        sys.modules[f"yts_operators.{module}"] = package
        # A pickle that is the first to import us goes on to look for the module's folder.
        sys.modules.setdefault(f"yts_operators.{module.partition('.')[0]}", package)
        for name in names.split():
            getattr(package, name)._released_in = f"yts_operators.{module}"
