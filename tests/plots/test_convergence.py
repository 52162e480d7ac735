import numpy as np
import pytest
from matplotlib.figure import Figure

import yts_deap as yts
from yts_deap import plots


def test_several_seeds_give_a_mean_in_a_band_in_the_recipes_style(paper):
    runs = [yts.solve(paper, "simple", seed=seed, generations=2) for seed in range(3)]
    alone = plots.plot_convergence(runs[0], Figure().add_subplot())
    together = plots.plot_convergence({"x": runs[1], "simple": runs}, Figure().add_subplot())
    (single,), (_, mean) = alone.lines, together.lines
    assert (single.get_color(), single.get_linestyle()) == (mean.get_color(), mean.get_linestyle())
    assert mean.get_ydata()[-1] == pytest.approx(np.mean([run.objective for run in runs]))
    assert (len(alone.collections), len(together.collections)) == (0, 1)
    assert all(tick == int(tick) for tick in together.get_xticks())


def test_an_algorithm_is_drawn_against_evaluations():
    log = [{"gen": 0, "evals": 1, "best": 9}, {"gen": 0, "evals": 40, "best": 7}]
    ax = plots.plot_convergence(log, Figure().add_subplot())
    assert (ax.get_xlabel(), list(ax.lines[0].get_xdata())) == ("Evaluations", [1, 40])
