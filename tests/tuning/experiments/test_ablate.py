import pytest

import yts_deap as yts
from support import run_yts
from tuning.helpers import csv_rows
from yts_operators import ls_exhaustive
from yts_tuning import ablate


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
