"""At which noise does replanning beat following a plan, and the best hand rule?

Every budget is counted, so the figures do not depend on the machine's load.
"""

from __future__ import annotations

import numpy as np

import yts_deap as yts
from terminal import HAND_RULES
from yts_tuning import simulate
from yts_tuning._analysis.statistics import estimate

NOISES = (0, 0.1, 0.2, 0.4, 0.6)
SHIFTS, PLAN_GENERATIONS = 60, 300
REPLANS = {"replan_every": 600, "generations": 10}


def yards() -> dict[str, yts.Instance]:
    return {
        "windows": yts.generate_terminal(100, kind="windows"),
        "stacks": yts.generate_terminal(100, kind="stacks"),
        "no cranes": yts.generate_instance(100, trucks=4, horizon=2000),
    }


def saving(ours: np.ndarray, theirs: np.ndarray) -> str:
    mean, low, high = estimate(100 * (theirs - ours) / theirs.mean(), -np.inf, np.inf)
    return f"{mean:z.1f} ± {(high - low) / 2:.1f}".replace("-", "−")


def row(instance: yts.Instance, plan: yts.Schedule, noise: float) -> list[str]:
    options = {"noise": noise, "repeats": SHIFTS, "workers": 1, "progress": False}
    found = simulate(instance, plan, policies=["plan", *HAND_RULES, "replan"], **options, **REPLANS)
    rule = next(name for name in found.policies if name not in ("plan", "replan"))
    rivals = [found.objectives["plan"], found.objectives["plan"], found.objectives[rule]]
    if instance.cranes:
        loose = simulate(instance, plan, policies="plan", first_come=True, **options)
        rivals[1] = loose.objectives["plan"]
    replanned = found.objectives["replan"]
    means = [f"{each.mean():,.0f}" for each in (*rivals, replanned)]
    means[2] += f" `{rule}`"
    return [*means, *(saving(replanned, each) for each in rivals)]


def main() -> None:
    print(
        "| Yard | Noise | Plan | First come | Hand rule | Replan "
        "| Saving on plan, % | on first come | on the rule |"
    )
    print("|---|--:|--:|--:|---|--:|--:|--:|--:|")
    for name, instance in yards().items():
        plan = yts.solve(instance, seed=1, generations=PLAN_GENERATIONS).schedule
        for noise in NOISES:
            print(f"| {name} | {noise} | {' | '.join(row(instance, plan, noise))} |", flush=True)


if __name__ == "__main__":
    main()
