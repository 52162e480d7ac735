"""Run a user's algorithm where a search would run: seeded, timed and checked."""

from __future__ import annotations

from typing import Any

from numba.core import event

from yts_deap._base.errors import ChromosomeError, InputError, Problem, SolutionError, shorten
from yts_deap._files.solutions import checked_schedule
from yts_deap._individuals.base import Individual
from yts_deap._individuals.fitness import ObjectiveFitness
from yts_deap._individuals.route import RouteIndividual
from yts_deap._model.schedule import Schedule
from yts_deap._plugins.recipe import Recipe
from yts_deap._running.clock import SearchClock
from yts_deap._running.run import Exchange, Run
from yts_deap._search.profiling import OperatorStats
from yts_deap._search.result import Progress, Result
from yts_deap._search.search import Callback, Search, SearchSetup, _as_current, _seeded
from yts_deap._search.state import SearchState


def new_search(setup: SearchSetup) -> Search | AlgorithmRun:
    is_algorithm = isinstance(setup.algorithm, Recipe) and setup.algorithm.algorithm
    return AlgorithmRun(setup) if is_algorithm else Search(setup)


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
        self._run = Run(setup.budget, self._clock.read)

    def interrupt(self) -> None:
        self._run._interrupted = True

    def run(self, callback: Callback | None, exchange: Exchange | None = None) -> Result:
        setup, run, operator = self._setup, self._run, self._step.operator
        run._exchange = exchange
        supplies = {"seed": setup.seed, "budget": setup.budget}
        arguments = {**self._step.settings, **{name: supplies[name] for name in operator.needs}}
        timing = event.install_listener("numba:compiler_lock", self._clock)
        with _seeded(setup.seed), _as_current(run), timing:
            outcome = operator.function(setup.instance, **arguments)
            seconds = run.seconds
        schedule, best = self._checked(outcome)
        if setup.initial is not None:
            # As for a search, the result is no worse than its warm start.
            rivals = (schedule, best), self._checked(setup.initial)
            schedule, best = min(rivals, key=lambda rival: rival[0].objective)
        run.evaluations = max(1, run.evaluations)
        state = SearchState(run, setup.seed, {})
        state.record([best], [best])
        state.logbook[0]["seconds"] = seconds
        if setup.profile:
            state.operators[operator.name] = OperatorStats(calls=1, seconds=seconds)
        if callback:
            callback(Progress(0, run.evaluations, seconds, 1.0, schedule.objective, best, [best]))
        return Result(
            schedule,
            best,
            state.population,
            state.logbook,
            "finished",
            0,
            run.evaluations,
            seconds,
            setup.seed,
            setup.budget,
            self._recipe,
            state.operators,
        )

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
        best.fitness = ObjectiveFitness()
        best.fitness.values = (schedule.objective,)
        return schedule, best
