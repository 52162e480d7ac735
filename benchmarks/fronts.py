"""Set `nsga2` against its baseline and a sweep of weightings, by hypervolume in equal time.

The default search runs too, to show how far the best plan for the instance's own weights is from
its result. The methods take turns, so that they meet the same load.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy import stats

import yts_deap as yts
from yts_deap.plots import solve_front
from yts_tuning import compare

WEIGHTINGS = 9
# The defaults of `nsga2` were chosen on seeds from 900 to 904, and from 2000 to 2011.
FIRST_SEED = 3000


@yts.algorithm
def sweep(instance, seed, budget):
    """The default search at nine weightings of the two terms alone. All that it scores counts."""
    terms, own = yts.current_run().front.terms, instance.weights.to_dict()
    # With no weight at all on rehandles, its plans would be timed in another way.
    weights = {name: weight if name in terms else 0 for name, weight in own.items()}
    alone = instance.replace(weights=weights | {"rehandles": 1e-9})
    seconds = budget.time_limit / WEIGHTINGS
    plans = solve_front(alone, terms=terms, weightings=WEIGHTINGS, seed=seed, time_limit=seconds)
    return [yts.RouteIndividual.from_schedule(instance, plan) for plan in plans]


def suites(count):
    seeds = range(FIRST_SEED, FIRST_SEED + count)
    yards = [yts.generate_instance(100, criterion=seed % 5 + 1, seed=seed) for seed in seeds]
    yield "The paper's model", yards, ("delay", "travel"), "splice"
    kinds = "vessel", "stacks"
    ships = [yts.generate_terminal(100, kind=kinds[seed % 2], seed=seed) for seed in seeds]
    yield "Cranes", ships, ("makespan", "energy"), "terminal"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=14, help="of each kind")
    parser.add_argument("--time-limit", type=float, default=5.0)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    yts.load_plugin(Path(__file__).parents[1] / "examples" / "energy.py")

    print("| Instances | Method | Hypervolume | Wins of nsga2 | p (Holm) | Above the default |")
    print("|---|---|--:|--:|--:|--:|")
    leads = []
    for title, instances, terms, default in suites(options.instances):
        found = compare(
            ["nsga2", "nsga2_paper", sweep, default],
            instances,
            objectives=terms,
            time_limit=options.time_limit,
            repeats=1,
            workers=options.workers,
        )
        tests = {
            each.second: each for each in found.test([("nsga2", n) for n in found.recipes[1:]])
        }
        volumes = found.indicators["hypervolume"]
        leads += (volumes["nsga2"] - volumes["sweep"]).ravel().tolist()
        for name in found.recipes:
            excess = found.objectives[name] / found.objectives[default] - 1
            test = tests.get(name)
            wins = f"{test.wins} of {len(instances)} | {test.p_holm:.4f}" if test else " | "
            print(
                f"| {title} | `{name}` | {volumes[name].mean():.3f} | "
                f"{wins} | {excess.mean():.1%} (at most {excess.max():.1%}) |",
                flush=True,
            )
    wins, p = np.count_nonzero(np.greater(leads, 0)), stats.wilcoxon(leads).pvalue
    print(f"\nOver both kinds, nsga2 beats the sweep on {wins} of {len(leads)} (p = {p:.4f}).")


if __name__ == "__main__":
    main()
