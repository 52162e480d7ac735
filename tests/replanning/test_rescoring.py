"""Whatever scores a replanned schedule again must keep its wait until now."""

import pytest

import yts_deap as yts
from yts_deap import plots
from yts_deap._cli.commands.plot import _read
from yts_deap._plots.figures import new_figure
from yts_deap._search.sweep import rescored
from yts_deap.testing import random_instance
from yts_tuning import simulate


@pytest.fixture
def late(tmp_path):
    """B hears at 100 of A's two requests, so they are done at 210 and 230, not at 110 and 130."""
    job = {"origin": (10, 0), "destination": (20, 0), "earliest": 100, "due": 0}
    instance = yts.Instance(
        trucks=[{"id": "A", "start": (10, 0)}, {"id": "B", "start": (110, 0)}],
        weights={"delay": 1, "travel": 1},
        travel={"speed": 1},
        requests=[job | {"id": "a"}, job | {"id": "b"}],
    )
    plan = yts.RouteIndividual.from_routes([[0, 1], []], [-1, -1]).to_schedule(instance)
    result = yts.replan(instance, plan, 100, out_of_service="A", seed=1, generations=1)
    assert result.objective == 440 + 130
    result.write(tmp_path / "new.json")
    return instance, result.schedule, tmp_path / "new.json"


def test_a_front(late):
    instance, schedule, _ = late
    ax = plots.plot_front([schedule], instance, new_figure().add_subplot())
    assert [line.get_xydata().tolist() for line in ax.lines] == [[[440, 130]]] * 2
    again = rescored(schedule, instance.replace(weights={"delay": 2, "travel": 1}))
    assert (again.objective, again.now) == (880 + 130, 100)


def test_a_plot_under_other_weights(late):
    instance, _, path = late
    read = _read(path, instance.replace(weights={"delay": 2, "travel": 1}))
    assert (read.objective, read.now) == (880 + 130, 100)


def test_times_that_no_longer_fit_only_move_back(late):
    instance, _, path = late
    slower = instance.replace(requests=[each.replace(handling=5) for each in instance.requests])
    read = yts.read_solution(path, slower, verify=False)
    assert [stop.completion for stop in read.routes[1].stops] == [215, 240]
    assert read.now == 100


def test_a_simulation(late):
    instance, schedule, path = late
    options = {"noise": 0, "repeats": 1, "policies": "plan", "workers": 1, "progress": False}
    assert simulate(instance, schedule, **options).objectives["plan"] == pytest.approx([570])
    with pytest.warns(UserWarning, match="worked out anew"):
        found = simulate(instance.replace(weights={"delay": 2, "travel": 1}), path, **options)
    assert found.objectives["plan"] == pytest.approx([880 + 130])


@pytest.mark.parametrize("seed", range(12))
def test_awkward_instances(seed, tmp_path):
    instance, path = random_instance(seed, 16, 4, coupled=seed % 2 > 0), tmp_path / "new.json"
    plan = yts.solve(instance, seed=seed, generations=1).schedule
    result = yts.replan(instance, plan, 0.4 * plan.terms["makespan"], seed=1, generations=1)
    result.write(path)
    for again in (
        rescored(result.schedule, instance),
        yts.read_solution(path, instance, verify=False),
    ):
        assert (again.objective, again.now) == (
            pytest.approx(result.objective),
            result.schedule.now,
        )

    slower = instance.replace(
        requests=[each.replace(handling=each.handling + 3) for each in instance.requests]
    )
    moved = yts.read_solution(path, slower, verify=False)
    yts.write_solution(moved, path)
    assert yts.read_solution(path, slower).objective == pytest.approx(moved.objective)
    for old, new in zip(result.schedule.routes, moved.routes, strict=True):
        assert all(b.start >= a.start for a, b in zip(old.stops, new.stops, strict=True))
