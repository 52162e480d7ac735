from itertools import combinations

import pytest

import yts_deap as yts
from support import run_yts
from tuning.helpers import csv_rows
from yts_operators import ls_exhaustive
from yts_tuning import ablate
from yts_tuning._analysis.ablation import removals
from yts_tuning._analysis.differences import differences, partly_changed


def test_planted_operators_are_ranked_correctly(yards):
    @yts.operator("improve")
    def ls_useless(individual):
        return (individual,)

    @yts.operator("improve")
    def ls_decisive(individual, instance):
        return ls_exhaustive(individual, instance, 5)

    bare = yts.Recipe.from_dict({"name": "bare", "population": 2, "survive": "sel_best"})
    group = {"operator": "in_sequence", "useless": "ls_useless", "decisive": "ls_decisive"}
    full = bare.with_changes({"name": "full", "improve": group})
    source = full.with_changes({"name": "source", "improve.decisive": "none", "population": 1})
    found = ablate(full, yards[:10], source=source, generations=10, repeats=1, workers=1)

    worth = {each.component: each.contrast for each in found.removed}
    assert found.removed[0].component == "improve.decisive"
    assert (worth["improve.decisive"].winner, worth["improve.decisive"].wins) == ("full", 10)
    assert (worth["improve.useless"].winner, worth["improve.useless"].ties) == (None, 10)
    assert [each.component for each in found.added] == ["improve.decisive", "population"]
    assert [each.component for each in found.path] == ["improve.decisive", "population"]
    assert found.path[-1].recipe == full
    assert str(found).startswith("full owes its results to improve.decisive")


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


def test_command_on_memetic(folders, tmp_path):
    options = [
        "--instances",
        folders[0] / "00.json",
        "--generations",
        2,
        "--repeats",
        1,
        "--workers",
        1,
    ]
    done = run_yts("ablate", "memetic", "--from", "hybrid", *options, cwd=tmp_path)
    output = tmp_path / "ablation"
    assert "The best single change to hybrid" in done.stdout
    assert "too few instances" in done.stdout
    assert {"memetic", "hybrid", "hybrid + init"} < {row["recipe"] for row in csv_rows(output)}
    for name in ("removed", "added", "path"):
        assert (output / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert "Holm" in (output / "tables" / f"{name}.tex").read_text()


@pytest.mark.parametrize("budget", [{"generations": 30}, {"time_limit": 0.1}])
def test_a_variant_that_made_the_same_runs_does_not_apply(budget, tmp_path):
    ships = [yts.generate_terminal(24, kind="stacks", seed=seed) for seed in (2, 3)]
    changes = {"init": "none", "mutate.storage": "mut_guided_storage"}
    options = {"repeats": 1, "workers": 1, "progress": False, "output": tmp_path}
    found = ablate(yts.load_recipe("simple", changes), ships, **budget, **options)
    assert [each.component for each in found.removed if not each.applies] == ["mutate.storage"]
    lines = [line for line in str(found).splitlines() if "mutate.storage" in line]
    assert lines == [
        "mutate.storage: mut_guided_storage → mut_simple_storage does not apply here: the variant "
        "made the same runs as simple."
    ]
    assert "does not apply here" in (tmp_path / "tables" / "removed.md").read_text()
