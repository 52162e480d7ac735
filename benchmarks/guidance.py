"""Compare the simple, the paper's guided and the slack mutations in one GA, on ships."""

from __future__ import annotations

import argparse
from statistics import mean
from time import process_time

import yts_deap as yts

KINDS = ("vessel", "stacks", "shift")
# The defaults were chosen on other seeds.
SEEDS = range(101, 105)
# The slack mutations take longer, so the paper's also get a larger budget.
ROWS = (("simple", 1), ("guided", 1), ("guided", 4), ("slack", 1))


def recipe(guidance: str) -> yts.Recipe:
    changes = {f"mutate.{step}": f"mut_{guidance}_{step}" for step in ("storage", "swap", "insert")}
    return yts.load_recipe("slack", changes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--containers", type=int, default=100)
    parser.add_argument("--evaluations", type=int, default=2000)
    options = parser.parse_args()
    ships = {
        kind: [yts.generate_terminal(options.containers, kind=kind, seed=seed) for seed in SEEDS]
        for kind in KINDS
    }
    print(f"| Mutations | Evaluations | {' | '.join(KINDS)} | CPU s |\n|---|{'--:|' * 5}")
    simple: dict[str, float] = {}
    for guidance, factor in ROWS:
        yts.solve(ships["shift"][0], recipe(guidance), seed=1, generations=10)
        budget, began, cells = factor * options.evaluations, process_time(), []
        for kind in KINDS:
            runs = (yts.solve(s, recipe(guidance), seed=1, evaluations=budget) for s in ships[kind])
            objective = mean(run.objective for run in runs)
            cells.append(f"{objective / simple.setdefault(kind, objective) - 1:+.1%}")
        print(f"| {guidance} | {budget:,} | {' | '.join(cells)} | {process_time() - began:.1f} |")


if __name__ == "__main__":
    main()
