"""Drive a shift many times under chance, with each policy."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from yts_deap import (
    Budget,
    Choice,
    InputError,
    Instance,
    Integer,
    Recipe,
    RouteIndividual,
    Schedule,
    SolutionError,
    load_recipe,
    read_solution,
)
from yts_deap._tuning_api.files import PathLike, format_csv, shorten, write_atomically
from yts_deap._tuning_api.runs import RecipeLike
from yts_deap._tuning_api.simulation import (
    CHANGE_COST,
    NOISE,
    PLAN,
    REPLAN,
    SECONDS,
    checked_recipe,
    checked_schedule,
    default_recipe,
    dispatch_rules,
    is_knotted,
    is_policy,
    refuse_terms_by_position,
)
from yts_deap.kernels import yard_views
from yts_tuning._experiments.outcomes import Simulation
from yts_tuning._reports.simulation import simulation_report
from yts_tuning._runner.design import distinct_names, listed
from yts_tuning._runner.runner import Runner
from yts_tuning._runner.shifts import Shifts, ShiftsJob

_REPLAN_GENERATIONS = 10
_MOST_REPLANS = 1000
# A job costs some milliseconds, and so holds about this many requests' worth of quick shifts.
_REQUESTS_IN_A_JOB, _MOST_SHIFTS_IN_A_JOB = 100_000, 250
_OLD_PLAN_KEPT = (
    "every replan kept the old plan's trucks and slots, as it does where its search finds nothing "
    "better, so the figures of replan say little about that search. To simulate a dispatch rule, "
    "name it as a policy; for a method of your own, solve with it and give its schedule as the plan"
)


def simulate(
    instance: Instance,
    plan: PathLike | Schedule | None = None,
    *,
    noise: float,
    repeats: int = 100,
    policies: Iterable[RecipeLike] | None = None,
    notice: float | None = None,
    first_come: bool = False,
    replan_every: float | None = None,
    change_cost: float = 0.0,
    recipe: RecipeLike | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    seed: int = 1,
    output: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Simulation:
    """Drive a shift many times under each policy, with the same random durations for all.

    Args:
        instance: The shift.
        plan: A schedule, or its file, for the policies "plan" and "replan".
        noise: The coefficient of variation of the lognormal factor, with mean 1, by which each
            drive and handover is multiplied.
        repeats: The shifts under each policy.
        policies: Some of "plan", the dispatch rules and "replan"; by default all that apply. A
            rule may be its name, its function, or a recipe or file that sets its parameters.
        notice: If given, a request is known only this many seconds before its earliest.
        first_come: Whether cranes serve trucks as they come, and not in a plan's order.
        replan_every: The seconds between replans.
        change_cost: What a replan pays for giving a request another truck or slot.
        recipe: The recipe of each replan, which keeps the old plan unless that finds a better one.
        generations: The most generations of a replan; 10 if no limit is given.
        evaluations: The most evaluations of a replan.
        time_limit: The most seconds of a replan.
        seed: Fixes the durations and the replans.
        output: A folder for the runs and the report, which lets the same call resume.
        workers: The number of local processes, by default one a core. With a scheduler, it caps the
            runs made at once.
        scheduler: The address of a Dask scheduler on which to make the runs.
        progress: Whether to show progress on standard error.

    Returns:
        Every shift under every policy. Printing it gives the findings.

    Raises:
        InputError: An argument is invalid, or a policy lacks what it needs.
        RunError: A run failed at every attempt; the others are stored.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, as from read_instance, not {shorten(instance)}")
    if not instance.requests:
        raise InputError(f"{shorten(instance.name)} has no requests to simulate")
    noise, seed = NOISE.check("noise", noise), Integer(0).check("seed", seed)
    repeats = Integer(1, 1_000_000).check("repeats", repeats)
    notice = None if notice is None else SECONDS.check("notice", notice)
    change_cost = CHANGE_COST.check("change_cost", change_cost)
    chosen = checked_recipe(recipe, change_cost)
    budget = Budget(generations, evaluations, time_limit)
    if replan_every is None and (chosen or change_cost or budget.is_finite):
        raise InputError("a recipe, a budget and a change cost are for replans; add --replan-every")
    plan = None if plan is None else _scored(plan, instance)
    rules, wanted = _rules(policies)
    names = _policies(wanted, rules, instance, plan is not None, replan_every is not None)
    if replan_every is not None and REPLAN not in names:
        warnings.warn("no effect of --replan-every, since no policy is replan", stacklevel=2)
    if (plan or first_come) and not {PLAN, REPLAN} & set(names):
        unused = "the plan" if plan else "--first-come"
        warnings.warn(f"no effect of {unused}, since every policy is a dispatch rule", stacklevel=2)
    if notice is not None and PLAN in names:
        cause = "the plan was made knowing every request, which under a notice no other policy does"
        warnings.warn(cause, stacklevel=2)
    if notice is not None and REPLAN in names:
        refuse_terms_by_position(instance)

    def jobs_of(policy: str) -> Iterator[ShiftsJob]:
        shifts, limits = Shifts(policy, range(0), noise, notice, is_rule=policy in rules), Budget()
        own = rules.get(policy) or load_recipe(default_recipe(instance))
        size = min(_MOST_SHIFTS_IN_A_JOB, 1 + _REQUESTS_IN_A_JOB // len(instance.requests))
        if policy not in rules:
            shifts = replace(shifts, plan=plan, first_come=bool(first_come))
        if policy == REPLAN:
            own, size = chosen or own, 1
            limits = budget if budget.is_finite else Budget(generations=_REPLAN_GENERATIONS)
            shifts = replace(
                shifts,
                plan=plan if notice is None else None,
                interval=_interval(replan_every, instance, plan),
                change_cost=change_cost,
                has_recipe=chosen is not None,
            )
        for first in range(0, repeats, size):
            some = replace(shifts, repeats=range(first, min(first + size, repeats)))
            yield ShiftsJob(replace(own, name=policy), instance, seed, limits, shifts=some)

    class ShiftRunner(Runner):
        def _write_runs(self, path: Path) -> None:
            rows = Simulation(self.records, instance, noise, notice).rows
            write_atomically(path, format_csv([list(rows[0]), *([*r.values()] for r in rows)]))

    jobs = [job for policy in names for job in jobs_of(policy)]
    with ShiftRunner(output, workers=workers, scheduler=scheduler, progress=progress) as runner:
        runner.announce(jobs)
        simulation = Simulation(runner.run(jobs), instance, noise, notice)
        if runner.output:
            simulation_report(simulation).write(runner.output)
    if REPLAN in names and not simulation.values("changes")[REPLAN].any():
        warnings.warn(_OLD_PLAN_KEPT, stacklevel=2)
    return simulation


def _scored(plan: PathLike | Schedule, instance: Instance) -> Schedule:
    """Return the plan with its own times, or with new ones if the instance has changed since."""
    try:
        if isinstance(plan, Schedule):
            return checked_schedule(plan, instance)
        return read_solution(plan, instance)
    except SolutionError as error:
        if isinstance(plan, Schedule):
            raise
        retimed = read_solution(plan, instance, verify=False)
        first = str(error).splitlines()[0]
        warnings.warn(f"{first}; the plan's times and figures were worked out anew", stacklevel=3)
        return retimed


def _rules(policies: Iterable[RecipeLike] | None) -> tuple[dict[str, Recipe], list[str] | None]:
    """Return the recipe of each rule that could be simulated, and the names of the policies."""
    rules = {name: load_recipe(name) for name in dispatch_rules() if name not in (PLAN, REPLAN)}
    if policies is None:
        return rules, None
    given = listed(policies)
    names = [each for each in given if isinstance(each, str) and not each.endswith(".toml")]
    for recipe in (load_recipe(each) for each in given if each not in names):
        if not (recipe.algorithm and is_policy(recipe.algorithm.operator)):
            raise InputError(f"{recipe.name} is no dispatch rule; solve with it, and give the plan")
        taken = [*dict.fromkeys([PLAN, REPLAN, *names]), recipe.name]
        names.append(distinct_names(taken)[-1])
        rules[names[-1]] = recipe
    return rules, names


def _policies(
    wanted: list[str] | None,
    rules: Iterable[str],
    instance: Instance,
    has_plan: bool,
    has_interval: bool,
) -> list[str]:
    obstacles = {PLAN: "" if has_plan else "needs a plan"}
    knot = "could load every truck with a container that these sequences make wait"
    obstacles |= dict.fromkeys(rules, knot if is_knotted(instance) else "")
    obstacles[REPLAN] = "" if has_interval else "needs --replan-every"
    if wanted is None:
        if is_knotted(instance):
            warnings.warn(f"the dispatch rules are left out, as they {knot}", stacklevel=3)
        wanted = [name for name, obstacle in obstacles.items() if not obstacle]
    names = list(dict.fromkeys(wanted))
    for name in names:
        Choice(*obstacles).check("a policy", name)
        if obstacles[name]:
            raise InputError(f"the policy {name} {obstacles[name]}")
    if not names:
        raise InputError("there is no policy to simulate; give a plan, or --replan-every")
    return names


def _interval(seconds: float | None, instance: Instance, plan: Schedule | None) -> float:
    seconds = SECONDS.check("replan_every", seconds)
    rough = RouteIndividual.from_order(instance, yard_views(instance.packed).by_due)
    end = (plan or rough.to_schedule(instance)).terms["makespan"]
    length = end - min(truck.available for truck in instance.trucks)
    if seconds * _MOST_REPLANS <= length or not seconds:
        raise InputError(
            f"replan_every is {seconds:g} s, which in a shift of about {length:,.0f} s makes "
            f"more than {_MOST_REPLANS:,} replans"
        )
    return seconds
