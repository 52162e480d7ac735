"""One search in one process: start or resume, then repeat generations until a limit."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from deap import base
from numba.core import event

from yts_deap._base.disk import PathLike
from yts_deap._base.errors import InputError
from yts_deap._individuals.base import Individual
from yts_deap._individuals.evaluation import evaluate
from yts_deap._individuals.handover import HandoverIndividual
from yts_deap._individuals.route import RouteIndividual
from yts_deap._model.instance import Instance
from yts_deap._plugins.combinators import COMBINATORS
from yts_deap._plugins.own_code import OwnCode
from yts_deap._plugins.recipe import DEFAULTS, POPULATION, RATE, Recipe
from yts_deap._running.budget import Budget
from yts_deap._running.clock import SearchClock, stopping_at_ctrl_c
from yts_deap._running.counting import OUR_MODULES
from yts_deap._running.run import Exchange, Run, as_current, current_run, seeded
from yts_deap._search.checkpoint import Checkpoint
from yts_deap._search.front import Front
from yts_deap._search.generation import evaluate_all, next_generation
from yts_deap._search.objective_checks import is_objective, warn_of_own_evaluate
from yts_deap._search.profiling import instrument
from yts_deap._search.result import Progress, Result
from yts_deap._search.resuming import CALLED_BY_LOOP, flat_settings
from yts_deap._search.state import SearchState
from yts_deap._search.toolbox import keep_offspring, make_toolbox, unchanged
from yts_deap._terms.own_terms import OwnTerms

Callback = Callable[[Progress], object]


@dataclass(frozen=True)
class SearchSetup:
    """The checked arguments of `solve`.

    Without `seed_is_given`, a checkpoint's seed prevails. Without `budget_is_given`, by the call
    or by the recipe, an algorithm is not stopped.
    """

    instance: Instance
    algorithm: Recipe | base.Toolbox
    budget: Budget
    budget_is_given: bool
    seed: int
    seed_is_given: bool
    initial: RouteIndividual | None
    checkpoint: PathLike | None
    profile: bool
    objectives: tuple[str, ...] = ()


class BaseSearch(ABC):
    """What a GA and an algorithm share: a seeded run on a clock that leaves out compilation."""

    def __init__(self, setup: SearchSetup) -> None:
        _ = setup.instance.packed  # Made now, so that the first of several searches is not charged.
        self._setup, self._clock = setup, SearchClock()
        self._recipe = setup.algorithm if isinstance(setup.algorithm, Recipe) else None
        self._state = SearchState(Run(setup.budget, self._clock.read), setup.seed)
        run, outer = self._state.run, current_run().front
        run._instance = setup.instance
        if setup.objectives:
            run.front = Front(setup.instance, setup.objectives)
            run.front._run = run
            run._observers.append(lambda plan, _: run.front.add(plan))
        if outer and outer._suits(setup.instance):
            # What a search within a search scores, under whatever weights, the outer one has too.
            before = current_run().evaluations

            def pass_on(plan: Individual, _: float | None) -> None:
                outer._evaluations_due = before + run.evaluations
                outer.add(plan)

            run._observers.append(pass_on)

    def interrupt(self) -> None:
        self._state.run._interrupted = True

    def run(self, callback: Callback | None, exchange: Exchange | None = None) -> Result:
        run = self._state.run
        run._exchange, run._started = exchange, self._clock.read()
        timing = event.install_listener("numba:compiler_lock", self._clock)
        with seeded(self._setup.seed), as_current(run), timing:
            return self._search(callback)

    @abstractmethod
    def _search(self, callback: Callback | None) -> Result: ...


class Search(BaseSearch):
    def __init__(self, setup: SearchSetup) -> None:
        super().__init__(setup)
        given = make_toolbox(setup.instance, self._recipe) if self._recipe else setup.algorithm
        self._toolbox = _with_defaults(given)
        self._has_warned = False
        self._has_own_code = not all(map(_is_built_in, vars(self._toolbox).values()))
        self._checkpoint = None
        if setup.checkpoint is not None:
            settings = flat_settings(self._recipe or self._toolbox)
            code = _digests(self._recipe or self._toolbox, setup.instance)
            self._checkpoint = Checkpoint(setup.checkpoint, setup.instance, settings, code)
        if setup.profile:
            self._state.operators = instrument(self._toolbox, setup.instance)

    def _search(self, callback: Callback | None) -> Result:
        state, run = self._state, self._state.run
        run._is_counting = self._has_own_code
        if self._setup.instance.own_terms:
            OwnTerms.of(self._setup.instance).audit_next()
        with stopping_at_ctrl_c(run, self._clock):
            try:
                self._start()
                self._check_fitness(state.population)
                stop_reason = self._evolve(callback)
            except KeyboardInterrupt:
                if state.best is None:
                    raise
                stop_reason = "interrupted"
            seconds = run.seconds
        assert state.best is not None
        self._check_fitness([state.best])
        schedule = state.best.to_schedule(self._setup.instance)
        return state.result(schedule, stop_reason, seconds, self._recipe)

    def _check_fitness(self, individuals: list[Individual]) -> None:
        instance = self._setup.instance
        if self._recipe is None:
            self._has_warned = self._has_warned or warn_of_own_evaluate(individuals, instance)
        elif instance.own_terms and not is_objective(
            individuals[0], *evaluate(individuals[0], instance)
        ):
            names = " or ".join(repr(term.name) for term in instance.own_terms)
            raise InputError(
                f"the term {names} has given two values for one schedule; it must not be random, "
                "keep a state, or have been edited since a checkpoint was saved"
            )

    def _start(self) -> None:
        setup, state, toolbox = self._setup, self._state, self._toolbox
        wanted_seed = setup.seed if setup.seed_is_given else None
        if self._checkpoint and self._checkpoint.resume(state, wanted_seed):
            return
        population = list(toolbox.population(n=toolbox.population_size))
        if not population or not isinstance(population[0], Individual):
            raise InputError("the toolbox's `population` must return a list of individuals")
        warm_starts = []
        if setup.initial is not None:
            initial = setup.initial.clone()
            initial.fitness = copy.deepcopy(population[0].fitness)
            del initial.fitness.values
            population = [_encoded_like(population[0], initial, setup.instance), *population[:-1]]
            if not isinstance(population[0], RouteIndividual):
                # A decoder may not reproduce the warm start, yet the result must be no worse.
                warm_starts = evaluate_all(toolbox, [initial], state.run)
        scored = evaluate_all(toolbox, population, state.run)
        state.record(scored, scored + warm_starts)

    def _evolve(self, callback: Callback | None) -> str:
        state, run, checkpoint = self._state, self._state.run, self._checkpoint
        while True:
            # A generation that Ctrl-C cut short is not one that an unbroken run would make.
            is_whole = not run._interrupted
            stop_reason = state.stop_reason()
            if callback:
                # To look at a search must not change its course.
                run._is_counting = False
                if callback(state.progress()):
                    stop_reason = stop_reason or "callback"
                run._is_counting = self._has_own_code
            if checkpoint and is_whole:
                checkpoint.save(state, is_final=bool(stop_reason))
            if stop_reason:
                return stop_reason
            survivors, scored = next_generation(self._toolbox, state.population, run)
            run.generation += 1
            # Another worker's offspring may be the best so far.
            state.record(survivors, scored + survivors if run._exchange else scored)


def _encoded_like(model: Individual, routes: RouteIndividual, instance: Instance) -> Individual:
    """Return the warm start in the encoding of `model`."""
    if isinstance(model, RouteIndividual):
        return routes.clone()
    if isinstance(model, HandoverIndividual):
        like: Individual = type(model).from_individual(instance, routes)
    else:
        order = np.argsort(routes.timetable(instance).start, kind="stable")
        like = type(model).from_order(instance, order.tolist())
    like.fitness = copy.deepcopy(routes.fitness)
    return like


def _with_defaults(toolbox: base.Toolbox) -> base.Toolbox:
    """Return a copy of a user's toolbox, with whatever the loop needs and it lacks."""
    for name in ("population", "evaluate", "select"):
        if not hasattr(toolbox, name):
            raise InputError(f"the toolbox has no {name!r}; register one, or use make_toolbox")
    completed = copy.copy(toolbox)
    for name in ("mate", "mutate", "improve", "survive"):
        if not hasattr(completed, name):
            completed.register(name, keep_offspring if name == "survive" else unchanged)
    size = getattr(completed, "population_size", DEFAULTS["population"])
    completed.population_size = POPULATION.check("population_size", size)
    for name in ("crossover_rate", "mutation_rate"):
        setattr(completed, name, RATE.check(name, getattr(completed, name, DEFAULTS[name])))
    return completed


def _is_built_in(entry: Any) -> bool:
    """Say whether an entry of a toolbox is sure to run only our code, DEAP's and Python's."""
    if isinstance(entry, partial):
        return all(map(_is_built_in, (entry.func, *entry.args, *entry.keywords.values())))
    if type(entry) in COMBINATORS.values():
        return all(map(_is_built_in, entry.operators))
    if not callable(entry):
        return True
    # A decorator's wrapper may borrow the `__module__` of what it wraps.
    if hasattr(entry, "__wrapped__") or getattr(entry, "__closure__", None):
        return False
    return f"{getattr(entry, '__module__', '')}.".startswith((*OUR_MODULES, "deap.", "builtins."))


def _digests(algorithm: Any, instance: Instance) -> dict[str, str]:
    """Hash the user's own code in a recipe or a toolbox, and in the instance's terms."""
    if isinstance(algorithm, Recipe):
        return OwnCode([algorithm], instance.own_terms).digests
    code = OwnCode(terms=instance.own_terms)
    for name in CALLED_BY_LOOP:
        function = getattr(algorithm, name)
        if not _is_built_in(function := getattr(function, "func", function)):
            code.add(f"toolbox.{name}", function)
    return code.digests
