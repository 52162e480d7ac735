"""`evolve`: breed a dispatch rule on some instances, and judge it on others."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

from yts_deap import (
    Budget,
    InputError,
    Instance,
    Integer,
    RuleTree,
    generate_terminal,
    get_operator,
    list_recipes,
    load_recipe,
    rule_source,
)
from yts_deap._tuning_api.evolution import (
    TrainingSet,
    as_tree,
    checked_name,
    formulas,
    refuse_undrivable,
    seeded,
    setting_aside,
)
from yts_deap._tuning_api.files import PathLike, write_atomically
from yts_deap._tuning_api.runs import OFF, is_ours
from yts_deap._tuning_api.simulation import NOISE, PLAN, REPLAN, dispatch_rules
from yts_tuning._evolution.scoring import Scorer
from yts_tuning._evolution.trees import breed_trees, choose_winner, shorten, with_terms
from yts_tuning._evolution.weights import fit_weights
from yts_tuning._experiments.outcomes import Comparison, Evolution
from yts_tuning._reports.evolution import evolution_report
from yts_tuning._runner.design import (
    TERMINAL_KINDS,
    InstancesLike,
    choose_budget,
    gather_instances,
    refuse_overlap,
)
from yts_tuning._runner.jobs import grid
from yts_tuning._runner.runner import Runner
from yts_tuning._runner.shifts import Shifts, ShiftsJob

_DEFAULT_SECONDS = 60
# Without any, a rule would learn by heart how the ties of its few instances fall.
_LEAST_TRAINING_NOISE = 0.02
_SHARE_OF_WEIGHTS, _END_OF_TREES, _END_OF_SHORTENING = 0.55, 0.82, 0.93
_SIZES, _TRAINING_SEEDS, _TEST_SEEDS = (100, 300), (1001, 1002), (1003, 1004)


def evolve(
    train: InstancesLike | None = None,
    test: InstancesLike | None = None,
    *,
    noise: float = 0.0,
    notice: float | None = None,
    name: str = "evolved",
    output: PathLike | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    seed: int = 1,
    repeats: int = 20,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    weights: Mapping[str, float] | None = None,
) -> Evolution:
    """Evolve a rule for requests and one for slots, and test them against the built-in rules.

    CMA-ES fits two linear rules and prunes them, genetic programming goes on from those, and the
    winner is picked on fresh draws. The limits are those of all that, and the test comes after.
    Every other training instance is also driven with three quarters of its fleet.

    Args:
        train: The instances, files or folders to train on; by default twelve terminals are
            generated.
        test: Those to judge the winner on; by default twelve other generated terminals.
        noise: The coefficient of variation of each drive and handover, as in `simulate`. Training
            has at least 0.02, so that no rule can learn its instances by heart.
        notice: If given, a request is known only this many seconds before its earliest.
        name: The name of the policy.
        output: A folder for `rule.py`, the runs and the report, which lets the same call resume.
        generations: The most generations. Under any limit, it prunes and selects at least once.
        evaluations: The most shifts to drive.
        time_limit: The most seconds, not counting compilation; 60 if no limit is given.
        seed: Fixes the draws and, under a counted limit, the rule.
        repeats: With noise, the shifts of each rule on each test instance.
        workers: The number of local processes, by default one a core. With a scheduler, it caps the
            tasks made at once.
        scheduler: The address of a Dask scheduler on which to drive the shifts.
        progress: Whether to show progress on standard error.
        weights: Weights that override those of every instance.

    Returns:
        The rule and its test. Printing it gives the findings.

    Raises:
        InputError: An argument is invalid, the two sets overlap, no rule can drive an instance, or
            the folder is in use.
        RunError: Some shifts failed at every attempt.
    """
    noise, seed = NOISE.check("noise", noise), Integer(0).check("seed", seed)
    repeats = Integer(1, 100_000).check("repeats", repeats)
    budget = choose_budget(generations, evaluations, time_limit, _DEFAULT_SECONDS)
    _refuse_taken(checked_name(name))
    training = gather_instances(train, partial(_terminals, _TRAINING_SEEDS), weights=weights)
    unseen = gather_instances(test, partial(_terminals, _TEST_SEEDS), weights=weights)
    refuse_overlap(training, unseen)
    refuse_undrivable(unseen)
    shifts = TrainingSet(
        [*training, *_with_smaller_fleets(training)], max(noise, _LEAST_TRAINING_NOISE), notice
    )

    runner = Runner(output, workers=workers, scheduler=scheduler, progress=progress)
    with runner, TemporaryDirectory() as scratch:
        scorer = Scorer(runner, shifts, budget, seed, [noise, notice])
        with seeded(seed):
            finalists = _breed(scorer)
        best, _ = finalists[0]
        source = _heading(training, noise) + rule_source(best, name)
        file = (runner.output or Path(scratch)) / "rule.py"
        write_atomically(file, source)
        tested = Shifts("", range(repeats if noise else 1), noise, notice, is_rule=True)
        comparison = _test(runner, file, name, unseen, tested, seed)
        rivals = [(name, other) for other in comparison.mean_ranks if other != name]
        evolution = Evolution(
            name=name,
            source=source,
            best=best,
            contrasts=comparison.test(rivals),
            test=comparison,
            finalists=finalists,
            generations=scorer.history,
            training_instances=len(training),
            noise=noise,
            notice=notice,
            shifts_per_test=len(tested.repeats),
            budget=budget,
        )
        if runner.output:
            evolution_report(evolution).write(runner.output)
    return evolution


def _terminals(seeds: tuple[int, ...]) -> list[Instance]:
    return [
        generate_terminal(size, kind=kind, seed=seed)
        for kind, size, seed in product(TERMINAL_KINDS, _SIZES, seeds)
    ]


def _with_smaller_fleets(training: list[Instance]) -> list[Instance]:
    """Return every other instance with three quarters of its fleet, where that can still drive it.

    A rule that has never fallen behind in training breaks down in a longer or busier shift.
    """
    copies = []
    for instance in training[1::2]:
        if (fleet := math.ceil(0.75 * len(instance.trucks))) < len(instance.trucks):
            with suppress(InputError):
                copy = instance.replace(trucks=instance.trucks[:fleet])
                refuse_undrivable([copy])
                copies.append(copy)
    return copies


def _refuse_taken(name: str) -> None:
    """An earlier evolved rule may be loaded under this name, but none of ours may have it."""
    for each in name, f"{name}_slot":
        if each not in (*list_recipes(), PLAN, REPLAN, OFF):
            continue
        if each not in dispatch_rules() or is_ours(get_operator(each)):
            raise InputError(f"the name {each!r} is taken; choose another")


def _breed(scorer: Scorer) -> list[tuple[RuleTree, float]]:
    """Return the finalists with their scores, the winner first."""
    weights, untested = fit_weights(scorer, _SHARE_OF_WEIGHTS)
    linear = as_tree(formulas(weights))
    trees = breed_trees(scorer, linear, _END_OF_TREES)
    ranked = choose_winner(scorer, [linear, *trees, *shorten(scorer, trees[0], _END_OF_SHORTENING)])
    return [(with_terms(tree, untested), score) for tree, score in ranked]


def _heading(training: list[Instance], noise: float) -> str:
    return (
        f'"""A dispatch policy, evolved on {len(training)} instances with noise {noise:g}.\n\n'
        "Each function ranks one option, and needs only an object with the fields that it reads.\n"
        'The classes `yts_deap.RequestOption` and `yts_deap.SlotOption` explain them.\n"""\n\n'
    )


def _test(
    runner: Runner, file: Path, name: str, unseen: list[Instance], shifts: Shifts, seed: int
) -> Comparison:
    """Test the file as users will load it, and leave its names free for them to do so."""
    with setting_aside(name, f"{name}_slot"):
        rivals = [load_recipe(each) for each in dispatch_rules() if is_ours(get_operator(each))]
        # Under a name of its own, so that it replaces no module that the user has loaded.
        exec(compile(file.read_bytes(), file.resolve(), "exec"), {"__name__": "_evolved_rule"})
        jobs = [
            ShiftsJob(
                *(job.recipe, job.instance, job.seed, job.budget, job.stage),
                shifts=replace(shifts, policy=job.recipe.name),
            )
            for job in grid([load_recipe(name), *rivals], unseen, [seed], Budget(), "test")
        ]
        runner.meter.forecast(0, "Testing")
        return Comparison(runner.run(jobs))
