"""Findings say what was held equal, and where it was not."""

from dataclasses import replace

import pytest

import yts_deap as yts
from tuning.helpers import comparison_of
from yts_tuning import Comparison, compare

COUNTED = {"repeats": 1, "workers": 1, "progress": False}


def changed(comparison, **by_recipe):
    return Comparison(replace(run, **by_recipe[run.recipe]) for run in comparison.runs)


@pytest.mark.parametrize(
    ("budget", "fair", "unfair", "finding"),
    [
        (yts.Budget(time_limit=0.02), {"seconds": 0.021}, {"seconds": 0.2}, "0.20 s"),
        (yts.Budget(evaluations=1000), {"evaluations": 1009}, {"evaluations": 5000}, "5,000 eval"),
    ],
)
def test_the_finding_names_an_overrun(budget, fair, unfair, finding):
    both = comparison_of({"quick": [[1]], "ponder": [[1]]})
    fair, unfair = fair | {"budget": budget}, unfair | {"budget": budget}
    assert "All had equal" in str(changed(both, quick=fair, ponder=fair))
    text = str(changed(both, quick=fair, ponder=unfair))
    assert f"ponder overran the limit in 1 of 1 run, taking up to {finding}" in text
    assert "All had equal" not in text
    assert "quick overran" not in text


def test_what_own_code_scores_is_part_of_an_equal_effort(yards):
    @yts.algorithm
    def sampling(instance):
        while True:
            yts.evaluate(yts.RouteIndividual.random(instance), instance)

    found = compare([sampling, "simple"], yards[:2], evaluations=200, **COUNTED)
    assert "All had equal evaluations" in str(found)
    assert {run.evaluations for run in found.runs if run.recipe == "sampling"} == {200}

    earlier = [replace(run, versions={"yts-deap": "0.1.0"}) for run in found.runs]
    assert "All had equal" not in str(Comparison(earlier))
    assert "runs of sampling were stored by an earlier release" in str(Comparison(earlier))


def test_a_constant_objective_is_warned_of_once(yards):
    undated = yards[0].replace(requests=[each.replace(due=None) for each in yards[0].requests])
    with pytest.warns(UserWarning, match="objective seems constant") as caught:
        found = compare(
            ["simple", "hybrid"], [undated], generations=1, weights={"travel": 0}, **COUNTED
        )
    assert len(caught) == 1
    assert "every run began and ended at the same objective" in str(found)
