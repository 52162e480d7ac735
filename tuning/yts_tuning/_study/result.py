"""What a study found."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import lazy_loader
from optuna.trial import FrozenTrial

from yts_deap import Recipe
from yts_tuning._analysis.comparison import ComparisonData
from yts_tuning._analysis.statistics import Contrast
from yts_tuning._runner.indicators import Scale
from yts_tuning._study.objective import RUNS_MADE
from yts_tuning._study.space import SearchSpace


class Finalist(NamedTuple):
    """One of the best trials, with its score on fresh seeds."""

    trial: FrozenTrial
    score: float


@dataclass(frozen=True, repr=False)
class TuningData:
    """The trials of a study, its finalists, and the test of the best."""

    best: Recipe
    contrasts: list[Contrast]
    test: ComparisonData
    finalists: list[Finalist]
    trials: list[FrozenTrial]
    space: SearchSpace
    training_instances: int
    runs_per_trial: int
    baseline: Recipe | None = None
    scales: dict[str, Scale] = field(default_factory=dict)
    method: dict[str, str] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({"scales": {}, "method": {}} | state)

    @property
    def runs_saved(self) -> float:
        """The share of the trials' runs that pruning made unnecessary."""
        pruned = [trial for trial in self.trials if trial.state.name == "PRUNED"]
        saved = sum(self.runs_per_trial - trial.user_attrs[RUNS_MADE] for trial in pruned)
        return float(saved / (self.runs_per_trial * len(self.trials)))

    def __repr__(self) -> str:
        return f"<Tuning of {self.space.recipe.name}: {len(self.trials)} trials>"


# Pickles of the first release look for the public class here.
__getattr__, *_ = lazy_loader.attach("yts_tuning._experiments", (), {"outcomes": ["Tuning"]})
