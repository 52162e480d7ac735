"""Listing, shifting and scaling the times of an instance."""

import math

import yts_deap as yts
from rescaling import rescale_times
from yts_deap._model.instance import moments


def yard(moment, duration):
    times = {"earliest": moment(1), "due": moment(2), "handling": duration(3)}
    return yts.Instance(
        travel={"locations": ["a", "b"], "times": [[0, duration(4)], [math.inf, 0]]},
        requests=[{"id": "r", "type": "discharge", "origin": "a", "leaves": 5, **times}],
        slots=[{"id": "s", "location": "b", "available": moment(6), "contents": [7]}],
        trucks=[{"id": "t", "available": moment(0), "until": moment(8)}],
        cranes=[{"id": "c", "places": ["a"], "recovery": duration(9), "capacity": 2}],
    )


def test_moments_are_listed_without_durations_and_ranks():
    assert sorted(moments(yard(float, float))) == [0, 1, 2, 6, 8]


def test_moments_are_shifted_and_all_times_scaled_but_ranks_and_missing_roads_stay():
    expected = yard(lambda moment: 100 + moment / 2, lambda duration: duration / 2)
    assert rescale_times(yard(float, float), shift=100, scale=0.5) == expected
