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
        return Result(
            *found, stop_reason, *effort, self.seed, run.budget, recipe, self.operators, run.front
        )

    def stop_reason(self, has_generations: bool = True) -> str | None:
        """Return the first of the limits that has been reached, if any."""
        assert self.best is not None
        run, budget, sign = self.run, self.run.budget, self.best.fitness.weights[0]
        if run._interrupted:
            return "interrupted"
        if budget.target is not None and sign * self.objective >= sign * budget.target:
            return "target"
        counts = (
            ("generations", run.generation, budget.generations if has_generations else None),
            ("evaluations", run.evaluations, budget.evaluations),
            ("stagnation", run.generation - self.improved_at, budget.stagnation),
        )
        for name, spent, limit in counts:
            if limit is not None and spent >= limit:
                return name
        return "time_limit" if run._is_out_of_time() else None
