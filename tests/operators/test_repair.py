"""The places that a repair gives."""

import yts_deap as yts
import yts_operators as ops
from operator_cases import opened


def test_regret_gives_a_truck_to_the_request_that_needs_it():
    def load(name, x):
        fields = {"origin": (x, 0), "destination": (x, 0), "handling": 1000, "due": 1100}
        return yts.Request(id=name, type="load", **fields)

    instance = yts.Instance(
        trucks=[yts.Truck(id="west", start=(0, 0)), yts.Truck(id="east", start=(50, 0))],
        requests=[load("between", 20), load("beyond", -30)],
        travel=yts.MetricTravel(speed=1),
    )
    schedule = opened(instance)
    schedule.remove(0)
    schedule.remove(1)
    assert schedule.cheapest(0).truck == schedule.cheapest(1).truck == 0
    ops.repair_regret(schedule)
    assert schedule.routes == [[1], [0]]
