"""The one call that takes an instance to a schedule."""

from __future__ import annotations

import random
import warnings
from contextlib import suppress

from deap import base

from yts_deap._base.disk import PathLike
from yts_deap._base.errors import ChromosomeError, InputError, SolutionError, shorten
from yts_deap._base.parameters import Integer
from yts_deap._files.old_plans import read_old_plan
from yts_deap._files.schedules import read_solution
from yts_deap._individuals.base import Individual
from yts_deap._individuals.fitting import describe_fit, fit_plan
from yts_deap._individuals.route import RouteIndividual
from yts_deap._model.instance import Instance
from yts_deap._model.plausibility import warn_of_missing_road
from yts_deap._model.schedule import Schedule
from yts_deap._plugins.recipe import DEFAULTS
from yts_deap._plugins.recipe_files import RecipeLike, load_recipe
from yts_deap._running.budget import Budget
from yts_deap._running.run import IDLE, current_run
from yts_deap._search.algorithm import new_search
from yts_deap._search.checkpoint import default_to_resume
from yts_deap._search.result import Result
from yts_deap._search.search import Callback, SearchSetup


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
) -> Result:
    """Run a GA, given as a recipe, its name, its file or a toolbox, until the first limit.

    A function marked with `algorithm`, or its name, may stand in its place.
    The default is "splice", or "terminal" if the instance `is_coupled`.
    With no limit, or only a `target`, the recipe's own budget applies. Evaluations inside local
    search count; compilation does not count as time. Without a `seed`, one is drawn from `random`.
    Ctrl-C returns the best so far, with the stop reason "interrupted". A plan that drives where
    there is no road comes with a warning.

    `callback` gets a `Progress` after each generation, and may return True to stop. `initial` is
    a warm start: of a plan for other requests, trucks or slots, what fits is kept, with a warning.
    `checkpoint` is a file that is saved on the way, and resumed if it exists.
    `workers` makes that many searches at once and returns the best. With "splice" they share a
    population, if it grows one. With other recipes they are independent, and the result has the
    winner's seed. `profile` fills `Result.operators`.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, as from read_instance, not {shorten(instance)}")
    recipe = default_to_resume(instance, checkpoint) if recipe is None else recipe
    algorithm = recipe if isinstance(recipe, base.Toolbox) else load_recipe(recipe)
    budget = Budget(generations, evaluations, time_limit, target, stagnation)
    if not budget.is_finite:
        usual = getattr(getattr(algorithm, "recipe", algorithm), "budget", None)
        budget = Budget(**(usual.to_dict() if usual else DEFAULTS["budget"]) | budget.to_dict())
    setup = SearchSetup(
        instance,
        algorithm,
        budget,
        random.randrange(2**32) if seed is None else Integer(0).check("seed", seed),
        seed is not None,
        None if initial is None else warm_start(initial, instance),
        checkpoint,
        profile,
    )
    if Integer(1, 256).check("workers", workers) == 1:
        result = new_search(setup).run(callback)
    else:
        from yts_deap._search.workers import search_in_parallel

        result = search_in_parallel(setup, workers, callback)
    # A search inside another gives only a start.
    if current_run() is IDLE:
        warn_of_missing_road(result.schedule, instance)
    return result


def warm_start(initial: PathLike | Schedule | Individual, instance: Instance) -> RouteIndividual:
    if isinstance(initial, Individual):
        return RouteIndividual.from_schedule(instance, initial.to_schedule(instance))
    with suppress(SolutionError, ChromosomeError):
        if not isinstance(initial, Schedule):
            initial = read_solution(initial, instance, verify=False)
        return RouteIndividual.from_schedule(instance, initial)
    old = read_old_plan(initial, instance)
    fitted = fit_plan(old, instance)
    news = f"{old.source or 'the initial schedule'}: {describe_fit(old, instance, fitted)}"
    warnings.warn(news, stacklevel=3)
    return RouteIndividual.from_schedule(instance, fitted.to_schedule(instance))
