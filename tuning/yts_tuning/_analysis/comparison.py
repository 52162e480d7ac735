"""The runs of several recipes on the same instances and seeds, and what follows from them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain, combinations, pairwise
from typing import Self

import numpy as np

from yts_deap import InputError
from yts_tuning._analysis import statistics
from yts_tuning._analysis.statistics import Contrast, Floats, Friedman
from yts_tuning._runner.jobs import RunRecord, TracePoint


class ComparisonData:
    """The runs of a comparison, with their statistics."""

    def __init__(
        self, runs: Iterable[RunRecord], reference: Mapping[str, float] | None = None
    ) -> None:
        self.runs = tuple(runs)
        self.recipes = tuple(dict.fromkeys(run.recipe for run in self.runs))
        self.instances = tuple(dict.fromkeys(run.instance for run in self.runs))
        self.reference = dict(reference or {})
        rows = self._rows
        seeds = {tuple(tuple(run.seed for run in row) for row in table) for table in rows.values()}
        sizes = {size for row in next(iter(seeds), ()) for size in (len(row), len(set(row)))}
        if len(seeds) != 1 or len(sizes) != 1:
            raise InputError("a comparison needs one run of each recipe, instance and seed")
        (self.repeats,) = sizes
        self.objectives = {name: self._column(name, "objective") for name in self.recipes}
        hashes = [row[0].instance_hash for row in rows[self.recipes[0]]]
        # A copy of an instance under another name is no further evidence.
        self._distinct_rows = [hashes.index(each) for each in dict.fromkeys(hashes)]

    @property
    def sample_size(self) -> int:
        """The number of distinct instances, which is what the tests count."""
        return len(self._distinct_rows)

    @cached_property
    def baselines(self) -> dict[str, float]:
        """For each instance, the objective from which gaps are measured."""
        best = np.min(list(self.objectives.values()), axis=(0, 2))
        return dict(zip(self.instances, best.tolist(), strict=True)) | self.reference

    def gaps(self, recipe: str) -> Floats:
        """Measure how far a recipe ends above the baselines.

        Args:
            recipe: The recipe's name.

        Returns:
            Its mean gap on each instance, as a share of the baseline.
        """
        baselines = [[self.baselines[name]] for name in self.instances]
        return np.asarray(statistics.gap(self.objectives[recipe], baselines).mean(axis=1))

    @cached_property
    def mean_ranks(self) -> dict[str, float]:
        """The mean rank of each recipe, best first."""
        means = zip(self.recipes, self._ranks.mean(axis=1).tolist(), strict=True)
        return dict(sorted(means, key=lambda pair: pair[1]))

    @cached_property
    def friedman(self) -> Friedman | None:
        """Friedman's test, if there are three or more recipes."""
        return statistics.friedman(self._ranks)

    @cached_property
    def contrasts(self) -> list[Contrast]:
        """Every pair of recipes, with the better ranked one first."""
        return self.test(list(combinations(self.mean_ranks, 2)))

    def test(self, pairs: Sequence[tuple[str, str]]) -> list[Contrast]:
        """Contrast some pairs of recipes, with Holm's correction over these pairs only.

        Args:
            pairs: The names of the first and the second recipe of each.

        Returns:
            A contrast for each pair, in order.
        """
        distinct = {name: runs[self._distinct_rows] for name, runs in self.objectives.items()}
        return statistics.contrasts(distinct, pairs)

    def made_same_runs(self, first: str, second: str) -> bool:
        """Say whether two recipes made the same search on every instance and seed.

        Args:
            first: The name of one recipe.
            second: That of the other.

        Returns:
            Whether each pair of runs found the same objectives after the same evaluations. Runs
            that the clock stopped are compared as far as both came, and must have improved.
        """
        has_evidence = False
        for pair in zip(chain(*self._rows[first]), chain(*self._rows[second]), strict=True):
            ours, theirs = (_curve(run) for run in pair)
            if all(run.stop_reason != "time_limit" for run in pair):
                has_evidence, is_same = True, ours == theirs
            else:
                has_evidence |= len({objective for _, objective in {*ours} & {*theirs}}) > 1
                is_same = _is_one_curve(ours, theirs)
            if not is_same:
                return False
        return has_evidence

    def only(self, recipes: Iterable[str]) -> Self:
        """Narrow it to some of the recipes.

        Args:
            recipes: Their names.

        Returns:
            Their comparison, with gaps from the same baselines.
        """
        runs = (run for recipe in recipes for run in self.runs if run.recipe == recipe)
        part = type(self)(runs, self.reference)
        part.baselines = self.baselines
        return part

    @cached_property
    def _rows(self) -> dict[str, list[list[RunRecord]]]:
        """Each recipe's runs, with a row for each instance in the order of the seeds."""
        cells: dict[tuple[str, str], list[RunRecord]] = defaultdict(list)
        for run in sorted(self.runs, key=lambda run: run.seed):
            cells[run.recipe, run.instance].append(run)
        return {name: [cells[name, each] for each in self.instances] for name in self.recipes}

    def _column(self, recipe: str, field: str) -> Floats:
        """Return a field of a recipe's runs, with a row for each instance."""
        return np.array([[getattr(run, field) for run in row] for row in self._rows[recipe]])

    @cached_property
    def _ranks(self) -> Floats:
        means = [runs[self._distinct_rows].mean(axis=1) for runs in self.objectives.values()]
        return statistics.ranks(np.array(means))

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.recipes)} on {len(self.instances)} instances>"


def _curve(run: RunRecord) -> list[tuple[int, float]]:
    """Return the evaluations and the best objective along a run, less a step that was cut short."""
    points: Sequence[TracePoint] = run.trace
    if run.stop_reason == "time_limit" and len({p.objective for p in points[-2:]}) > 1:
        points = points[:-1]
    final = [] if run.stop_reason == "time_limit" else [(run.evaluations, run.objective)]
    return [(point.evaluations, point.objective) for point in points] + final


def _is_one_curve(ours: list[tuple[int, float]], theirs: list[tuple[int, float]]) -> bool:
    """Say whether two thinned traces can be samples of one falling curve."""
    merged = sorted([*ours, *theirs], key=lambda point: (point[0], -point[1]))
    return all(before[1] >= after[1] for before, after in pairwise(merged))
