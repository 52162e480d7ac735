"""How often the hybrid GA finds the optimum of the small instances, under other readings."""

from __future__ import annotations

from pathlib import Path

import yts_deap as yts
from quality import read_reference

SMALL = Path(__file__).parent.parent / "tests" / "data" / "small"
SEEDS = (1, 2, 3)
ONE_MUTATION, BEST_SURVIVE = {"mutate": "one_of"}, {"survive": "sel_best"}
READINGS = {
    "As it stands": {},
    "One mutation at a time": ONE_MUTATION,
    "Survival of the best": BEST_SURVIVE,
    "Both": ONE_MUTATION | BEST_SURVIVE,
}


def main() -> None:
    optima, instances = read_reference(SMALL / "reference.csv"), yts.read_instances(SMALL)
    print(f"| Reading | Runs at the optimum, of {len(instances) * len(SEEDS)} |\n|---|--:|")
    for name, changes in READINGS.items():
        recipe = yts.load_recipe("hybrid", {"mutation_rate": 1} | changes)
        found = sum(
            yts.solve(each, recipe, seed=seed, generations=200).objective < optima[each.name] + 1e-3
            for each in instances
            for seed in SEEDS
        )
        print(f"| {name} | {found} |", flush=True)


if __name__ == "__main__":
    main()
