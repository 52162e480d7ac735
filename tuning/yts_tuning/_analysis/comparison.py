"""The runs of several recipes on the same instances and seeds, and what follows from them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain, combinations, pairwise
from operator import attrgetter
from typing import Any, Self

import lazy_loader
import numpy as np

from yts_deap import Choice, InputError
from yts_tuning._analysis import anytime, statistics
from yts_tuning._analysis.statistics import Contrast, Floats, Friedman
from yts_tuning._runner.indicators import (
    INDICATORS,
    Scale,
    ScaleKey,
    indicators_of,
    scale_key,
    scales_of,
)
from yts_tuning._runner.jobs import RunRecord

NO_REFERENCE = "reference values are of one objective, so they cannot be used with objectives"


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
        self.terms, *others = {scale_key(run)[1] for run in self.runs}
        if others:
            raise InputError("a comparison needs the same objectives in every run")
        if self.terms and self.reference:
            raise InputError(NO_REFERENCE)
        self._scales = scales_of(self.runs)
        self._traces: dict[int, anytime.Trace] = {}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle of an earlier release has no fronts.
        vars(self).update({"terms": (), "_scales": {}} | state | {"_traces": {}})

    @property
    def measure(self) -> str:
        """What ranks, gaps and contrasts go by: "objective", or with fronts "hypervolume"."""
        return "hypervolume" if self.terms else "objective"

    @property
    def scales(self) -> dict[str, Scale]:
        """With fronts, each instance's `low` and `high` of each term, which become 0 and 1."""
        return {run.instance: self._scales[scale_key(run)] for run in self.runs if run.front}

    @cached_property
    def indicators(self) -> dict[str, dict[str, Floats]]:
        """With fronts, "hypervolume", "igd_plus" and "epsilon", in the form of `objectives`."""
        values = dict(zip(map(id, self.runs), indicators_of(self.runs, self._scales), strict=True))

        def table(indicator: str) -> dict[str, Floats]:
            return {r: self._table(r, lambda run: values[id(run)][indicator]) for r in self.recipes}

        return {each: table(each) for each in INDICATORS if self.terms}

    @property
    def effort_unit(self) -> str:
        """What anytime results count: "seconds" under a time limit, and otherwise "evaluations"."""
        return anytime.effort_unit(self.runs[0].budget)

    @cached_property
    def areas(self) -> dict[str, Floats]:
        """The area under each run's curve, from 0 for the baseline at once to 1 for no plan."""
        unit = self.effort_unit
        ends = dict.fromkeys(self.instances, 0.0)
        for run in self.runs:
            end = anytime.effort_limit(run.budget) or getattr(run, unit)
            ends[run.instance] = max(ends[run.instance], end)

        def area(run: RunRecord) -> float:
            return anytime.area(self._trace(run), unit, ends[run.instance], self._baseline(run))

        return {name: self._table(name, area) for name in self.recipes}

    def time_to_target(self, recipe: str, gap: float, unit: str | None = None) -> Floats:
        """Find when each run of a recipe first came near the baseline.

        Args:
            recipe: The recipe's name.
            gap: The target, as a share of the baseline: 0.05 is within 5%.
            unit: "seconds" or "evaluations"; by default `effort_unit`.

        Returns:
            A row for each instance and a column for each seed. It is infinite for a run that never
            hit the target.

        Raises:
            InputError: The unit is unknown.
        """
        field = str(Choice("seconds", "evaluations").check("unit", unit or self.effort_unit))
        return self._table(
            recipe,
            lambda run: anytime.effort_to_target(self._trace(run), field, self._baseline(run), gap),
        )

    @property
    def sample_size(self) -> int:
        """The number of distinct instances, which is what the tests count."""
        return len(self._distinct_rows)

    @cached_property
    def baselines(self) -> dict[str, float]:
        """For each instance, the objective or hypervolume from which gaps are measured."""
        best = self._sign * np.min(list(self._scores().values()), axis=(0, 2))
        return dict(zip(self.instances, best.tolist(), strict=True)) | self.reference

    def gaps(self, recipe: str) -> Floats:
        """Measure how far a recipe falls short of the baselines.

        Args:
            recipe: The recipe's name.

        Returns:
            Its mean gap on each instance, as a share of the baseline.
        """
        baselines = [[self._sign * self.baselines[name]] for name in self.instances]
        return np.asarray(statistics.gap(self._scores()[recipe], baselines).mean(axis=1))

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

    def test(self, pairs: Sequence[tuple[str, str]], by: str | None = None) -> list[Contrast]:
        """Contrast some pairs of recipes, with Holm's correction over these pairs only.

        Args:
            pairs: The names of the first and the second recipe of each.
            by: "objective", "area" or the name of an indicator; by default `measure`.

        Returns:
            A contrast for each pair, in order.

        Raises:
            InputError: The runs have no such measure.
        """
        by = str(Choice("objective", "area", *self.indicators).check("by", by or self.measure))
        distinct = {name: runs[self._distinct_rows] for name, runs in self._scores(by).items()}
        return statistics.contrasts(distinct, pairs, by)

    def _made_same_runs(self, first: str, second: str) -> bool:
        """Say whether each pair of runs found the same objectives after the same evaluations.

        Runs that the clock stopped are compared as far as both came, and must have improved.
        """
        has_evidence = False
        for pair in zip(chain(*self._rows[first]), chain(*self._rows[second]), strict=True):
            ours, theirs = (_curve(run, self._trace(run)) for run in pair)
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
        part = type(self)(runs, self.reference)._on_scales(self._scales)
        part.baselines = self.baselines
        part.indicators = {
            name: {recipe: values[recipe] for recipe in part.recipes}
            for name, values in self.indicators.items()
        }
        return part

    def _on_scales(self, scales: Mapping[ScaleKey, Scale]) -> Self:
        """Replace the scales that span its own runs, before anything is measured on them."""
        self._scales |= scales
        return self

    @cached_property
    def _rows(self) -> dict[str, list[list[RunRecord]]]:
        """Each recipe's runs, with a row for each instance in the order of the seeds."""
        cells: dict[tuple[str, str], list[RunRecord]] = defaultdict(list)
        for run in sorted(self.runs, key=lambda run: run.seed):
            cells[run.recipe, run.instance].append(run)
        return {name: [cells[name, each] for each in self.instances] for name in self.recipes}

    def _column(self, recipe: str, field: str) -> Floats:
        """Return a field of a recipe's runs, with a row for each instance."""
        return self._table(recipe, attrgetter(field))

    def _table(self, recipe: str, value: Callable[[RunRecord], float]) -> Floats:
        return np.array([[value(run) for run in row] for row in self._rows[recipe]])

    @property
    def _sign(self) -> int:
        """What turns the measure into a score, of which the lower is better, and back."""
        return -1 if self.terms else 1

    def _scores(self, by: str | None = None) -> dict[str, Floats]:
        by = by or self.measure
        if by == "hypervolume":
            return {name: -values for name, values in self.indicators[by].items()}
        return self.areas if by == "area" else self.indicators.get(by, self.objectives)

    def _baseline(self, run: RunRecord) -> float:
        return self._sign * self.baselines[run.instance]

    def _trace(self, run: RunRecord) -> anytime.Trace:
        if id(run) not in self._traces:
            self._traces[id(run)] = anytime.score_trace(run, self._scales.get(scale_key(run)))
        return self._traces[id(run)]

    @cached_property
    def _ranks(self) -> Floats:
        means = [runs[self._distinct_rows].mean(axis=1) for runs in self._scores().values()]
        return statistics.ranks(np.array(means))

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.recipes)} on {len(self.instances)} instances>"


def _curve(run: RunRecord, points: anytime.Trace) -> list[tuple[int, float]]:
    """Return the evaluations and the best objective along a run, less a step that was cut short."""
    end = run.evaluations, points[-1].objective if run.front else run.objective
    if run.stop_reason == "time_limit" and len({p.objective for p in points[-2:]}) > 1:
        points = points[:-1]
    final = [] if run.stop_reason == "time_limit" else [end]
    return [(point.evaluations, point.objective) for point in points] + final


def _is_one_curve(ours: list[tuple[int, float]], theirs: list[tuple[int, float]]) -> bool:
    """Say whether two thinned traces can be samples of one falling curve."""
    merged = sorted([*ours, *theirs], key=lambda point: (point[0], -point[1]))
    return all(before[1] >= after[1] for before, after in pairwise(merged))


# Pickles of the first release look for the public class here.
__getattr__, *_ = lazy_loader.attach("yts_tuning._experiments", (), {"outcomes": ["Comparison"]})
