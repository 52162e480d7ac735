"""`compare` and `ablate`: from arguments to runs, and on to a report."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence

from yts_deap import InputError, Recipe, load_recipe
from yts_deap._tuning_api.files import PathLike
from yts_deap._tuning_api.runs import RecipeLike
from yts_tuning._analysis.ablation import follow_path, measure_removals, removals
from yts_tuning._analysis.differences import differences
from yts_tuning._analysis.references import ReferenceLike, load_reference
from yts_tuning._experiments.outcomes import Ablation, Comparison
from yts_tuning._reports.ablation import ablation_report
from yts_tuning._reports.comparison import comparison_report
from yts_tuning._runner.design import (
    InstancesLike,
    choose_budget,
    choose_seeds,
    gather_instances,
    named_apart,
)
from yts_tuning._runner.jobs import grid
from yts_tuning._runner.runner import Runner


def compare(
    recipes: Iterable[RecipeLike],
    instances: InstancesLike | None = None,
    *,
    output: PathLike | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    seed: int = 1,
    repeats: int = 5,
    reference: ReferenceLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    weights: Mapping[str, float] | None = None,
) -> Comparison:
    """Run recipes on the same instances, seeds and budget, and test their differences.

    Args:
        recipes: Two or more recipes, names, files or algorithms.
        instances: Instances, files or folders; by default twelve of 100 containers are generated.
        output: A folder for the runs and the report, which lets the same call resume.
        generations: The most generations of a run.
        evaluations: The most evaluations of a run.
        time_limit: The most seconds of a run; 0.5 if no limit is given.
        seed: Fixes the seeds of all runs.
        repeats: The runs of each recipe on each instance.
        reference: Known objectives from which gaps are measured, by the instance's name or as a CSV
            file.
        workers: The number of local processes, by default one a core. With a scheduler, it caps the
            runs made at once.
        scheduler: The address of a Dask scheduler on which to make the runs.
        progress: Whether to show progress on standard error.
        weights: Weights that override those of every instance.

    Returns:
        The runs with their statistics. Printing it gives the findings.

    Raises:
        InputError: An argument is invalid, or the folder is in use.
        RunError: A run failed at every attempt; the others are stored.
    """
    if isinstance(recipes, str | os.PathLike | Recipe) or callable(recipes):
        recipes = [recipes]
    competitors = named_apart([load_recipe(recipe) for recipe in recipes])
    if len(competitors) < 2:
        raise InputError("a comparison needs two or more recipes")
    problems = gather_instances(instances, weights=weights)
    known = load_reference(reference, problems)
    budget = choose_budget(generations, evaluations, time_limit)
    jobs = grid(competitors, problems, choose_seeds(seed, repeats), budget)
    with Runner(output, workers=workers, scheduler=scheduler, progress=progress) as runner:
        runner.announce(jobs)
        comparison = Comparison(runner.run(jobs), known)
        if runner.output:
            comparison_report(comparison).write(runner.output)
    return comparison


def ablate(
    recipe: RecipeLike,
    instances: InstancesLike | None = None,
    *,
    source: RecipeLike | None = None,
    output: PathLike | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    seed: int = 1,
    repeats: int = 3,
    reference: ReferenceLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    weights: Mapping[str, float] | None = None,
) -> Ablation:
    """Measure what each component of a recipe is worth, by making it plain or leaving it out.

    The components of an algorithm are its parameters: each is put back to its default, or if it is
    there already, to 0 or False.

    Args:
        recipe: A recipe, its name, its file or an algorithm.
        instances: Instances, files or folders; by default twelve of 100 containers are generated.
        source: Another recipe. Each difference from it is also made alone, and then all of them in
            turn, the most helpful first.
        output: A folder for the runs and the report, which lets the same call resume.
        generations: The most generations of a run.
        evaluations: The most evaluations of a run.
        time_limit: The most seconds of a run; 0.5 if no limit is given.
        seed: Fixes the seeds of all runs.
        repeats: The runs of each recipe on each instance.
        reference: Known objectives from which gaps are measured, by the instance's name or as a CSV
            file.
        workers: The number of local processes, by default one a core. With a scheduler, it caps the
            runs made at once.
        scheduler: The address of a Dask scheduler on which to make the runs.
        progress: Whether to show progress on standard error.
        weights: Weights that override those of every instance.

    Returns:
        The contribution of each component. Printing it gives the findings.

    Raises:
        InputError: An argument is invalid, there is no component, or no path leads from the source.
        RunError: A run failed at every attempt; the others are stored.
    """
    full, *sources = named_apart([load_recipe(r) for r in (recipe, source) if r is not None])
    problems, seeds = gather_instances(instances, weights=weights), choose_seeds(seed, repeats)
    variants = removals(full, any(problem.is_coupled for problem in problems))
    if not variants:
        part = "parameter to put back to its default or to 0"
        part = part if full.algorithm else "operator to leave out"
        raise InputError(f"{full.name} has no {part}")
    start = sources[0] if sources else None
    steps = len(differences(start, full)) if start else 0
    if start and not steps:
        raise InputError(f"{start.name} and {full.name} are the same algorithm")
    budget = choose_budget(generations, evaluations, time_limit)
    known = load_reference(reference, problems)

    with Runner(output, workers=workers, scheduler=scheduler, progress=progress) as runner:

        def measure(recipes: Sequence[Recipe]) -> Comparison:
            return Comparison(runner.run(grid(recipes, problems, seeds, budget)))

        first_jobs = grid(
            [full, *(variant.recipe for variant in variants)], problems, seeds, budget
        )
        runner.announce(first_jobs, steps * (steps + 1) // 2 * len(problems) * len(seeds))
        removed = measure_removals(full, variants, measure)
        added, path = follow_path(start, full, measure) if start else ([], [])
        ablation = Ablation(full, start, removed, added, path, Comparison(runner.records, known))
        if runner.output:
            ablation_report(ablation).write(runner.output)
    return ablation
