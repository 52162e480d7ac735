"""Rules that are plugged into the event loop."""

import math

import pytest

import yts_deap as yts
from yts_deap.engine import dispatcher
from yts_deap.kernels import subkernel


@subkernel
def nearest_within(reach, option):
    if option["empty"] > reach:
        return math.inf, math.inf, math.inf
    return option["empty"], 0.0, 0.0


@subkernel
def farthest(reach, option):
    return -option["loaded"], 0.0, 0.0


def test_the_lowest_option_wins_and_declining_all_is_refused():
    instance = yts.Instance(
        trucks=[{"id": "T", "start": (0, 0)}],
        travel={"speed": 1},
        requests=[{"id": "box", "type": "discharge", "origin": (10, 0)}],
        slots=[{"id": "near", "location": (20, 0)}, {"id": "far", "location": (90, 0)}],
    )
    drive = dispatcher(nearest_within, farthest)
    driven = drive(instance, 10.0)
    assert (driven.slots.tolist(), driven.handovers["done"][1]) == ([1], 90)
    with pytest.raises(yts.InputError, match="left requests undone"):
        drive(instance, 9.0)
