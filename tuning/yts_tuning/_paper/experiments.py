"""Make the runs behind Tables 8, 11 and 12, on generated instances of the paper's kind."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from yts_deap import Budget, Instance, generate_suite, load_recipe, solve_exact, write_instance
from yts_deap._tuning_api.files import read_document, write_document
from yts_deap._tuning_api.runs import environment
from yts_tuning._experiments.outcomes import Comparison
from yts_tuning._paper import published
from yts_tuning._runner.jobs import Job, grid
from yts_tuning._runner.runner import Runner

RECIPES = ("simple", "hybrid", "memetic")
_PROOF_FORMAT = "yts-proof"
_PROOF_VERSION = 1


class ExactRun(NamedTuple):
    """What the exact solver reached on one instance."""

    objective: float
    bound: float
    optimal: bool
    seconds: float


@dataclass(frozen=True)
class Reproduction:
    """`small` goes with `proofs`, and `large` has a comparison for each number of containers."""

    small: Comparison | None
    proofs: dict[str, ExactRun]
    large: dict[int, Comparison]
    effort: float


def run_experiments(
    runner: Runner,
    output: Path,
    has_small: bool,
    sizes: list[int],
    seeds: range,
    effort: float,
    exact_seconds: float,
) -> Reproduction:
    """Make the runs. `effort` scales every number of generations; the paper's is 1."""

    def jobs_of(
        instance: Instance, generations: Mapping[str, int], changes: Mapping[str, float]
    ) -> Iterator[Job]:
        """A recipe that the paper does not have keeps its own settings and budget."""
        for name in RECIPES:
            recipe = load_recipe(name, changes if name in generations else None)
            budget = Budget(generations[name]) if name in generations else recipe.budget
            if budget.generations is not None:
                budget = replace(budget, generations=math.ceil(effort * budget.generations))
            yield from grid([recipe], [instance], seeds, budget)

    small = generate_suite("table8", seeds[0]) if has_small else []
    suite = generate_suite("table12", seeds[0]) if sizes else []
    large = [instance for instance in suite if len(instance.requests) in sizes]
    for instance in (*small, *large):
        write_instance(instance, output / "instances" / f"{instance.name}.json")

    rate = {"mutation_rate": published.SMALL_MUTATION_RATE}
    small_jobs = [j for i in small for j in jobs_of(i, published.SMALL_GENERATIONS, rate)]
    large_jobs: dict[int, list[Job]] = {size: [] for size in sizes}
    for instance in large:
        size = len(instance.requests)
        large_jobs[size] += jobs_of(instance, published.LARGE[size].generations, {})
    runner.announce([*small_jobs, *(job for jobs in large_jobs.values() for job in jobs)])

    small_runs = runner.run(small_jobs)
    compared = {size: Comparison(runner.run(jobs)) for size, jobs in large_jobs.items()}
    proofs = {instance.name: _prove(instance, exact_seconds, runner, output) for instance in small}
    # Without a proof, a GA may hold the best schedule known.
    best = {
        name: min(proof.objective, *(r.objective for r in small_runs if r.instance == name))
        for name, proof in proofs.items()
    }
    return Reproduction(Comparison(small_runs, best) if small else None, proofs, compared, effort)


def _prove(instance: Instance, exact_seconds: float, runner: Runner, output: Path) -> ExactRun:
    """Solve exactly, on this machine and with no run beside it, unless that is on file."""
    path = output / "exact" / f"{instance.name}.json"
    task = [instance.fingerprint, exact_seconds, environment()["yts-deap"]]
    if path.exists():
        stored = read_document(path, _PROOF_FORMAT, _PROOF_VERSION)
        if stored.pop("task", None) == task:
            return ExactRun(**stored)
    runner.meter.say(f"Solving {instance.name} exactly, for up to {exact_seconds:g} s.")
    result = solve_exact(instance, time_limit=exact_seconds)
    if result.status == "interrupted":
        raise KeyboardInterrupt
    proof = ExactRun(result.objective, result.bound, result.optimal, result.seconds)
    write_document(path, _PROOF_FORMAT, _PROOF_VERSION, {"task": task, **proof._asdict()})
    return proof
