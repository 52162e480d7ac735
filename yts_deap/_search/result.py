"""What a search reports, on the way and at its end."""

from __future__ import annotations

import platform
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from typing import Any, NamedTuple

from deap import tools

from yts_deap._base.disk import PathLike
from yts_deap._base.notebook import data_frame
from yts_deap._files.solutions import write_solution
from yts_deap._files.trace import thinned_trace
from yts_deap._individuals.base import Individual
from yts_deap._model.schedule import Schedule
from yts_deap._plugins.recipe import Recipe
from yts_deap._running.budget import Budget
from yts_deap._search.objective_checks import is_objective
from yts_deap._search.profiling import OperatorStats
from yts_deap._search.result_display import result_html


class Progress(NamedTuple):
    """What a callback gets after each generation. `fraction` is the share of the budget spent."""

    generation: int
    evaluations: int
    seconds: float
    fraction: float | None
    objective: float
    best: Individual
    population: list[Individual]


@dataclass(frozen=True, repr=False)
class Result:
    """The outcome of `solve`.

    `stop_reason` is the name of a limit, "callback", "interrupted", or "finished" for an algorithm.
    The logbook has a row for each generation: `gen`, `evals` and `seconds` so far, the population's
    `min`, `avg` and `max`, and the `best` so far. `recipe` is None if a toolbox was given, and
    `operators` is filled only with `profile=True`.
    """

    schedule: Schedule
    best: Individual
    population: list[Individual]
    logbook: tools.Logbook
    stop_reason: str
    generations: int
    evaluations: int
    seconds: float
    seed: int
    budget: Budget
    recipe: Recipe | None
    operators: Mapping[str, OperatorStats]

    @property
    def objective(self) -> float:
        """The objective of the best schedule, or its fitness if `evaluate` was another."""
        return (
            float(self.best.fitness.values[0]) if self._has_own_fitness else self.schedule.objective
        )

    @property
    def _has_own_fitness(self) -> bool:
        return not is_objective(self.best, self.schedule.objective)

    def provenance(self) -> dict[str, Any]:
        """Return what it takes to repeat the search, and its course, as plain data."""
        counts = ("seed", "stop_reason", "generations", "evaluations", "seconds")
        return {
            "recipe": self.recipe.to_dict() if self.recipe else None,
            "budget": self.budget.to_dict(),
            **{name: getattr(self, name) for name in counts},
            "versions": dict(versions()),
            # A solution's `trace` must be of its `objective`.
            **({"fitness": self.objective} if self._has_own_fitness else {}),
            "fitness_trace" if self._has_own_fitness else "trace": thinned_trace(self.logbook),
        }

    def write(self, path: PathLike) -> None:
        """Write the schedule as a solution file, with its provenance."""
        write_solution(self.schedule, path, self.provenance())

    def to_dataframe(self) -> Any:
        """Return the logbook as a pandas DataFrame. The schedule has a `to_dataframe` too."""
        return data_frame(self.logbook)

    def _repr_html_(self) -> str:
        return result_html(self)

    def __repr__(self) -> str:
        return (
            f"<Result: objective {self.objective:.4f} after {self.generations:,} generations "
            f"and {self.seconds:.2f} s, stopped by {self.stop_reason}>"
        )


@cache
def versions() -> Mapping[str, str]:
    packages = ("yts-deap", "deap", "numba", "numpy", "scipy")
    return {"python": platform.python_version(), **{name: version(name) for name in packages}}
