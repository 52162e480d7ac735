"""Experiments on instances with cranes and stacks."""

import pytest

import yts_deap as yts
from yts_tuning import ablate, compare, tune
from yts_tuning._runner.runner import Runner

QUICK = {"generations": 2, "repeats": 1, "workers": 1}


@pytest.fixture(scope="module")
def terminals():
    return [yts.generate_terminal(16, kind="stacks", seed=seed) for seed in range(8)]


def test_the_default_beats_a_dispatch_rule(terminals):
    (contrast,) = compare(["terminal", "gang"], terminals, **QUICK).contrasts
    assert contrast.winner == "terminal"


def test_the_default_is_tuned_and_ablated(terminals):
    study = tune("terminal", terminals[:2], terminals[2:4], trials=3, **QUICK)
    assert study.best.roles["mutate"].operator.name == "mut_rebook"
    assert study.to_dataframe().filter(like="mutate.window").nunique().tolist() == [3]
    removed = {
        each.component: each.contrast for each in ablate("terminal", terminals, **QUICK).removed
    }
    assert removed["mutate"].wins == 8
    moves = "tails", "swaps", "relocations", "overtakings", "slot_changes"
    assert {f"mutate.{move}" for move in moves} <= removed.keys()
    assert removed["mutate.slot_changes"].gain.mean > 0


@pytest.mark.parametrize(("recipe", "with_cranes"), [("terminal", 12), ("hybrid", 0)])
def test_the_crane_search_is_ablated_on_terminals_by_default(recipe, with_cranes, monkeypatch):
    def stop(self, jobs, later_runs):
        raise LookupError({job.instance.fingerprint for job in jobs if job.instance.cranes})

    monkeypatch.setattr(Runner, "announce", stop)
    with pytest.raises(LookupError) as stopped:
        ablate(recipe)
    assert len(stopped.value.args[0]) == with_cranes
