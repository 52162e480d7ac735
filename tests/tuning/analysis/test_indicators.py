"""Indicators and anytime results, on cases worked by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest

import yts_deap as yts
from tuning.helpers import comparison_of
from yts_tuning import Comparison
from yts_tuning._reports.fronts import attainment_surfaces
from yts_tuning._runner.jobs import RunFront, TracePoint


def of_fronts(fronts, **changes):
    """Each point enters its front ten evaluations after the one before."""
    runs = comparison_of({name: [[1.0]] for name in fronts}).runs
    return Comparison(
        replace(
            run,
            front=RunFront(
                tuple("abc"[: len(points[0])]),
                points,
                [(0, 10 * n, 0.0, *point) for n, point in enumerate(points, 1)],
                "",
            ),
            **changes,
        )
        for run, points in zip(runs, fronts.values(), strict=True)
    )


# Normalised, these are (0, 1), (0.5, 0.25), (1, 0), and (0.5, 0.5).
WIDE, LONE = [(100, 50), (150, 20), (200, 10)], [(150, 30)]


def test_two_terms():
    found = of_fronts({"wide": WIDE, "lone": LONE})
    values = {
        name: [each[r].item() for r in found.recipes] for name, each in found.indicators.items()
    }
    assert found.scales["i0"] == ((100, 10), (200, 50))
    assert values["hypervolume"] == pytest.approx([0.5 * 0.1 + 0.5 * 0.85 + 0.1 * 1.1, 0.6 * 0.6])
    assert values["igd_plus"] == pytest.approx([0, (0.5 + 0.25 + 0.5) / 3])
    assert values["epsilon"] == pytest.approx([0, 0.5])
    (contrast,) = found.contrasts
    assert (contrast.first, contrast.wins) == ("wide", 1)
    assert contrast.gain.mean == found.gaps("lone")[0] == pytest.approx(1 - 0.36 / 0.585)
    assert "the hypervolume of wide is 38.5% higher" in str(found)
    assert found.only(["lone"]).indicators["epsilon"]["lone"] == 0.5


def test_three_terms_of_which_one_never_varies():
    found = of_fronts({"x": [(0, 1, 7), (1, 0, 7)], "y": [(1, 1, 7)]})
    volumes = found.indicators["hypervolume"]
    assert [volumes["x"].item(), volumes["y"].item()] == pytest.approx([0.21 * 1.1, 0.01 * 1.1])


def test_hypervolume_over_time():
    found = of_fronts(
        {"wide": WIDE, "lone": LONE}, evaluations=50, budget=yts.Budget(evaluations=50)
    )
    shortfalls = [1, 1 - 0.11 / 0.585, 1 - 0.56 / 0.585, 0, 0]
    assert found.areas["wide"].item() == pytest.approx(np.mean(shortfalls))
    assert [found.time_to_target("wide", gap).item() for gap in (0.9, 0.05, 0.01)] == [10, 20, 30]
    assert found.time_to_target("lone", 0.1).item() == math.inf


def test_a_quick_start_wins_by_area_and_a_late_one_pays_for_having_no_plan():
    traces = {"quick": [(0.0, 200), (0.5, 125)], "late": [(1.5, 100), (2.1, 100)]}
    found = Comparison(
        replace(
            run,
            budget=yts.Budget(time_limit=2),
            trace=[TracePoint(0, 1, *point) for point in traces[run.recipe]],
        )
        for run in comparison_of({"quick": [[125]], "late": [[100]]}).runs
    )
    assert found.areas["quick"].item() == pytest.approx(0.25 * 0.5 + 0.75 * 0.2)
    assert found.areas["late"].item() == pytest.approx(0.75)
    pair = [("quick", "late")]
    assert (found.test(pair)[0].wins, found.test(pair, "area")[0].wins) == (0, 1)
    assert found.time_to_target("quick", 0.25).item() == 0.5


def test_attainment():
    fronts = [np.array([[1, 4], [3, 1]]), np.array([[2, 2]])]
    xs, (best, worst) = attainment_surfaces(fronts, np.array([5, 5]))
    assert (xs[1:].tolist(), best[1:].tolist()) == ([1, 2, 3, 5], [4, 2, 1, 1])
    assert worst[2:].tolist() == [4, 2, 2]
    assert worst[1] > 5
