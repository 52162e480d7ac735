from matplotlib.colors import to_rgb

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


def test_the_ranks_of_an_ablation_follow_its_own_tests():
    rows = {"full": [[1]] * 9, "worse": [[2]] * 9, **{f"v{n}": [[1]] * 9 for n in range(8)}}
    found = comparison_of(rows)
    tests = found.test([("full", name) for name in found.recipes[1:]])
    assert tests[0].winner
    assert not any(each.winner for each in found.contrasts)
    (axes,) = rank_plot(found, tests).figure.axes
    dots = [line.get_markerfacecolor() for line in axes.lines if line.get_marker() == "o"]
    assert dots == ["black", *["white"] * 8]
    assert all(line.get_linewidth() < 4 for line in axes.lines)


def test_many_recipes_get_a_panel_each_and_colours_of_their_own():
    found = comparison_of({f"mine {n}": [[n, n + 1]] for n in range(1, 8)})
    panels = convergence_plot(found).figure.axes
    assert [len(axes.collections) for axes in panels] == [1] * 7
    colours = {to_rgb(axes.lines[-1].get_color()) for axes in panels}
    assert len(colours) == 7
    assert all(len(set(colour)) > 1 for colour in colours)
