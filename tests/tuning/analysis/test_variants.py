from itertools import combinations

import pytest

import yts_deap as yts
from yts_tuning import ablate
from yts_tuning._analysis.ablation import removals
from yts_tuning._analysis.differences import differences, partly_changed


def test_hybrid_loses_each_of_the_papers_components():
    hybrid = yts.load_recipe("hybrid")
    variants = {variant.component: variant for variant in removals(hybrid)}
    assert {key: variant.change.split()[-1] for key, variant in variants.items()} == {
        "init": "init_random",
        "select": "sel_random",
        "mate": "none",
        "mutate": "none",
        "mutate.storage": "mut_simple_storage",
        "mutate.swap": "mut_simple_swap",
        "mutate.insert": "mut_simple_insert",
        "improve": "none",
        "survive": "none",
    }
    expected = hybrid.with_changes({"mutate.swap": "mut_simple_swap"})
    assert variants["mutate.swap"].recipe.fingerprint == expected.fingerprint


def test_an_adaptive_choice_is_set_against_an_even_one():
    recipe = yts.load_recipe("hybrid", {"mutate.operator": "adaptive"})
    changes = [variant.change for variant in removals(recipe) if variant.component == "mutate"]
    assert changes == ["adaptive → one_of", "adaptive → none"]


def test_a_shared_setting_is_one_change_and_travels_with_its_operator():
    simple, hybrid = yts.load_recipe("simple"), yts.load_recipe("hybrid")
    tuned = hybrid.with_changes({"mutate.n": 7, "crossover_rate": 0.25})
    assert differences(hybrid, tuned) == {"crossover_rate": "0.8 → 0.25", "mutate.n": "3 → 7"}
    assert partly_changed(simple, tuned, ["mutate.swap"]).steps()["mutate.swap"].settings == {
        "n": 7
    }


def test_order_and_weights_are_changes():
    def recipe(**children):
        return yts.Recipe.from_dict({"mutate": {"operator": "one_of", **children}})

    source = recipe(a="mut_shuffle", b="mut_inversion", old="mut_simple_swap")
    target = recipe(
        new="mut_simple_insert", b={"operator": "mut_inversion", "weight": 2}, a="mut_shuffle"
    )
    changes = differences(source, target)
    assert set(changes) == {"mutate order", "mutate.b.weight", "mutate.old", "mutate.new"}
    assert partly_changed(source, target, changes).fingerprint == target.fingerprint


@pytest.mark.parametrize("names", list(combinations(["simple", "hybrid", "memetic"], 2)))
def test_each_change_is_one_step_from_one_recipe_to_the_other(names):
    for source, target in (map(yts.load_recipe, order) for order in (names, names[::-1])):
        changes = differences(source, target)
        assert not differences(partly_changed(source, target, changes), target)
        for key in changes:
            assert list(differences(source, partly_changed(source, target, [key]))) == [key]


def test_recipes_with_no_path_between_them_are_refused():
    with pytest.raises(yts.InputError, match="no path leads"):
        ablate("hybrid", source="priority")
    with pytest.raises(yts.InputError, match="the same algorithm"):
        ablate("hybrid", source="hybrid")
