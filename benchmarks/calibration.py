"""Count how often a comparison finds a difference: where there is none, and where one is planted.

A recipe is compared with itself under other seeds, on real runs of a counted budget. For the
planted gain, the objectives of one side are then lowered by that share.
"""

import argparse
from dataclasses import replace

from scipy import stats

import yts_deap as yts
from yts_tuning import Comparison, Runner
from yts_tuning._runner.jobs import grid

LEVEL = 0.05


def winner(ours, theirs, planted):
    twins = [
        replace(twin, recipe="twin", seed=run.seed, objective=twin.objective * (1 - planted))
        for run, twin in zip(ours, theirs, strict=True)
    ]
    (contrast,) = Comparison([*ours, *twins]).contrasts
    return contrast.winner


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--recipe", default="hybrid")
    parser.add_argument("--comparisons", type=int, default=200)
    parser.add_argument("--instances", type=int, default=12)
    parser.add_argument("--requests", type=int, default=30)
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--evaluations", type=int, default=2000)
    parser.add_argument("--gain", type=float, default=0.03)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()

    recipe, budget = yts.load_recipe(given.recipe), yts.Budget(evaluations=given.evaluations)
    instances = [
        yts.generate_instance(given.requests, criterion=seed % 5 + 1, seed=seed)
        for seed in range(given.instances)
    ]
    false_alarms = found = 0
    noise = []
    with Runner(workers=given.workers, progress=False) as runner:
        for number in range(given.comparisons):
            seeds = range(2 * given.repeats * number, 2 * given.repeats * (number + 1))
            sides = [runner.run(grid([recipe], instances, seeds[i::2], budget)) for i in (0, 1)]
            false_alarms += winner(*sides, planted=0) is not None
            found += winner(*sides, planted=given.gain) == "twin"
            noise += [abs(a.objective / b.objective - 1) for a, b in zip(*sides, strict=True)]

    total = given.comparisons
    allowed = int(stats.binom.ppf(0.975, total, LEVEL))
    print(f"Two seeds differ by {sum(noise) / len(noise):.1%} on average")
    print(f"Significant with no difference: {false_alarms} of {total}; chance allows {allowed}")
    print(f"A planted gain of {given.gain:.0%} is found in {found} of {total}")
    if false_alarms > allowed or found < 0.8 * total:
        raise SystemExit("the comparison is not calibrated")


if __name__ == "__main__":
    main()
