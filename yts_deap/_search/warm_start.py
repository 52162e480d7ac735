"""Turn a given plan into a start, and see that the result is no worse than that plan."""

from __future__ import annotations

import warnings
from contextlib import suppress
from dataclasses import replace

from yts_deap._base.disk import PathLike
from yts_deap._base.errors import ChromosomeError, SolutionError
from yts_deap._files.schedules import read_old_plan, read_solution
from yts_deap._files.solutions import checked_schedule
from yts_deap._individuals.base import Individual
from yts_deap._individuals.fitness import ObjectiveFitness
from yts_deap._individuals.fitting import describe_fit, fit_plan
from yts_deap._individuals.given_times import at_own_times
from yts_deap._individuals.route import RouteIndividual
from yts_deap._model.instance import Instance, indices
from yts_deap._model.schedule import Schedule
from yts_deap._search.objective_checks import is_objective
from yts_deap._search.result import Result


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


def no_worse_than(
    initial: PathLike | Schedule | Individual, result: Result, instance: Instance
) -> Result:
    """Return the warm start at its own times, if they are feasible and beat the search.

    The search has only its order of handovers, which cannot hold a truck back. And one that
    resumes from a checkpoint has not seen it.
    """
    with suppress(SolutionError, ChromosomeError), warnings.catch_warnings(action="ignore"):
        if isinstance(initial, Individual):
            plan = initial.to_schedule(instance)
        elif isinstance(initial, Schedule):
            plan = initial
        else:
            plan = read_solution(initial, instance)
        served = {stop.request for route in plan.routes for stop in route.stops}
        if plan.now is not None or not served or served != indices(instance, "requests").keys():
            return result
        plan = at_own_times(plan, instance)
        if plan.objective < result.objective and not is_objective(result.best, plan.objective):
            plan = checked_schedule(plan, instance)
            if isinstance(initial, Individual):
                best = initial.decode(instance)
            else:
                best = RouteIndividual.from_schedule(instance, plan)
            best.fitness = ObjectiveFitness((plan.objective,))
            for row in result.logbook:
                row["best"] = plan.objective
            return replace(result, schedule=plan, best=best)
    return result
