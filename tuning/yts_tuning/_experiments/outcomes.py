"""What experiments return: their data, able to show its findings."""

from __future__ import annotations

from typing import Any

from yts_deap._tuning_api.reports import data_frame
from yts_tuning._analysis.ablation import AblationData
from yts_tuning._analysis.comparison import ComparisonData
from yts_tuning._analysis.simulation import SimulationData
from yts_tuning._evolution.result import EvolutionData
from yts_tuning._reports.ablation import ablation_findings, ablation_html
from yts_tuning._reports.comparison import comparison_findings, comparison_html
from yts_tuning._reports.evolution import evolution_findings, evolution_html, generation_rows
from yts_tuning._reports.simulation import simulation_findings, simulation_html
from yts_tuning._reports.tuning import tuning_findings, tuning_html
from yts_tuning._runner.store import run_rows
from yts_tuning._study.result import TuningData


class Comparison(ComparisonData):
    """What `compare` returns. It can also be made from the records of a `Runner`.

    Args:
        runs: One run of each recipe, instance and seed.
        reference: Known objectives by instance, from which gaps are measured. For other instances,
            they are measured from the best run.

    Attributes:
        runs: The runs.
        recipes: The names of the recipes.
        instances: The names of the instances.
        repeats: The number of seeds on each instance.
        objectives: For each recipe, an array with a row for each instance and a column for each
            seed.
        terms: The terms of the runs' fronts, if they have any.

    Raises:
        InputError: A run is missing or is there twice, or the runs have different objectives.
    """

    def __str__(self) -> str:
        return "\n".join(comparison_findings(self))

    def to_dataframe(self) -> Any:
        """Tabulate the runs.

        Returns:
            A pandas DataFrame with a row for each run, as in `runs.csv`.

        Raises:
            ImportError: pandas is not installed.
        """
        return data_frame(run_rows(self.runs, self._scales))

    def _repr_html_(self) -> str:
        return comparison_html(self)


class Ablation(AblationData):
    """What `ablate` returns.

    Attributes:
        recipe: The recipe that was taken apart.
        source: The recipe from which the path starts, if any.
        removed: Each component taken from the recipe, the most helpful first.
        added: Each change made alone to the source, the most helpful first.
        path: The steps from the source to the recipe, each set against the one before.
        comparison: The runs of every variant.
    """

    comparison: Comparison

    def __str__(self) -> str:
        return "\n".join(ablation_findings(self))

    def to_dataframe(self) -> Any:
        """Tabulate the contributions.

        Returns:
            A pandas DataFrame with a row for each of `removed`, `added` and `path`.

        Raises:
            ImportError: pandas is not installed.
        """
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

    Attributes:
        best: The recipe of the first finalist.
        contrasts: It against the untuned recipe and then each other baseline, on the test
            instances.
        test: The runs on the test instances.
        finalists: The best trials with their scores on fresh seeds, the winner first.
        trials: All of Optuna's trials.
        space: The search space.
        training_instances: How many instances the trials ran on.
        runs_per_trial: The runs of a trial that is not pruned.
        baseline: With `tune_simple`, the tuned baseline.
        scales: With objectives, the scale of each training instance.
        method: The "sampler" and the "pruner", where they were chosen.
    """

    test: Comparison

    def __str__(self) -> str:
        return "\n".join(tuning_findings(self))

    def to_dataframe(self) -> Any:
        """Tabulate the trials.

        Returns:
            A pandas DataFrame with a row for each trial: its scores and its parameters.

        Raises:
            ImportError: pandas is not installed.
        """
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

    Args:
        records: The runs, each of which holds some shifts of one policy.
        instance: The instance that was driven.
        noise: The coefficient of variation of the durations.
        notice: How long before its earliest a request became known, or None if all were.

    Attributes:
        policies: The names of the policies, the lowest mean objective first.
        objectives: For each policy, an array with an entry for each shift.
        rows: The rows of `runs.csv`.
    """

    def __str__(self) -> str:
        return "\n".join(simulation_findings(self))

    def to_dataframe(self) -> Any:
        """Tabulate the shifts.

        Returns:
            A pandas DataFrame with a row for each shift, as in `runs.csv`.

        Raises:
            ImportError: pandas is not installed.
        """
        return data_frame(self.rows)

    def _repr_html_(self) -> str:
        return simulation_html(self)


class Evolution(EvolutionData):
    """What `evolve` returns.

    Attributes:
        name: The name of the policy.
        source: The text of `rule.py`.
        best: The winner as a tree.
        contrasts: It against each built-in rule on the test instances, the strongest first.
        test: The runs on the test instances, each the mean of its shifts.
        finalists: The best trees with their scores on fresh draws, the winner first.
        generations: The `stage` and the `scores` of each, with the `shifts` and `seconds` so far.
        training_instances: How many instances it trained on.
        noise: The coefficient of variation of the durations.
        notice: How long before its earliest a request became known, or None if all were.
        shifts_per_test: The shifts of each rule on each test instance.
        budget: The limits of the evolution.
    """

    test: Comparison

    def __str__(self) -> str:
        return "\n".join(evolution_findings(self))

    def to_dataframe(self) -> Any:
        """Tabulate the generations.

        Returns:
            A pandas DataFrame with a row for each generation, as in `generations.csv`.

        Raises:
            ImportError: pandas is not installed.
        """
        return data_frame(generation_rows(self))

    def _repr_html_(self) -> str:
        return evolution_html(self)
