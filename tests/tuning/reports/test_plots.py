from tuning.helpers import comparison_of
from yts_tuning._reports.comparison_plots import _undecided_groups, convergence_plot, rank_plot
from yts_tuning._reports.study_plots import _importance_plot


def test_the_rank_diagram_joins_only_recipes_that_do_not_differ():
    rows = {"a": [[1], [2]] * 5, "b": [[2], [1]] * 5, "c": [[3 + i] for i in range(10)]}
    found = comparison_of(rows)
    assert _undecided_groups(list(found.mean_ranks), found.contrasts) == [(0, 1)]


def test_importances_from_few_trials_carry_a_warning():
    assert _importance_plot({"a": 1.0}, 8).caption.startswith("Warning: only 8 trials")
    assert "Warning" not in _importance_plot({"a": 1.0}, 60).caption


def test_a_recipe_keeps_its_style_and_convergence_has_a_band_and_whole_ticks():
    def styles(axes, names):
        pairs = zip(names, axes.lines, strict=False)
        return {name: (line.get_color(), line.get_linestyle()) for name, line in pairs}

    one = comparison_of({"simple": [[1, 2]], "mine": [[3, 4]], "hybrid": [[5, 6]]})
    other = comparison_of({"hybrid": [[1, 2]], "other": [[2, 3]], "mine": [[3, 4]]})
    (axes,) = convergence_plot(one).figure.axes
    first = styles(axes, one.mean_ranks)
    second = styles(rank_plot(other).figure.axes[0], other.mean_ranks)
    assert (first["mine"], first["hybrid"]) == (second["mine"], second["hybrid"])
    assert len(set(first.values())) == len(axes.collections) == 3
    assert all(tick == int(tick) for tick in axes.get_xticks())
