"""What a search carries from one generation to the next."""

from __future__ import annotations

import math

from deap import tools

from yts_deap._individuals.base import Individual
from yts_deap._model.schedule import Schedule
from yts_deap._plugins.recipe import Recipe
from yts_deap._running.run import Run
from yts_deap._search.profiling import OperatorStats
from yts_deap._search.result import Progress, Result

LOG_COLUMNS = ("gen", "evals", "seconds", "min", "avg", "max", "best")


class SearchState:
    def __init__(self, run: Run, seed: int) -> None:
        self.run, self.seed = run, seed
        self.operators: dict[str, OperatorStats] = {}
        self.population: list[Individual] = []
        self.best: Individual | None = None
        self.objective, self.improved_at = math.inf, 0
        self.logbook = tools.Logbook()
        self.logbook.header = list(LOG_COLUMNS)

    def record(self, population: list[Individual], scored: list[Individual]) -> None:
        """Take in a generation. The best is kept even if it did not survive."""
        run = self.run
        for individual in scored:
            if self.best is None or individual.fitness.wvalues > self.best.fitness.wvalues:
                self.best, self.objective = individual.clone(), individual.fitness.values[0]
                self.improved_at = run.generation
        self.population = population
        values = [each.fitness.wvalues[0] / each.fitness.weights[0] for each in population]
        effort = run.generation, run.evaluations, run.seconds
        row = *effort, min(values), sum(values) / len(values), max(values), self.objective
        self.logbook.append(dict(zip(LOG_COLUMNS, row, strict=True)))

    def progress(self) -> Progress:
        assert self.best is not None
        run = self.run
        counts = run.generation, run.evaluations, run.seconds, run.progress
        return Progress(*counts, self.objective, self.best, self.population)

    def result(
        self, schedule: Schedule, stop_reason: str, seconds: float, recipe: Recipe | None
    ) -> Result:
        assert self.best is not None
        run = self.run
        found = schedule, self.best, self.population, self.logbook
        effort = run.generation, run.evaluations, seconds
        return Result(*found, stop_reason, *effort, self.seed, run.budget, recipe, self.operators)

    def stop_reason(self, has_generations: bool = True) -> str | None:
        run, budget = self.run, self.run.budget
        if run._interrupted:
            return "interrupted"
        if budget.target is not None and self._has_met(budget.target):
            return "target"
        generations = budget.generations if has_generations else None
        if generations is not None and run.generation >= generations:
            return "generations"
        if budget.evaluations is not None and run.evaluations >= budget.evaluations:
            return "evaluations"
        if budget.stagnation and run.generation - self.improved_at >= budget.stagnation:
            return "stagnation"
        return "time_limit" if run._is_out_of_time() else None

    def _has_met(self, target: float) -> bool:
        assert self.best is not None
        is_maximised = self.best.fitness.weights[0] > 0
        return self.objective >= target if is_maximised else self.objective <= target
