"""The one call that takes an instance to a schedule."""

from __future__ import annotations

import random
from collections.abc import Sequence
from contextlib import nullcontext

from deap import base

from yts_deap._base.disk import PathLike
from yts_deap._base.errors import InputError, shorten
from yts_deap._base.parameters import Integer
from yts_deap._individuals.base import Individual
from yts_deap._model.instance import Instance
from yts_deap._model.plausibility import warn_of_missing_road, warn_of_misspelt_attributes
from yts_deap._model.schedule import Schedule
from yts_deap._model.terms import checked_terms
from yts_deap._plugins.recipe import BUDGET_OF_AN_ALGORITHM, DEFAULTS
from yts_deap._plugins.recipe_files import RecipeLike, load_recipe
from yts_deap._running.budget import Budget
from yts_deap._running.counting import caller_outside_core
from yts_deap._running.run import IDLE, current_run
from yts_deap._search.algorithm import new_search
from yts_deap._search.compiling import compiling_ahead
from yts_deap._search.objective_checks import warn_of_constant_objective, warn_of_constant_terms
from yts_deap._search.result import Progress, Result
from yts_deap._search.resuming import algorithm_to_resume, default_to_resume
from yts_deap._search.search import Callback, SearchSetup
from yts_deap._search.toolbox import DEFAULT_FOR_FRONTS
from yts_deap._search.warm_start import no_worse_than, warm_start


def solve(
    instance: Instance,
    recipe: RecipeLike | base.Toolbox | None = None,
    *,
    seed: int | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    target: float | None = None,
    stagnation: int | None = None,
    callback: Callback | None = None,
    initial: PathLike | Schedule | Individual | None = None,
    checkpoint: PathLike | None = None,
    workers: int = 1,
    profile: bool = False,
    objectives: Sequence[str] | None = None,
) -> Result:
    """Search for a good schedule until the first limit is reached.

    With no limit, or only a `target`, the recipe's own budget applies. Ctrl-C returns the best so
    far, with the stop reason "interrupted". It warns of a plan that drives where there is no road,
    of a misspelt name in `accepts`, and of an objective that is the same for every plan.

    Args:
        instance: The instance to schedule.
        recipe: A GA, as a recipe, its name, its file or a toolbox; or a function marked with
            `algorithm`, or its name. The default is "splice", or "terminal" if the instance
            `is_coupled`.
        seed: Fixes all random draws. Without one, it is drawn from `random`.
        generations: The most generations.
        evaluations: The most schedules to score, those inside operators included.
        time_limit: The most seconds, not counting compilation.
        target: An objective that is good enough.
        stagnation: The most generations without an improvement.
        callback: Gets a `Progress` after each generation, and may return True to stop.
        initial: A warm start. Of a plan for other requests, trucks or slots, what fits is kept,
            with a warning.
        checkpoint: A file that is saved on the way, and resumed if it exists.
        workers: How many searches to make at once, of which the best is returned. Under
            `sel_scaled`, as in the default recipes, they share a population if it grows one.
            Otherwise they are independent, and the result has the winner's seed.
        profile: Whether to fill `Result.operators`.
        objectives: Two or more terms, of which `Result.front` is then the front. The default recipe
            is then "nsga2". A `target` and `stagnation` still go by the instance's own objective.

    Returns:
        The best schedule, with the course of the search.

    Raises:
        InputError: An argument or the recipe is invalid, or the checkpoint is of another search.
        SolutionError: An algorithm returned a schedule that breaks the rules.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, as from read_instance, not {shorten(instance)}")
    terms = () if objectives is None else checked_terms(objectives)
    if terms and checkpoint is not None:
        raise InputError("a checkpoint holds no front, so it cannot be used with objectives")
    if recipe is None:
        recipe = DEFAULT_FOR_FRONTS if terms else default_to_resume(instance, checkpoint)
    given = recipe if isinstance(recipe, base.Toolbox) else load_recipe(recipe)
    algorithm = algorithm_to_resume(given, instance, checkpoint)
    budget = Budget(generations, evaluations, time_limit, target, stagnation)
    budget_is_given = budget.is_finite
    if not budget_is_given:
        own = getattr(getattr(algorithm, "recipe", algorithm), "budget", None)
        usual = own.to_dict() if own else DEFAULTS["budget"]
        budget = Budget(**usual | budget.to_dict())
        budget_is_given = usual != BUDGET_OF_AN_ALGORITHM
    setup = SearchSetup(
        instance,
        algorithm,
        budget,
        budget_is_given,
        random.randrange(2**32) if seed is None else Integer(0).check("seed", seed),
        seed is not None,
        None if initial is None else warm_start(initial, instance),
        checkpoint,
        profile,
        terms,
    )
    outer, caller, charged = current_run(), caller_outside_core(), 0

    def charge_outer(found: Progress | Result) -> None:
        """Charge this search to that of the operator or algorithm that started it."""
        nonlocal charged
        count, charged = found.evaluations - charged, found.evaluations
        outer._charge_caller(caller, count, found.best, instance, None)

    def report(progress: Progress) -> object:
        charge_outer(progress)
        return callback and callback(progress)

    with compiling_ahead(instance, algorithm) if outer is IDLE else nullcontext():
        if Integer(1, 256).check("workers", workers) == 1:
            result = new_search(setup).run(callback if outer is IDLE else report)
        else:
            from yts_deap._search.workers import search_in_parallel

            result = search_in_parallel(setup, workers, callback)
    # What is left of a shift in a replan is a subclass, with costs that only the engine knows.
    may_differ = type(instance) is Instance and (instance.is_coupled or checkpoint is not None)
    if initial is not None and may_differ and not result._has_own_fitness:
        result = no_worse_than(initial, result, instance)
    if outer is not IDLE:
        charge_outer(result)
    else:
        # A search inside another gives only a start, so only the outer one warns.
        warn_of_missing_road(result.schedule, instance)
        warn_of_misspelt_attributes(instance)
        if result.front:
            warn_of_constant_terms(result.front)
        elif initial is None:
            warn_of_constant_objective(instance, result.best)
    return result


def raise_if_interrupted(result: Result) -> None:
    """Let Ctrl-C end a series of searches, and not only the one that it met."""
    if result.stop_reason == "interrupted":
        raise KeyboardInterrupt
