"""`compare` and `ablate`: from arguments to runs, and on to a report."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from yts_deap import InputError, Instance, Recipe, load_recipe, write_instance
from yts_deap._tuning_api.files import PathLike
from yts_deap._tuning_api.runs import RecipeLike
from yts_tuning._analysis.ablation import follow_path, measure_removals, removals
from yts_tuning._analysis.comparison import NO_REFERENCE
from yts_tuning._analysis.differences import differences
from yts_tuning._analysis.references import ReferenceLike, load_reference
from yts_tuning._experiments.outcomes import Ablation, Comparison
from yts_tuning._reports.ablation import ablation_report
from yts_tuning._reports.comparison import comparison_report
from yts_tuning._runner.design import (
    InstancesLike,
    choose_budget,
    choose_objectives,
    choose_seeds,
    distinct_names,
    gather_instances,
    listed,
    named_apart,
    paper_instances,
    terminal_instances,
)
from yts_tuning._runner.indicators import scales_of
from yts_tuning._runner.jobs import Job, grid
from yts_tuning._runner.runner import Runner

# Its moves are those of cranes and stacks, which the paper's instances lack.
_CRANE_SEARCH = "mut_rebook"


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
    objectives: Sequence[str] | None = None,
    plans: bool = False,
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
        objectives: Two or more terms. A run's result is then its front, judged by hypervolume.
        plans: Whether to write every plan of every front, under `plans` in `output`.

    Returns:
        The runs with their statistics. Printing it gives the findings.

    Raises:
        InputError: An argument is invalid, or the folder is in use.
        RunError: A run failed at every attempt; the others are stored.
    """
    competitors = named_apart([load_recipe(recipe) for recipe in listed(recipes)])
    if len(competitors) < 2:
        raise InputError("a comparison needs two or more recipes")
    problems = gather_instances(instances, weights=weights)
    terms, known = _measures(objectives, reference, problems)
    if plans and not (terms and output):
        raise InputError("plans are written of fronts, so they need objectives and an output")
    budget = choose_budget(generations, evaluations, time_limit)
    jobs = grid(competitors, problems, choose_seeds(seed, repeats), budget, objectives=terms)
    with Runner(output, workers=workers, scheduler=scheduler, progress=progress) as runner:
        runner.announce(jobs)
        comparison = Comparison(runner.run(jobs), known)
        if runner.output:
            comparison_report(comparison).write(runner.output)
            if plans:
                _write_plans(comparison, problems, runner.output / "plans")
    return comparison


def _measures(
    objectives: Sequence[str] | None, reference: ReferenceLike | None, instances: list[Instance]
) -> tuple[tuple[str, ...], dict[str, float]]:
    if objectives is not None and reference is not None:
        raise InputError(NO_REFERENCE)
    return choose_objectives(objectives, instances), load_reference(reference, instances)


def _write_plans(comparison: Comparison, instances: list[Instance], folder: Path) -> None:
    """Write each instance too, since it may be generated or reweighted."""
    recipes = _as_file_names(comparison.recipes)
    for instance, name in zip(
        instances, _as_file_names(comparison.instances).values(), strict=True
    ):
        write_instance(instance, folder / name / "instance.json")
        for run in comparison.runs:
            if run.instance == instance.name:
                run.plans(instance).write(folder / name / f"{recipes[run.recipe]}-{run.seed}")


def _as_file_names(names: Sequence[str]) -> dict[str, str]:
    plain = [re.sub(r"[^\w-]+", "_", name.lower())[:60] for name in names]
    return dict(zip(names, distinct_names(plain), strict=True))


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
    objectives: Sequence[str] | None = None,
) -> Ablation:
    """Measure what each component of a recipe is worth, by making it plain or leaving it out.

    The components of an algorithm are its parameters: each is put back to its default, or if it is
    there already, to 0 or False.

    Args:
        recipe: A recipe, its name, its file or an algorithm.
        instances: Instances, files or folders; by default twelve of 100 containers are generated,
            which are terminals if the recipe has `mut_rebook`.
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
        objectives: Two or more terms. A run's result is then its front, judged by hypervolume.

    Returns:
        The contribution of each component. Printing it gives the findings.

    Raises:
        InputError: An argument is invalid, there is no component, or no path leads from the source.
        RunError: A run failed at every attempt; the others are stored.
    """
    full, *sources = named_apart([load_recipe(r) for r in (recipe, source) if r is not None])
    needs_cranes = any(step.operator.name == _CRANE_SEARCH for step in full.steps().values())
    generate = terminal_instances if needs_cranes else paper_instances
    problems = gather_instances(instances, generate, weights=weights)
    seeds = choose_seeds(seed, repeats)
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
    terms, known = _measures(objectives, reference, problems)

    with Runner(output, workers=workers, scheduler=scheduler, progress=progress) as runner:

        def jobs(recipes: Sequence[Recipe]) -> list[Job]:
            return grid(recipes, problems, seeds, budget, objectives=terms)

        def measure(recipes: Sequence[Recipe]) -> Comparison:
            return Comparison(runner.run(jobs(recipes)))._on_scales(runner._scales)

        first = [full, *(variant.recipe for variant in variants)]
        runner.announce(jobs(first), steps * (steps + 1) // 2 * len(problems) * len(seeds))
        if terms:
            # Each step of the path is chosen on the scale on which it is reported.
            runner._scales = scales_of(runner.run(jobs([*first, *sources])))
        removed = measure_removals(full, variants, measure)
        added, path = follow_path(start, full, measure) if start else ([], [])
        every_run = Comparison(runner.records, known)._on_scales(runner._scales)
        ablation = Ablation(full, start, removed, added, path, every_run)
        if runner.output:
            ablation_report(ablation).write(runner.output)
    return ablation
