"""Time yts-deap against the same GAs in plain DEAP, at 300 containers, in one run.

With the argument `counting`, only measure what counting evaluations adds to a generation.
"""

from __future__ import annotations

import math
import random
import sys
import time
from collections.abc import Callable
from statistics import median
from unittest.mock import patch

import yts_deap as yts
from plain_deap import PlainGA
from yts_deap._kernels.chromosome import score

ROUNDS = 7
COUNTING_ROUNDS = 151
# It returns the seconds that a call takes.
Timer = Callable[[], float]


def fastest(plain: Timer, ours: Timer) -> list[float]:
    """Return the fastest of some alternating rounds of each."""
    rounds = [(plain(), ours()) for _ in range(ROUNDS)]
    return [min(times) for times in zip(*rounds, strict=True)]


def report(task: str, plain: Timer, ours: Timer) -> None:
    slow, fast = fastest(plain, ours)
    print(f"| {task} | {slow * 1e6:,.1f} | {fast * 1e6:,.1f} | {slow / fast:.0f} |")


def timed(action: Callable[[], object], repeats: int, calls: int = 1) -> Timer:
    def measure() -> float:
        started = time.process_time()
        for _ in range(repeats):
            action()
        return (time.process_time() - started) / (repeats * calls)

    return measure


def generations(instance: yts.Instance, recipe: str, plain_count: int, count: int) -> list[Timer]:
    plain = PlainGA(instance, hybrid=recipe == "hybrid")
    population = [plain.adopt(each) for each in yts.make_toolbox(instance, recipe).population(10)]

    def plain_generation() -> None:
        population[:] = plain.generation(population)

    ours = timed(lambda: yts.solve(instance, recipe, generations=count), 1, count)
    return [timed(plain_generation, plain_count), ours]


def report_counting(instance: yts.Instance, has_own_code: bool) -> None:
    """Time one seeded search as it is, and with scoring and tallies that ask nobody who calls."""

    def evaluate(instance: yts.Instance, individual: yts.RouteIndividual) -> tuple[float]:
        assert type(individual) is yts.RouteIndividual
        assert not instance.is_coupled
        return (score(instance.packed, individual.genes, individual.slots)[0],)

    def add(run: yts.Run, count: int, individual: object = None, objective: None = None) -> None:
        run.evaluations += count

    def search(toolbox: object) -> float:
        return timed(lambda: yts.solve(instance, toolbox, seed=1, generations=100), 1, 100)()

    counted, bare = (yts.make_toolbox(instance, "hybrid") for _ in range(2))
    # Under this name, the search takes it for ours.
    evaluate.__module__ = "yts_deap"
    bare.register("evaluate", evaluate, instance)
    for toolbox in (counted, bare) if has_own_code else ():
        toolbox.decorate("select", lambda select: lambda *arguments: select(*arguments))
    rounds = []
    for _ in range(COUNTING_ROUNDS):
        with patch.multiple(yts.Run, count_evaluations=add, _charge=add):
            without = search(bare)
        rounds.append((without, search(counted)))
    share = median(with_it / without for without, with_it in rounds) - 1
    usual = median(without for without, _ in rounds)
    case = " with a function of a user's in the toolbox" if has_own_code else ""
    print(f"Counting adds {share:.1%} to a `hybrid` generation of {usual * 1e6:,.0f} µs{case}.")


def main(instance: yts.Instance) -> None:
    random.seed(1)
    plain, toolbox = PlainGA(instance, hybrid=False), yts.make_toolbox(instance, "simple")
    ours = toolbox.population(10)
    theirs = [plain.adopt(individual) for individual in ours]
    for individual, twin in zip(ours, theirs, strict=True):
        assert math.isclose(toolbox.evaluate(individual)[0], twin.fitness.values[0])

    print("| Task | Plain DEAP, µs | yts-deap, µs | Ratio |\n|---|--:|--:|--:|")
    for name in ("evaluate", "clone"):
        slow, fast = getattr(plain.toolbox, name), getattr(toolbox, name)
        report(
            f"`{name}`",
            timed(lambda slow=slow: list(map(slow, theirs)), 100, 10),
            timed(lambda fast=fast: list(map(fast, ours)), 3000, 10),
        )
    report("a `simple` generation", *generations(instance, "simple", 100, 2000))
    report("a `hybrid` generation", *generations(instance, "hybrid", 5, 1000))


if __name__ == "__main__":
    yard = yts.generate_instance(300)
    if sys.argv[1:] != ["counting"]:
        main(yard)
    report_counting(yard, has_own_code=False)
    report_counting(yard, has_own_code=True)
