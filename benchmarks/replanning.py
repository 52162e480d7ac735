"""A replan's latency, its gain over a fresh search after a breakdown, and simulation's pace."""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from statistics import fmean
from time import perf_counter
from typing import Any

import yts_deap as yts
from yts_deap._model.old_plan import OldPlan
from yts_deap._replanning.remainder import Cut
from yts_deap._replanning.shift_state import find_state
from yts_tuning import simulate

SEEDS = (1, 2, 3, 4, 5)
# The old plan has this many times a replan's budget, and the truck fails at this share of it.
PLAN_BUDGETS, BREAKDOWN = 5, 0.3


def yards(requests: int) -> dict[str, yts.Instance]:
    kinds = ("windows", "vessel", "stacks")
    found = {kind: yts.generate_terminal(requests, kind=kind) for kind in kinds}
    return found | {"no cranes": yts.generate_instance(requests, trucks=10, horizon=7 * requests)}


def timed(call: Callable[[], Any]) -> tuple[Any, float]:
    started = perf_counter()
    return call(), perf_counter() - started


def fresh(instance: yts.Instance, plan: yts.Schedule, now: float, **options: Any) -> float:
    """Search what is left without the first truck, with no regard to the old plan."""
    old, fleet = OldPlan.from_schedule(plan), list(range(1, len(instance.trucks)))
    cut = Cut(instance, find_state(old, instance, now, fleet).settled, now, fleet, old, 0)
    return cut.join(yts.solve(cut.rest, **options).schedule).objective


def breakdown(instance: yts.Instance, limit: str, budget: float) -> str:
    yts.solve(instance, generations=1)
    runs, cold = [], []
    # The saving varies more with the old plan than with the replan's seed.
    for seed in SEEDS:
        plan = yts.solve(instance, seed=seed, **{limit: PLAN_BUDGETS * budget}).schedule
        now = BREAKDOWN * plan.terms["makespan"]
        replan = partial(yts.replan, instance, plan, now, out_of_service=[instance.trucks[0].id])
        replan(generations=1)
        runs.append(timed(partial(replan, seed=seed, **{limit: budget})))
        cold.append(fresh(instance, plan, now, seed=seed, **{limit: budget}))
    warm = [result.objective for result, _ in runs]
    wins = sum(ours < theirs for ours, theirs in zip(warm, cold, strict=True))
    return (
        f"| {max(seconds for _, seconds in runs):.2f} | {fmean(warm):,.0f} | {fmean(cold):,.0f} "
        f"| {1 - fmean(warm) / fmean(cold):.2%} | {wins} of {len(SEEDS)} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--evaluations", type=int, help="for each replan, in place of one second")
    evaluations = parser.parse_args().evaluations
    budget = ("evaluations", evaluations) if evaluations else ("time_limit", 1.0)
    warnings.filterwarnings("ignore", "some requests that are under way")

    print("| 1,000 requests | Slowest replan, s | Replan | Fresh search | Saving | Won |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, instance in yards(1000).items():
        print(f"| {name}", breakdown(instance, *budget), flush=True)

    instance = yts.generate_terminal(300, kind="stacks")
    plan = yts.solve(instance, seed=1, generations=20).schedule
    run = partial(simulate, instance, plan, noise=0.3, workers=1, progress=False)
    policies = run(repeats=1).objectives
    print("\n| 1,000 shifts of 300 requests | Seconds, with the worker's start | Mean objective |")
    print("|---|--:|--:|")
    for policy in policies:
        found, seconds = timed(partial(run, repeats=1000, policies=policy))
        print(f"| {policy} | {seconds:.1f} | {found.objectives[policy].mean():,.0f} |", flush=True)


if __name__ == "__main__":
    main()
