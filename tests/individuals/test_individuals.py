import copy
import pickle

import numpy as np
import pytest

import yts_deap as yts
from yts_deap.testing import random_instance

KINDS = [yts.RouteIndividual, yts.PriorityIndividual, yts.RandomKeyIndividual]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "duplicate",
    [yts.Individual.clone, copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))],
)
def test_a_copy_is_equal_independent_and_keeps_attributes(paper, kind, duplicate):
    original = kind.random(paper)
    original.fitness.values, original.notes = (3.0,), ["a"]
    twin = duplicate(original)
    assert (twin == original) is True
    assert (type(twin), twin.fitness.values, twin.notes) == (kind, (3.0,), ["a"])
    twin.reverse()
    twin.notes.append("b")
    del twin.fitness.values
    assert (twin != original) is True
    assert (original.fitness.values, original.notes) == ((3.0,), ["a"])


def test_a_pickle_leaves_the_instance_behind(yard):
    assert len(pickle.dumps(yts.RouteIndividual.random(yard))) < 2500


def test_an_individual_behaves_as_a_list():
    individual, model = yts.PriorityIndividual(range(6)), list(range(6))
    for each in individual, model:
        part = each[1:3]
        each[1:3] = each[3:5]
        each[3:5] = part
        each.insert(0, each.pop(4))
        each.remove(5)
        each.append(np.int32(5))
    assert list(individual) == model
    assert type(individual[0]) is int


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(6))
def test_any_individual_decodes_to_routes_and_a_schedule(kind, seed):
    instance = random_instance(seed)
    individual = kind.random(instance)
    routes, schedule = individual.decode(instance), individual.to_schedule(instance)
    assert type(routes) is yts.RouteIndividual
    assert (
        yts.evaluate(individual, instance)
        == yts.evaluate(routes, instance)
        == (schedule.objective,)
    )
    assert yts.RouteIndividual.from_schedule(instance, schedule).routes == routes.routes


def test_keys_decode_by_rising_value(paper):
    order = [3, 1, 4, 0, 5, 9, 2, 6, 8, 7]
    decoded = [kind.from_order(paper, order).decode(paper) for kind in KINDS]
    assert decoded[0] == decoded[1] == decoded[2]


def set_gene(value):
    return lambda individual: individual.__setitem__(0, value)


def set_slot(request, slot):
    return lambda individual: individual.slots.__setitem__(request, slot)


BREAKAGES = [
    set_gene(-1),
    set_gene(10**12),
    lambda individual: individual.__setitem__(0, individual[1]),
    lambda individual: individual.pop(),
    lambda individual: individual.append(11),
    set_slot(5, -1),
    set_slot(5, 10**9),
    set_slot(0, 6),
    lambda individual: individual.slots.__setitem__(5, individual.slots[6]),
    lambda individual: setattr(individual, "slots", [1]),
]
ON_ROUTES = [
    spec
    for spec in yts.list_operators()
    if spec.role in ("mate", "mutate", "improve")
    and "instance" in spec.needs
    and spec.function.__module__.startswith("yts_operators")
]


@pytest.mark.parametrize("breakage", BREAKAGES)
def test_a_broken_chromosome_is_refused_everywhere(paper, breakage):
    whole = yts.RouteIndividual.random(paper)
    broken = whole.clone()
    breakage(broken)
    calls = [(yts.evaluate, [broken]), (yts.RouteIndividual.to_schedule, [broken])]
    for spec in ON_ROUTES:
        pairs = [[whole, broken], [broken, whole]] if spec.role == "mate" else [[broken]]
        calls += [(spec.function, arguments) for arguments in pairs]
    assert len(calls) > 14
    for function, arguments in calls:
        with pytest.raises(yts.ChromosomeError, match="broken chromosome"):
            function(*arguments, paper)


@pytest.mark.parametrize("gene", [0.5, "a", None, [1], 10**30])
def test_a_gene_of_the_wrong_kind_is_refused_at_once(paper, gene):
    with pytest.raises(yts.ChromosomeError, match="holds whole numbers"):
        yts.RouteIndividual.random(paper)[0] = gene


def test_other_broken_individuals_get_no_score(paper):
    for broken in yts.PriorityIndividual([0] * 10), yts.RandomKeyIndividual([np.nan] * 10), [1, 2]:
        with pytest.raises(yts.ChromosomeError):
            yts.evaluate(broken, paper)
    for spec in ON_ROUTES:
        with pytest.raises(yts.ChromosomeError, match="needs a RouteIndividual"):
            spec.function(
                *[yts.PriorityIndividual.random(paper)] * (1 + (spec.role == "mate")), paper
            )
