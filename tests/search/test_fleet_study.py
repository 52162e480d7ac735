import pytest

import yts_deap as yts
from yts_deap._plots.figures import new_figure
from yts_deap._search.fleet import FleetStudy, study_fleet
from yts_deap.plots import plot_fleet
from yts_deap.testing import random_instance


def study_of(*delays):
    def schedule(delay):
        stop = yts.Stop("1", None, 0, 10, 0, 10, delay)
        return yts.Schedule("yard", delay + 10, (yts.Route("1", (stop,), 0),))

    return FleetStudy({size: schedule(delay) for size, delay in enumerate(delays, start=2)}, seed=1)


@pytest.mark.parametrize("recipe", ["simple", "random_key"])
@pytest.mark.parametrize("seed", range(3))
def test_a_larger_fleet_is_never_worse_however_short_the_search(recipe, seed):
    study = study_fleet(random_instance(seed, 30), [8, *range(1, 7)], recipe, generations=1)
    objectives = [schedule.objective for schedule in study.schedules.values()]
    assert objectives == sorted(objectives, reverse=True)
    assert [len(schedule.routes) for schedule in study.schedules.values()] == [*range(1, 7), 8]


def test_added_trucks_copy_the_last_under_new_ids(paper, tmp_path):
    listed = paper.replace(trucks=[{"id": "3"}, {"id": "B", "start": (1, 2), "available": 9}])
    yts.write_instance(listed, tmp_path / "a.json")
    trucks = yts.read_instance(tmp_path / "a.json", trucks=4).trucks
    assert trucks == (*listed.trucks, *(listed.trucks[1].replace(id=name) for name in "45"))


def test_target_and_cost_pick_sizes():
    study = study_of(900, 100, 40, 30)
    assert [study.smallest_within(delay) for delay in (100, 99, 0)] == [3, 4, None]
    assert [study.cheapest(cost) for cost in (0, 10, 61, 1000)] == [5, 4, 3, 2]
    with pytest.raises(yts.InputError, match="cost of a truck"):
        study.cheapest(-1)


def test_the_plot_marks_both_sizes():
    ax = plot_fleet(study_of(900, 100, 40), new_figure().add_subplot(), max_delay=100, truck_cost=1)
    assert ax.lines[0].get_xydata().tolist() == [[2, 900], [3, 100], [4, 40]]
    texts = [text.get_text() for text in ax.get_legend().get_texts()]
    assert texts[2:] == ["delay target 100 s: met from 3", "cheapest at 1 a truck: 4"]


def test_an_interrupt_keeps_the_finished_sizes(paper):
    def interrupt(size, _):
        if size == 3:
            raise KeyboardInterrupt

    study = study_fleet(paper, range(1, 6), "simple", generations=2, callback=interrupt)
    assert not study.is_complete
    assert {1, 2} <= study.schedules.keys() <= {1, 2, 3}


def test_a_target_is_not_missed_just_to_save_travel(paper):
    thrifty = paper.replace(weights={"delay": 0.0001, "travel": 1})
    study = study_fleet(thrifty, [2, 3], max_delay=0, seed=1, generations=20)
    assert all(schedule.total_delay > 0 for schedule in study.schedules.values())
    assert study.smallest_within(0) == 2
    assert study.punctual[2].objective == pytest.approx(study.punctual[2].total_travel)


@pytest.mark.parametrize("kind", ["stacks", "windows"])
def test_a_terminal_keeps_its_weights_and_a_larger_fleet_is_never_worse(kind):
    terminal = yts.generate_terminal(20, kind=kind)
    study = study_fleet(terminal, [1, 2, 3, 12], max_delay=0, generations=1)
    objectives = [schedule.objective for schedule in study.schedules.values()]
    assert objectives == sorted(objectives, reverse=True)
    assert bool(study.punctual) == (kind == "windows")
    for schedule in (*study.schedules.values(), *study.punctual.values()):
        assert schedule.weights | {"digs": 60} == terminal.weights.to_dict()


def test_the_plot_of_a_vessel_shows_its_weighted_terms():
    study = study_fleet(yts.generate_terminal(8), [1, 2], generations=1)
    lines = plot_fleet(study, new_figure().add_subplot()).lines
    drawn = {line.get_label(): line.get_ydata() for line in lines}
    assert drawn.keys() == {"objective", "1 × makespan", "0.1 × travel"}
    assert list(drawn["1 × makespan"]) == [s.terms["makespan"] for s in study.schedules.values()]


def test_a_fleet_too_small_for_the_sequences_is_refused():
    # The first container to be picked up is the last to be set down.
    crossed = yts.Instance(
        trucks=5,
        locations=dict.fromkeys("AB", (0, 0)),
        requests=[
            {"id": "a", "origin": "A", "destination": "B"},
            {"id": "b", "origin": "A", "destination": "B"},
        ],
        cranes=[
            {"id": "A", "places": ["A"], "sequence": ["a", "b"]},
            {"id": "B", "places": ["B"], "sequence": ["b", "a"]},
        ],
    )
    with pytest.raises(yts.InputError, match=r"fleet of 1 is too small; begin at 2, .* sequences"):
        study_fleet(crossed, [1, 4])
