"""Run a user's algorithm where a search would run: seeded, counted, stopped and checked."""

from __future__ import annotations

from typing import Any

from yts_deap._base.errors import ChromosomeError, InputError, Problem, SolutionError, shorten
from yts_deap._files.solutions import checked_schedule
from yts_deap._individuals.base import Individual
from yts_deap._individuals.evaluation import evaluate
from yts_deap._individuals.fitness import ObjectiveFitness
from yts_deap._individuals.route import RouteIndividual
from yts_deap._model.schedule import Schedule
from yts_deap._plugins.recipe import Recipe
from yts_deap._plugins.registry import ALGORITHM
from yts_deap._plugins.rules import is_policy, policy_of
from yts_deap._search.profiling import OperatorStats
from yts_deap._search.result import Result
from yts_deap._search.search import BaseSearch, Callback, Search, SearchSetup


def new_search(setup: SearchSetup) -> BaseSearch:
    is_algorithm = isinstance(setup.algorithm, Recipe) and setup.algorithm.algorithm
    return AlgorithmRun(setup) if is_algorithm else Search(setup)


class _LimitReached(BaseException):
    """Ends an algorithm from inside a scoring. Its own `except Exception` lets this pass."""


class AlgorithmRun(BaseSearch):
    def __init__(self, setup: SearchSetup) -> None:
        super().__init__(setup)
        assert self._recipe is not None
        self._step = self._recipe.roles[ALGORITHM]
        self._label = f"the algorithm {self._step.operator.name!r}"
        if setup.checkpoint is not None:
            raise InputError(f"{self._label} is one call, of which no checkpoint can be saved")
        self._state.run._observers.append(self._observe)

    def _search(self, callback: Callback | None) -> Result:
        setup, state, run = self._setup, self._state, self._state.run
        outcome, stop_reason = self._call()
        seconds, run._is_counting = run.seconds, False
        plans = outcome if run.front and isinstance(outcome, list) and outcome else [outcome]
        # As for a search, the result is no worse than its warm start.
        warm_starts = [] if setup.initial is None else [setup.initial]
        candidates = [self._checked(plan) for plan in (*plans, *warm_starts)]
        schedule, best = min(candidates, key=lambda candidate: candidate[0].objective)
        for _, plan in candidates if run.front else ():
            run.front.add(plan)
        # An algorithm may pass over a better plan for reasons of its own, such as a constraint.
        for row in state.logbook:
            row["best"] = max(row["best"], schedule.objective)
        run.evaluations, state.best = max(1, run.evaluations), None
        state.record([best], [best])
        state.logbook[-1]["seconds"] = seconds
        if setup.profile:
            state.operators[self._step.operator.name] = OperatorStats(calls=1, seconds=seconds)
        if callback:
            callback(state.progress()._replace(seconds=seconds, fraction=1.0))
        return state.result(schedule, stop_reason, seconds, self._recipe)

    def _call(self) -> tuple[Any, str]:
        """Return what the algorithm returns, or else the best that it scored, and why it ended."""
        setup, operator = self._setup, self._step.operator
        supplies = {"seed": setup.seed, "budget": setup.budget}
        arguments = {**self._step.settings, **{name: supplies[name] for name in operator.needs}}
        try:
            if is_policy(operator):
                return policy_of(operator, arguments).outcome(setup.instance), "finished"
            return operator.function(setup.instance, **arguments), "finished"
        except _LimitReached as reached:
            return self._state.best, str(reached)
        except KeyboardInterrupt:
            if self._state.best is None:
                raise
            return self._state.best, "interrupted"

    def _observe(self, individual: Individual, objective: float | None) -> None:
        state, instance = self._state, self._setup.instance
        objective = evaluate(individual, instance)[0] if objective is None else objective
        if state.best is None or objective < state.objective:
            best = _scored(individual.decode(instance), objective)
            state.record([best], [best])
        reason = state.stop_reason(has_generations=False)
        # One that was given no limit runs to its end.
        limits = ("evaluations", "time_limit") if self._setup.budget_is_given else ()
        if reason in (*limits, "target", "interrupted"):
            raise _LimitReached(reason)

    def _checked(self, outcome: Any) -> tuple[Schedule, Individual]:
        instance = self._setup.instance
        # The result of `solve` or of `solve_exact` stands for its schedule.
        outcome = getattr(outcome, "schedule", outcome)
        if not isinstance(outcome, Schedule | Individual):
            cause = f"must return a Schedule or an individual, not {shorten(outcome)}"
            raise InputError(f"{self._label} {cause}")
        try:
            if isinstance(outcome, Individual):
                schedule, best = outcome.to_schedule(instance), outcome.decode(instance)
            else:
                schedule = checked_schedule(outcome, instance)
                best = RouteIndividual.from_schedule(instance, schedule)
        except (InputError, ChromosomeError) as error:
            problems = getattr(error, "problems", [Problem((), str(error))])
            raise SolutionError(problems, f"the schedule of {self._label}") from None
        return schedule, _scored(best, schedule.objective)


def _scored(individual: Individual, objective: float) -> Individual:
    individual.fitness = ObjectiveFitness((objective,))
    return individual
