"""What experiments return: their data, able to show its findings."""

from __future__ import annotations

from typing import Any

from yts_deap._base.notebook import data_frame
from yts_tuning._analysis.ablation import AblationData
from yts_tuning._analysis.comparison import ComparisonData
from yts_tuning._analysis.simulation import SimulationData
from yts_tuning._reports.ablation import ablation_findings, ablation_html
from yts_tuning._reports.comparison import comparison_findings, comparison_html
from yts_tuning._reports.simulation import simulation_findings, simulation_html
from yts_tuning._reports.tuning import tuning_findings, tuning_html
from yts_tuning._runner.store import run_rows
from yts_tuning._study.result import TuningData


class Comparison(ComparisonData):
    """What `compare` returns. It can also be made from the records of a `Runner`.

    `objectives[recipe]` has a row for each of `instances` and a column for each of the `repeats`.
    Gaps are measured from `reference` where it names the instance, and else from the best run.
    """

    def __str__(self) -> str:
        return "\n".join(comparison_findings(self))

    def to_dataframe(self) -> Any:
        """Return a pandas DataFrame with a row for each run, as in `runs.csv`."""
        return data_frame(run_rows(self.runs))

    def _repr_html_(self) -> str:
        return comparison_html(self)


class Ablation(AblationData):
    """What `ablate` returns.

    `removed` has each component taken from the recipe, and `added` each change made alone to the
    source, both with the most helpful first. `path` leads from the source to the recipe, and sets
    each step against the one before. `comparison` holds the runs of every variant.
    """

    comparison: Comparison

    def __str__(self) -> str:
        return "\n".join(ablation_findings(self))

    def to_dataframe(self) -> Any:
        """Return a pandas DataFrame with a row for each of `removed`, `added` and `path`."""
        rows = []
        for kind in ("removed", "added", "path"):
            for each in getattr(self, kind):
                row = {"kind": kind, "component": each.component, "change": each.change}
                row |= vars(each.contrast)
                for name in ("gain", "a12"):
                    row |= zip((name, f"{name}_low", f"{name}_high"), row.pop(name), strict=True)
                rows.append(row | {"applies": each.applies})
        return data_frame(rows)

    def _repr_html_(self) -> str:
        return ablation_html(self)


class Tuning(TuningData):
    """What `tune` returns.

    `best` is the recipe of the first of the `finalists`. `contrasts` set it against the untuned
    recipe and then each other baseline, on the test instances, whose runs `test` holds.
    """

    test: Comparison

    def __str__(self) -> str:
        return "\n".join(tuning_findings(self))

    def to_dataframe(self) -> Any:
        """Return a pandas DataFrame with a row for each trial: its scores and its parameters."""
        fresh = {finalist.trial.number: finalist.score for finalist in self.finalists}
        return data_frame(
            {
                "trial": trial.number,
                "state": trial.state.name.lower(),
                "score": trial.value,
                "fresh_score": fresh.get(trial.number),
                "runs": len(trial.intermediate_values),
                **trial.params,
            }
            for trial in self.trials
        )

    def _repr_html_(self) -> str:
        return tuning_html(self)


class Simulation(SimulationData):
    """What `simulate` returns.

    `policies` has the lowest mean objective first. `objectives[policy]` has an entry for each
    shift, and `rows` are those of `runs.csv`.
    """

    def __str__(self) -> str:
        return "\n".join(simulation_findings(self))

    def to_dataframe(self) -> Any:
        """Return a pandas DataFrame with a row for each shift, as in `runs.csv`."""
        return data_frame(self.rows)

    def _repr_html_(self) -> str:
        return simulation_html(self)
