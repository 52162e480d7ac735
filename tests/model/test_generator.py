import statistics

import pytest

import yts_deap as yts


def sizes(instance):
    loads = sum(request.type == "load" for request in instance.requests)
    return loads, len(instance.requests) - loads, len(instance.slots)


def test_the_suites_have_the_sizes_of_tables_8_and_9():
    small, large = yts.generate_suite("table8"), yts.generate_suite("table12")
    assert [sizes(small[row]) for row in (0, 4, 9)] == [(3, 3, 3), (5, 4, 4), (10, 10, 20)]
    assert {len(instance.trucks) for instance in small} == {2}
    assert {sizes(instance) for instance in large} == {
        (60, 40, 100),
        (100, 100, 140),
        (160, 140, 200),
    }
    assert [len(instance.trucks) for instance in large[:15]] == [3] * 12 + [6] * 3
    assert (
        len({instance.fingerprint for instance in large + yts.generate_suite("table12", 2)}) == 90
    )


@pytest.mark.parametrize(
    ("criterion", "mean", "spread", "window_spread"),
    [(1, 750, 433, 87), (2, 750, 250, 87), (3, 475, 418, 87), (4, 750, 433, 50), (5, 750, 433, 87)],
)
def test_each_criterion_draws_from_its_distributions(criterion, mean, spread, window_spread):
    requests = yts.generate_instance(2000, criterion=criterion).requests
    earliest = [request.earliest for request in requests]
    windows = [request.due - request.earliest for request in requests]
    assert statistics.mean(earliest) == pytest.approx(mean, rel=0.06)
    assert statistics.stdev(earliest) == pytest.approx(spread, rel=0.06)
    assert statistics.stdev(windows) == pytest.approx(window_spread, rel=0.06)
    assert 0 <= min(earliest) <= max(earliest) <= 1500
    assert 200 <= min(windows) <= max(windows) <= 500


def test_the_seed_and_the_horizon_take_effect():
    assert yts.generate_instance(seed=4) == yts.generate_instance(seed=4)
    assert yts.generate_instance(seed=4).requests != yts.generate_instance(seed=5).requests
    assert max(r.earliest for r in yts.generate_instance(horizon=9000).requests) > 8000


@pytest.mark.parametrize("wrong", [{"criterion": 6}, {"slots": 3}, {"horizon": float("nan")}])
def test_a_wrong_setting_is_named(wrong):
    with pytest.raises(yts.InputError, match=f"{next(iter(wrong))} must be from"):
        yts.generate_instance(**wrong)
