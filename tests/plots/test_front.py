import pytest

import yts_deap as yts
from yts_deap import plots
from yts_deap._plots.figures import new_figure
from yts_deap._search import sweep as fronts


def stored_far(timetable, instance):
    return timetable.loaded.max()


@pytest.fixture(autouse=True)
def _own_term(monkeypatch):
    monkeypatch.setattr("yts_deap._model.terms._terms", {})
    yts.term(stored_far)


def near_or_clean():
    """The near stack means a rehandle, and the far one 90 s more."""
    return yts.Instance(
        trucks=1,
        weights={"makespan": 1, "travel": 0.1, "overtime": 2},
        travel={"speed": 1},
        requests=[{"id": "a", "type": "discharge", "origin": (0, 0), "leaves": 9}],
        slots=[
            {"id": "near", "location": (10, 0), "contents": [1]},
            {"id": "far", "location": (100, 0)},
        ],
    )


def line(ax, label):
    return next(each for each in ax.lines if each.get_label().startswith(label)).get_xydata()


@pytest.mark.parametrize(
    ("terms", "points", "label"),
    [
        (None, [[10, 1], [100, 0]], "Makespan [s]"),
        (("rehandles", "travel"), [[0, 100], [1, 10]], "Rehandles"),
        (("stored_far", "rehandles"), [[10, 1], [100, 0]], "Stored_far"),
    ],
)
def test_any_two_terms_make_a_front(terms, points, label):
    instance = near_or_clean()
    front = plots.solve_front(instance, "simple", terms=terms, weightings=3, generations=5)
    assert sorted(plan.objective for plan in front) == pytest.approx([71, 110])
    individuals = [yts.RouteIndividual.from_schedule(instance, plan) for plan in front]
    for plans in (front, individuals):
        ax = plots.plot_front(plans, instance, new_figure().add_subplot(), terms=terms)
        assert (line(ax, "front").tolist(), ax.get_xlabel()) == (points, label)
        assert sorted(line(ax, "best")[0]) == [1, 10]


def test_the_other_terms_keep_their_weights(monkeypatch):
    seen = []

    def solve(instance, *arguments, **options):
        seen.append(instance.weights)
        return yts.solve(instance, *arguments, **options)

    monkeypatch.setattr(fronts, "solve", solve)
    terms = ("delay", "travel")
    plots.solve_front(near_or_clean(), "simple", terms=terms, weightings=4, generations=1)
    assert {(each.makespan, each.overtime, each.rehandles) for each in seen} == {(1, 2, 60)}
    assert len({each.delay / each.travel for each in seen}) == 4


def test_a_truck_that_is_held_back_to_save_a_rehandle_stays_held_back():
    instance = yts.Instance(
        trucks=2,
        weights={"rehandles": 0},
        travel={"speed": 1},
        requests=[
            {"id": "soon", "type": "discharge", "origin": (10, 0), "leaves": 1},
            {"id": "late", "type": "discharge", "origin": (50, 0), "leaves": 2},
        ],
        slots=[{"id": "S", "location": (0, 0), "capacity": 2}],
    )
    held = yts.RouteIndividual([0, 2, 1], [0, 0], [0, 2, 3, 1])
    plan = held.to_schedule(instance.replace(weights={"rehandles": 1}))
    assert fronts.term_values([plan], instance, ("rehandles", "makespan")) == [(0, 50)]


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (("delay", "travel", "makespan"), "two terms"),
        (("delay", "delay"), "different terms"),
        (("delay", "makspan"), "did you mean 'makespan'"),
    ],
)
def test_bad_terms(paper, terms, message):
    with pytest.raises(yts.InputError, match=message):
        plots.solve_front(paper, terms=terms)
