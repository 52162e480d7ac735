"""The paper's worked examples, and what else the tests of operators share."""

import naive
import yts_deap as yts
from yts_operators.editing import EditableSchedule

SLOTS = {6: 2, 7: 3, 8: 1, 9: 4, 10: 5}
TABLE_3 = [9, 6, 10, 7, -1, 3, 2, 8, 5, 1, 4, -2]
P1 = [6, 8, 5, 4, 7, 3, 2, -1, 1, 9, 10, -2]
P2 = [9, 2, 5, -1, 10, 1, 4, 3, 6, 7, 8, -2]


def chromosome(paper, notation, slots=SLOTS):
    return yts.RouteIndividual.from_notation(paper, notation, slots)


def outcomes(operator, individual, instance, draws=1500, **settings):
    return [operator(individual.clone(), instance, **settings)[0] for _ in range(draws)]


def objective(individual, instance):
    return naive.objective(instance, individual.routes, individual.slots)


def relocations(routes, request):
    without = [[other for other in route if other != request] for route in routes]
    for truck, route in enumerate(without):
        for at in range(len(route) + 1):
            yield [*without[:truck], [*route[:at], request, *route[at:]], *without[truck + 1 :]]


def with_objectives(*objectives):
    individuals = [yts.PriorityIndividual([index]) for index in range(len(objectives))]
    for individual, objective in zip(individuals, objectives, strict=True):
        individual.fitness.values = (objective,)
    return individuals


def opened(instance, slot_choices=50):
    return EditableSchedule(yts.RouteIndividual.random(instance), instance, slot_choices)
