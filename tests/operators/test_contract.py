import random

import pytest

import yts_deap as yts
import yts_operators
from yts_deap._plugins.registry import get_operator
from yts_deap.testing import check_operator

BUILT_IN = [o.name for o in yts.list_operators() if o.function.__module__.startswith("yts_op")]


def test_every_registered_operator_is_exported():
    rules = [
        "best_fit",
        "fewest_on_the_way",
        "gang",
        "learned_rule",
        "lowest_stack",
        "nearest_truck",
    ]
    assert sorted(BUILT_IN + rules) == sorted(yts_operators.__all__)


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_operator_keeps_the_contract(name):
    check_operator(name)


ON_ROUTES = [
    operator
    for operator in map(get_operator, BUILT_IN)
    if operator.role in ("mate", "mutate", "improve") and "handover" not in operator.individuals
    if "instance" in operator.needs and operator.whole_model is not False
]


@pytest.mark.parametrize("operator", ON_ROUTES, ids=lambda operator: operator.name)
def test_an_operator_on_routes_refuses_an_order_of_handovers(operator):
    ship = yts.generate_terminal(8, seed=1)
    plans = [yts.HandoverIndividual.random(ship) for _ in range(1 + (operator.role == "mate"))]
    with pytest.raises(yts.ChromosomeError):
        operator.function(*plans, instance=ship)


def forgets_the_tuple(individual):
    return individual


def repeats_a_gene(individual):
    if len(individual) > 1:
        individual[0] = individual[1]
    return (individual,)


def returns_a_copy(individual):
    return (individual.clone(),)


def has_its_own_generator(individual):
    random.Random().shuffle(individual)
    return (individual,)


def worsens(individual):
    random.shuffle(individual)
    return (individual,)


def ignores_allowed_slots(individual, instance):
    used = individual.slots >= 0
    individual.slots[used] = individual.slots[used][::-1]
    return (individual,)


@pytest.mark.parametrize(
    ("function", "role", "complaint"),
    [
        (forgets_the_tuple, "mutate", "must return a tuple"),
        (repeats_a_gene, "mutate", "a gene is repeated"),
        (returns_a_copy, "mutate", "in place"),
        (has_its_own_generator, "mutate", "same seed"),
        (worsens, "improve", "worsened"),
        (ignores_allowed_slots, "mutate", "not allowed"),
    ],
)
def test_the_check_catches(function, role, complaint):
    with pytest.raises(AssertionError, match=complaint):
        check_operator(yts.operator(role)(function))
