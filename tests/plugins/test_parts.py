"""Ruins and repairs as operators: in recipes, under combinators, and held to their contract."""

import pickle
import random
from collections import Counter

import pytest

import yts_deap as yts
import yts_operators as ops
from yts_deap.kernels import jit, unpack
from yts_deap.testing import check_operator
from yts_operators import editing


def operators(recipe):
    steps = recipe.steps().items()
    return {key: step.operator.name for key, step in steps if key.startswith("mutate.")}


def test_parts_have_defaults_take_settings_and_survive_a_file(tmp_path):
    recipe = yts.load_recipe("simple", {"mutate": "mut_alns", "mutate.ruin.removed": 3})
    assert operators(recipe) == {"mutate.ruin": "ruin_strings", "mutate.repair": "repair_greedy"}
    assert recipe.parameters()["mutate.ruin.removed"][1] == 3
    changes = {"mutate.ruin": "one_of", "mutate.ruin.a": "ruin_worst", "mutate.ruin.a.weight": 2}
    recipe = recipe.with_changes(changes | {"mutate.steps": 4})
    recipe.write(tmp_path / "mine.toml")
    assert yts.load_recipe(tmp_path / "mine.toml") == recipe == pickle.loads(pickle.dumps(recipe))
    assert operators(recipe)["mutate.ruin.a"] == "ruin_worst"
    grouped = recipe.with_changes({"mutate": "in_sequence", "mutate.step": "mut_shuffle"})
    assert operators(grouped) == {"mutate.step": "mut_shuffle"}
    single = yts.load_recipe("alns", {"mutate.ruin": "ruin_random"})
    assert [key for key in operators(single) if ".ruin" in key] == ["mutate.ruin"]


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"mutate.ruin": "none"}, "mut_alns cannot do without a ruin"),
        ({"mutate.ruin": "repair_greedy"}, "serves as repair, not as ruin"),
        ({"mutate.repair.more": "mut_shuffle"}, "serves as mutate, not as repair"),
        ({"mutate": "ruin_random"}, "belongs at mutate.ruin"),
        ({"mutate.ruin.worst.pool": 0}, "mutate.ruin.worst: pool must be"),
        ({"mutate.ruins": "ruin_random"}, "did you mean 'ruin'"),
        ({"mutate.ruin": 3}, "expected an operator's name"),
    ],
)
def test_a_misplaced_part_is_explained(changes, complaint):
    with pytest.raises(yts.InputError, match=complaint):
        yts.load_recipe("alns", changes)


def test_an_ordinary_parameter_may_still_be_called_repair():
    @yts.operator("mutate", parameters={"repair": yts.Choice(True, False)})
    def mut_old(individual, repair=True):
        return (individual,)

    recipe = yts.load_recipe("simple", {"mutate": "mut_old", "mutate.repair": False})
    assert recipe.roles["mutate"].settings == {"repair": False}


@pytest.mark.parametrize(
    ("group", "share"),
    [
        ({"operator": "adaptive", "exploration": 0.1}, (0, 0.2)),
        ({"operator": "one_of"}, (0.35, 0.65)),
        ({"operator": "in_sequence"}, (1, 1)),
        ({"operator": "with_probability", "probability": 0.3}, (0.2, 0.4)),
    ],
)
def test_combinators_choose_among_ruins(group, share, yard):
    calls = Counter()

    @yts.operator("ruin")
    def ruin_nothing(schedule):
        calls["idle"] += 1

    ruin = group | {"idle": "ruin_nothing", "useful": "ruin_random"}
    mutate = {"operator": "mut_alns", "ruin": ruin, "steps": 100}
    recipe = yts.Recipe.from_dict({"population": 1, "mutation_rate": 1, "mutate": mutate})
    result = yts.solve(yard, recipe, seed=1, generations=2)
    assert share[0] <= calls["idle"] / 200 <= share[1]
    assert result.objective < result.logbook[0]["best"]


def test_a_users_own_loop_takes_parts(yard):
    @yts.operator("improve")
    def ls_descend(individual, instance, ruin=ops.ruin_random):
        schedule = editing.EditableSchedule(individual, instance)
        ruin(schedule)
        seen.extend(schedule.removed)
        return (individual,)

    seen = []
    yts.operator("ruin", name="ruin_seven")(lambda schedule: schedule.remove(7))
    recipe = yts.load_recipe("simple", {"improve": "ls_descend", "improve.ruin": "ruin_seven"})
    yts.solve(yard, recipe, generations=1)
    assert set(seen) == {7}


def only_names_them(schedule):
    return schedule.served[:2]


def puts_them_back(schedule):
    ops.ruin_random(schedule)
    ops.repair_greedy(schedule)


def ruins_by_its_own_generator(schedule):
    for request in random.Random().sample(schedule.served, len(schedule.served) // 2):
        schedule.remove(request)


def forgets_one(schedule):
    for request in schedule.removed[1:]:
        schedule.insert_cheapest(request)


@pytest.mark.parametrize(
    ("function", "role", "complaint"),
    [
        (only_names_them, "ruin", "in place and return nothing"),
        (puts_them_back, "ruin", "only remove"),
        (ruins_by_its_own_generator, "ruin", "same seed"),
        (forgets_one, "repair", "left out"),
    ],
)
def test_the_check_catches(function, role, complaint):
    with pytest.raises(AssertionError, match=complaint):
        check_operator(yts.operator(role)(function))


def test_a_kernel_that_prices_is_refused_by_name_on_a_coupled_instance(yard):
    @jit
    def gain(editor):
        return editing.price_removal(unpack(editor.packed), editor, 0)

    yts.operator("ruin", name="ruin_priced")(lambda schedule: gain(schedule.editor))
    recipe = yts.load_recipe("alns", {"mutate.ruin.mine": "ruin_priced"})
    with pytest.raises(yts.InputError, match=r"^ruin_priced, at mutate.ruin.mine in alns"):
        yts.make_toolbox(yard.replace(weights={"makespan": 1}), recipe)
