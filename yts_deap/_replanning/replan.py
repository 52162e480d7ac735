"""The one call that takes an old plan and today's instance to a new plan."""

from __future__ import annotations

import math
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime, time
from typing import Any

from yts_deap._base.disk import PathLike
from yts_deap._base.errors import InputError, shorten, suggest
from yts_deap._base.limits import MAX_MAGNITUDE, TIME_TOLERANCE
from yts_deap._base.parameters import Real
from yts_deap._files.schedules import read_old_plan
from yts_deap._individuals.fitting import fit_plan
from yts_deap._individuals.given_times import at_own_times, replanned_schedule
from yts_deap._model.instance import Instance, as_coupled, indices
from yts_deap._model.old_plan import OldPlan, some_of
from yts_deap._model.schedule import Schedule
from yts_deap._model.terms import BUILT_IN_TERMS
from yts_deap._model.trips import TimedRoutes
from yts_deap._plugins.own_code import knows_whole_model
from yts_deap._plugins.recipe import Recipe
from yts_deap._plugins.recipe_files import RecipeLike, load_recipe
from yts_deap._replanning.moments import read_now
from yts_deap._replanning.outcome import Replan, changes_from
from yts_deap._replanning.progress import seconds_behind, slow_cranes
from yts_deap._replanning.remainder import Cut
from yts_deap._replanning.shift_state import find_state
from yts_deap._running.budget import Budget
from yts_deap._search.result import Result
from yts_deap._search.search import Callback
from yts_deap._search.solve import solve
from yts_deap._search.toolbox import default_recipe
from yts_deap._tables.cells.timeline import Timeline

CHANGE_COST = Real(0, MAX_MAGNITUDE)
# A search of a coupled instance mends a plan best if it starts cool, and trusts the plan's future.
_WARM_START = {"mutate.first_acceptance": 0.002, "mutate.flexible_for": 0.0, "mutate.window": 2.0}
# With less of the rest in the old plan, a search does better from its own start.
_LEAST_SHARE_PLANNED = 0.5
# With more requests left, leaving `splice` loses more than pricing idle trucks gains.
_MOST_FOR_ENGINE = 30


def replan(
    instance: Instance,
    plan: PathLike | Schedule,
    now: float | str | time | datetime,
    *,
    out_of_service: Iterable[str] = (),
    broken: Iterable[str] = (),
    change_cost: float = 0.0,
    recipe: RecipeLike | None = None,
    seed: int | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    stagnation: int | None = None,
    callback: Callback | None = None,
    encoding: str | None = None,
) -> Replan:
    """Plan the rest of a shift. What a truck has set off for stays as it is.

    Args:
        instance: The whole shift, as it is known today.
        plan: The old plan: a schedule, a solution file, or a dispatch list, whose actual times
            are taken as facts.
        now: Seconds, a clock time, or a date and time.
        out_of_service: The ids of trucks that finish what is under way, and take no more work.
        broken: The ids of trucks that stop now. What they have not picked up goes to others.
        change_cost: What each request that gets another truck or slot costs.
        recipe: The search for the rest; by default the usual one, from the old plan.
        seed: As for `solve`.
        generations: As for `solve`.
        evaluations: As for `solve`.
        time_limit: As for `solve`.
        stagnation: As for `solve`.
        callback: As for `solve`. It sees the objective of the rest alone.
        encoding: The code page of a dispatch list.

    Returns:
        The whole shift under the new plan, and what changed.

    Raises:
        InputError: If an option is wrong, the instance lacks what is under way, an actual time
            cannot be, or no truck in service can do what is left.
        SolutionError: If the plan cannot be read, or is of another yard.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, as from read_instance, not {shorten(instance)}")
    change_cost = CHANGE_COST.check("change_cost", change_cost)
    budget = Budget(generations, evaluations, time_limit, stagnation=stagnation)
    chosen = checked_recipe(recipe, change_cost)
    trucks, stopped = indices(instance, "trucks"), _names(broken)
    lost = _names([*_names(out_of_service), *stopped])
    for name in lost:
        if name not in trucks:
            raise InputError(f"the instance has no truck {shorten(name)}{suggest(name, trucks)}")
    fleet = [index for name, index in trucks.items() if name not in lost]
    old = read_old_plan(plan, instance, encoding)
    seconds = read_now(now, instance, old)
    # Each may be meant, as when a truck is back, so none is refused.
    for difference in _forgotten_options(old, instance, seconds, lost):
        warnings.warn(f"{old.source or 'the old plan'} {difference}", stacklevel=2)
    held = _held_back(old, instance)
    under_way, settled, unchanged, replay = find_state(
        old, held, seconds, fleet, [trucks[name] for name in stopped]
    )
    options = {"seed": seed, "callback": callback, **budget.to_dict()}
    schedule, search = plan_rest(
        held, old, seconds, settled, unchanged, fleet, change_cost, chosen, options
    )
    schedule = replay.marked(schedule if held is instance else at_own_times(schedule, instance))
    _warn_of_typed_completions(old, schedule)
    planned = dict.fromkeys(stop.request for _, stop in old.stops())
    today = indices(instance, "requests")
    return Replan(
        schedule,
        changes_from(old, schedule),
        tuple(name for name, index in today.items() if index in under_way),
        tuple(name for name in today if name not in planned),
        tuple(name for name in planned if name not in today),
        lost,
        change_cost,
        search,
        stopped,
        seconds_behind(old),
        slow_cranes(schedule, instance),
    )


def _names(trucks: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(str, [trucks] if isinstance(trucks, str | int) else trucks)))


def _held_back(plan: OldPlan, instance: Instance) -> Instance:
    """Return the instance in which no request starts before a time that was typed for that."""
    typed = {stop.request: stop.start for _, stop in plan.stops() if "start" in stop.typed}
    requests = [
        each.replace(earliest=max(each.earliest, typed[each.id])) if each.id in typed else each
        for each in instance.requests
    ]
    return instance.replace(requests=requests) if typed else instance


def _warn_of_typed_completions(plan: OldPlan, schedule: Schedule) -> None:
    done = {stop.request: stop.completion for route in schedule.routes for stop in route.stops}
    for _, stop in plan.stops():
        if "completion" in stop.typed and done.get(stop.request, math.inf) < stop.completion - 1:
            cause = "holds only once its truck has set off; to hold it back, type a later start"
            what = f"the typed completion of {shorten(stop.request)}"
            warnings.warn(f"{stop.row}: {what} {cause}", stacklevel=3)


def _forgotten_options(
    plan: OldPlan, instance: Instance, now: float, lost: Collection[str]
) -> Iterator[str]:
    if plan.now is not None and now < plan.now - TIME_TOLERANCE:
        made = Timeline(instance.time_origin).text(plan.now)
        yield f"was made at {made}, after now, so work that was then under way may change"
    working = {truck.id for truck in instance.trucks}.difference(lost)
    if back := [name for name in plan.out_of_service if name in working]:
        yield f"had {some_of(back)} out of service; unless it is named again, a truck gets work"
    counted = {*BUILT_IN_TERMS, *(term.name for term in instance.own_terms)}
    if dropped := [name for name in plan.terms if name not in counted]:
        yield f"counted {some_of(dropped)}, to which this replan gives no weight"


def plan_rest(
    instance: Instance,
    plan: OldPlan,
    now: float,
    settled: TimedRoutes,
    unchanged: TimedRoutes | None,
    fleet: Sequence[int],
    change_cost: float,
    recipe: Recipe | None,
    options: Mapping[str, Any],
) -> tuple[Schedule, Result | None]:
    """Search what follows the `settled` part, and return the whole shift, and the search."""
    if len(settled.requests) == len(instance.requests):
        return replanned_schedule(settled, instance, now), None
    try:
        cut = Cut(instance, settled, now, fleet, plan, change_cost)
    except InputError as error:
        # With classes, the order that proves knotted sequences drivable may not be found.
        if unchanged is not None:
            return replanned_schedule(unchanged, instance, now), None
        causes = "; ".join(problem.cause for problem in error.problems[:3])
        raise InputError(f"what is left of the shift cannot be done: {causes}") from None
    rest: Instance = cut.rest
    may_use_engine = _suits_engine(recipe) if recipe else len(rest.requests) <= _MOST_FOR_ENGINE
    if may_use_engine and any(cut.rest.idle_costs):
        rest = as_coupled(rest)
    starts = [fit_plan(plan, rest).to_schedule(rest)]
    if unchanged is None and not change_cost:
        # Dealing all the work out anew, in its old order, spreads a gap or a glut over the fleet.
        pooled = {f"\0{truck}": stops for truck, stops in plan.routes.items()}
        starts.append(fit_plan(OldPlan(pooled), rest).to_schedule(rest))
    start = min(starts, key=lambda schedule: schedule.objective)
    planned = {stop.request for _, stop in plan.stops()}
    share = sum(request.id in planned for request in rest.requests) / len(rest.requests)
    if share >= _LEAST_SHARE_PLANNED or (share and change_cost):
        search = solve(
            rest, recipe or _warm_start_recipe(rest, change_cost), initial=start, **options
        )
    else:
        search = solve(rest, recipe, **options)

    def cost(schedule: Schedule) -> float:
        # Another order on the same trucks must be worth one change, if the old one still works.
        changes = max(len(changes_from(plan, schedule)), unchanged is not None)
        return schedule.objective + change_cost * changes

    joined = (cut.join(each) for each in (start, search.schedule))
    best = min(joined, key=cost)
    if unchanged is not None:
        kept = replanned_schedule(unchanged, instance, now)
        if kept.objective <= cost(best) + 1e-12 * abs(kept.objective):
            return kept, search
    return best, search


def _warm_start_recipe(rest: Instance, change_cost: float) -> Recipe:
    # The old plan takes the place of whatever the initialiser would spend time on.
    changes: dict[str, Any] = {"init": "none"}
    if rest.is_coupled:
        changes |= _WARM_START
    if change_cost:
        # Annealing would pile up more changes than it could undo again.
        changes["mutate.first_acceptance"] = 0.0
    return load_recipe(default_recipe(rest), changes)


def _suits_engine(recipe: Recipe) -> bool:
    steps = () if recipe.algorithm else recipe.steps().values()
    return all(knows_whole_model(step.operator) for step in steps)


def checked_recipe(recipe: RecipeLike | None, change_cost: float) -> Recipe | None:
    chosen = None if recipe is None else load_recipe(recipe)
    if chosen and change_cost and not _suits_engine(chosen):
        cause = "prices each route alone, and so cannot price changes; leave the recipe out"
        raise InputError(f"{chosen.name} {cause}")
    return chosen
