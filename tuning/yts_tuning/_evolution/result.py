"""What an evolution finds."""

from __future__ import annotations

from dataclasses import dataclass

from yts_deap import Budget, RuleTree
from yts_deap._tuning_api.files import PathLike, write_atomically
from yts_tuning._analysis.comparison import ComparisonData
from yts_tuning._analysis.statistics import Contrast
from yts_tuning._evolution.log import Generation


@dataclass(frozen=True, repr=False)
class EvolutionData:
    name: str
    source: str
    best: RuleTree
    contrasts: list[Contrast]
    test: ComparisonData
    finalists: list[tuple[RuleTree, float]]
    generations: list[Generation]
    training_instances: int
    noise: float
    notice: float | None
    shifts_per_test: int
    budget: Budget

    def write(self, path: PathLike) -> None:
        """Write the rule as a plugin, for `load_plugin` or `--plugin`.

        Args:
            path: A `.py` file, which is replaced if it exists.

        Raises:
            InputError: The file cannot be written.
        """
        write_atomically(path, self.source)

    def __repr__(self) -> str:
        return f"<Evolution of {self.name}, in {len(self.generations)} generations>"
