"""The requests that a ruin removes."""

import yts_deap as yts
import yts_operators as ops
from yts_operators.editing import EditableSchedule


def test_the_worst_and_the_related_are_those_removed():
    def load(name, x, due=None):
        return yts.Request(id=name, type="load", origin=(x, 0), destination=(x, 10), due=due)

    requests = [load("near", 0), load("beside", 1), load("far", 900, -500), load("yonder", 901)]
    instance = yts.Instance(trucks=4, requests=requests)
    individual = yts.RouteIndividual.from_routes([[0], [1], [2], [3]], [-1] * 4)
    schedule, pairs = EditableSchedule(individual, instance), set()
    ops.ruin_worst(schedule, removed=1)
    assert schedule.removed == [2]
    for _ in range(40):
        schedule.undo()
        ops.ruin_related(schedule, removed=1.5)
        pairs.add(tuple(sorted(schedule.removed)))
    assert {pair for pair in pairs if len(pair) > 1} == {(0, 1), (2, 3)}
