"""Say what a comparison held equal, and where it could not."""

from __future__ import annotations

import math
from collections.abc import Iterator

from yts_deap._tuning_api.runs import ALGORITHM, COUNTING_KEY, names_own_code
from yts_tuning._analysis.comparison import ComparisonData
from yts_tuning._analysis.statistics import instances_needed
from yts_tuning._reports.tables import counted
from yts_tuning._runner.indicators import REFERENCE_POINT
from yts_tuning._runner.jobs import instances_without_variation

# A search ends with the step in which it meets its limit, so it always takes a little more.
_TOLERATED_SHARE = 0.2
# For each limit: the field of a run that it bounds, and an excess too small to mention.
_SPENDING = {"time_limit": ("seconds", 0.03), "evaluations": ("evaluations", 50)}
_MOST_RECIPES_NAMED = 4


def conditions(comparison: ComparisonData, tests: int) -> list[str]:
    """Say what was held equal, and whether the instances can carry a conclusion."""
    budget, sample = comparison.runs[0].budget, comparison.sample_size
    limits = " or ".join(budget.to_dict()).replace("time_limit", "time")
    seeds = f"the same {counted(comparison.repeats, 'seed').removeprefix('1 ')} on each of "
    seeds += counted(sample, "instance")
    if not budget.is_finite:
        lines = [f"All had {seeds}."]
    elif lines := [*_overruns(comparison), *_unbounded(comparison), *_undercounted(comparison)]:
        lines.append(f"All were offered {budget} a run, and had {seeds}.")
    else:
        lines.append(f"All had equal {limits} ({budget} a run) and {seeds}.")
    if terms := comparison.terms:
        lines.append(
            f"The fronts are of {', '.join(terms[:-1])} and {terms[-1]}, normalised from 0 to 1 on "
            f"each instance, with the reference point {(REFERENCE_POINT,) * len(terms)}."
        )
    if flat := instances_without_variation(comparison.runs):
        lines.append(
            f"On {counted(len(flat), 'instance')}, such as {flat[0]}, every run began and ended at "
            "the same objective, which tells no recipe from another."
        )
    if copies := len(comparison.instances) - sample:
        lines.append(f"The tests leave out {counted(copies, 'duplicate instance')}.")
    return lines + too_few_instances(sample, tests)


def too_few_instances(sample: int, tests: int) -> list[str]:
    if sample >= (needed := instances_needed(tests)):
        return []
    return [
        f"There are too few instances to conclude anything: with {counted(tests, 'test')}, "
        f"even a win on every instance needs {needed} of them to be significant."
    ]


def _overruns(comparison: ComparisonData) -> Iterator[str]:
    limits = comparison.runs[0].budget.to_dict()
    for name, (field, slack) in _SPENDING.items():
        if name not in limits:
            continue
        limit, unit = limits[name], "s" if field == "seconds" else field
        found = []
        for recipe in comparison.recipes:
            spent = comparison._column(recipe, field).ravel().tolist()
            if over := sum(each > limit + max(slack, _TOLERATED_SHARE * limit) for each in spent):
                most = f"{max(spent):,.2f}" if field == "seconds" else f"{max(spent):,}"
                clause = f"in {over} of {counted(len(spent), 'run')}, taking up to {most} {unit}"
                found.append((-max(spent), f"{recipe} overran the limit {clause}"))
        if found:
            named = [text for _, text in sorted(found)[:_MOST_RECIPES_NAMED]]
            more = [f"so did {len(found) - len(named)} more"] * (len(found) > len(named))
            yield f"Warning: the effort was unequal. {'; '.join(named + more)}."


def _unbounded(comparison: ComparisonData) -> Iterator[str]:
    """Name the algorithms that a counted budget did not stop."""
    budget = comparison.runs[0].budget
    runs = [run for run in comparison.runs if ALGORITHM in run.settings]
    least = math.inf if budget.evaluations is None else (1 - _TOLERATED_SHARE) * budget.evaluations
    short = (run for run in runs if run.stop_reason == "finished" and run.evaluations < least)
    names = list(dict.fromkeys(run.recipe for run in short))
    if names and budget.time_limit is None:
        costs = [
            f"{name} took {comparison._column(name, 'seconds').mean():.2g} s and "
            + counted(round(comparison._column(name, "evaluations").mean()), "evaluation")
            for name in names[:_MOST_RECIPES_NAMED]
        ]
        opening = "An algorithm ended before the limit"
        if budget.evaluations is None:
            opening = "A budget of generations does not bind an algorithm"
        yield f"{opening}; a run of {', '.join(costs)} on average."


def _undercounted(comparison: ComparisonData) -> Iterator[str]:
    earlier = {r.recipe: r.settings for r in comparison.runs if COUNTING_KEY not in r.versions}
    if names := [name for name, settings in earlier.items() if names_own_code(settings)]:
        yield (
            f"Warning: runs of {', '.join(names[:_MOST_RECIPES_NAMED])} were stored by an earlier "
            "release, which did not count your code's calls of `evaluate`; make them again."
        )
