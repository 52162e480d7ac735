"""Run a user's algorithm where a search would run: seeded, counted, stopped and checked."""

from __future__ import annotations

from typing import Any

from numba.core import event

from yts_deap._base.errors import ChromosomeError, InputError, Problem, SolutionError, shorten
from yts_deap._files.solutions import checked_schedule
from yts_deap._individuals.base import Individual
from yts_deap._individuals.evaluation import as_routes, objective_of
from yts_deap._individuals.fitness import ObjectiveFitness
from yts_deap._individuals.route import RouteIndividual
from yts_deap._model.schedule import Schedule
from yts_deap._plugins.recipe import Recipe
from yts_deap._running.clock import SearchClock
from yts_deap._running.run import Exchange, Run, as_current, seeded
from yts_deap._search.profiling import OperatorStats
from yts_deap._search.result import Result
from yts_deap._search.search import Callback, Search, SearchSetup
from yts_deap._search.state import SearchState


def new_search(setup: SearchSetup) -> Search | AlgorithmRun:
    is_algorithm = isinstance(setup.algorithm, Recipe) and setup.algorithm.algorithm
    return AlgorithmRun(setup) if is_algorithm else Search(setup)


class _LimitReached(BaseException):
    """Ends an algorithm from inside a scoring. Its own `except Exception` lets this pass."""


class AlgorithmRun:
    def __init__(self, setup: SearchSetup) -> None:
        assert isinstance(setup.algorithm, Recipe)
        assert setup.algorithm.algorithm is not None
        self._setup, self._recipe, self._step = setup, setup.algorithm, setup.algorithm.algorithm
        self._label = f"the algorithm {self._step.operator.name!r}"
        if setup.checkpoint is not None:
            raise InputError(f"{self._label} is one call, of which no checkpoint can be saved")
        _ = setup.instance.packed  # Made now, as for a search, so that neither is charged.
        self._clock = SearchClock()
        self._state = SearchState(Run(setup.budget, self._clock.read), setup.seed, {})
        self._state.run._instance = setup.instance
        self._state.run._observers.append(self._observe)

    def interrupt(self) -> None:
        self._state.run._interrupted = True

    def run(self, callback: Callback | None, exchange: Exchange | None = None) -> Result:
        setup, state, run = self._setup, self._state, self._state.run
        run._exchange = exchange
        timing = event.install_listener("numba:compiler_lock", self._clock)
        with seeded(setup.seed), as_current(run), timing:
            outcome, stop_reason = self._call()
            seconds = run.seconds
        schedule, best = self._checked(outcome)
        if setup.initial is not None:
            # As for a search, the result is no worse than its warm start.
            candidates = (schedule, best), self._checked(setup.initial)
            schedule, best = min(candidates, key=lambda candidate: candidate[0].objective)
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
            return operator.function(setup.instance, **arguments), "finished"
        except _LimitReached as reached:
            return self._state.best, str(reached)
        except KeyboardInterrupt:
            if self._state.best is None:
                raise
            return self._state.best, "interrupted"

    def _observe(self, individual: Individual, objective: float | None) -> None:
        state, instance = self._state, self._setup.instance
        routes = as_routes(individual, instance)
        objective = objective_of(routes, instance) if objective is None else objective
        if objective < state.objective:
            best = _scored(routes.clone(), objective)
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
