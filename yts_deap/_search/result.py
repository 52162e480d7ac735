"""What a search reports, on the way and at its end."""

from __future__ import annotations

import inspect
import platform
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from deap import tools

from yts_deap._base.code import OUR_PACKAGES, source_digest
from yts_deap._base.disk import PathLike
from yts_deap._base.notebook import data_frame, html_block, html_sketch, html_table
from yts_deap._files.solutions import write_solution
from yts_deap._files.trace import thinned_trace
from yts_deap._individuals.base import Individual
from yts_deap._model.schedule import Schedule, schedule_html
from yts_deap._plugins.recipe import Recipe
from yts_deap._running.budget import Budget
from yts_deap._search.front import Front
from yts_deap._search.objective_checks import is_objective
from yts_deap._search.profiling import OperatorStats


class Progress(NamedTuple):
    """What a callback gets after each generation.

    Attributes:
        generation: How many generations are complete.
        evaluations: How many schedules have been scored.
        seconds: The time spent searching.
        fraction: The share of the budget spent, or None if no limit has a known end.
        objective: The best objective so far.
        best: The individual that has it.
        population: The present population.
    """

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

    Attributes:
        schedule: The best schedule found.
        best: Its individual.
        population: The last population.
        logbook: A row for each generation, or for each improvement of an algorithm: `gen`, `evals`
            and `seconds` so far, the population's `min`, `avg` and `max`, and the `best` so far.
        stop_reason: The name of a limit, "callback", "interrupted", or "finished" for an algorithm
            that returned.
        generations: How many generations were made.
        evaluations: How many schedules were scored.
        seconds: The time spent searching, which leaves out compilation.
        seed: The seed that repeats the search.
        budget: The limits that applied.
        recipe: The recipe, or None if a toolbox was given.
        operators: The record of each operator, filled only with `profile=True`.
        front: With `objectives`, the non-dominated plans of all that were scored.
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
    front: Front | None = None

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
        """Describe how the schedule was found.

        Returns:
            What it takes to repeat the search, and its trace, as plain data.
        """
        counts = ("seed", "stop_reason", "generations", "evaluations", "seconds")
        return {
            "recipe": self.recipe.to_dict() if self.recipe else None,
            "budget": self.budget.to_dict(),
            **({"objectives": self.front.terms} if self.front else {}),
            **{name: getattr(self, name) for name in counts},
            "versions": dict(versions()),
            # A solution's `trace` must be of its `objective`.
            **({"fitness": self.objective} if self._has_own_fitness else {}),
            "fitness_trace" if self._has_own_fitness else "trace": thinned_trace(self.logbook),
        }

    def write(self, path: PathLike) -> None:
        """Write the schedule as a solution file, with its provenance.

        Args:
            path: The JSON file, which is replaced if it exists.

        Raises:
            InputError: The file cannot be written.
        """
        write_solution(self.schedule, path, self.provenance())

    def to_dataframe(self) -> Any:
        """Tabulate the logbook. The schedule has a `to_dataframe` too.

        Returns:
            A pandas DataFrame with the logbook's rows and columns.

        Raises:
            ImportError: pandas is not installed.
        """
        return data_frame(self.logbook)

    def _repr_html_(self) -> str:
        facts = {
            "Recipe": self.recipe.name if self.recipe else "a toolbox",
            "Stop": self.stop_reason.replace("_", " "),
            "Objective": f"{self.objective:,.4f}",
            "Generations": f"{self.generations:,}",
            "Evaluations": f"{self.evaluations:,}",
            "Seconds": f"{self.seconds:.2f}",
            "Seed": str(self.seed),
        }
        return html_block(
            html_table(list(facts), [list(facts.values())], text_columns=2),
            html_sketch(self._draw, 2.6, "The best objective so far") if self.logbook[1:] else "",
            schedule_html(self.schedule),
        )

    def _draw(self, axes: Any) -> None:
        # An algorithm has no generations.
        column, label = ("gen", "Generation") if self.generations else ("evals", "Evaluation")
        points = [(row[column], row["best"]) for row in thinned_trace(self.logbook)]
        axes.step(*zip(*points, strict=True), where="post", color="black")
        axes.locator_params(axis="x", integer=True)
        axes.set(xlabel=label, ylabel="Best objective so far")

    def __repr__(self) -> str:
        return (
            f"<Result: objective {self.objective:.4f} after {self.generations:,} generations "
            f"and {self.seconds:.2f} s, stopped by {self.stop_reason}>"
        )


@cache
def versions() -> Mapping[str, str]:
    packages = ("yts-deap", "deap", "numba", "numpy", "scipy")
    return {"python": platform.python_version(), **{name: version(name) for name in packages}}


@cache
def environment() -> Mapping[str, str]:
    """Return each version that may change a result.

    Ours has a hash of the source, which a checkout changes under one version.
    """
    files = (Path(inspect.getfile(import_module(package))) for package in OUR_PACKAGES)
    ours = f"{versions()['yts-deap']}+{''.join(source_digest(file)[:6] for file in files)}"
    return {**versions(), "python": "{}.{}".format(*sys.version_info), "yts-deap": ours}
