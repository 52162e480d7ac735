"""Findings, ranks and pruning say no more than the runs do."""

import itertools
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import optuna
import pytest
from scipy import stats

import yts_deap as yts
from tuning.helpers import comparison_of
from yts_tuning import Comparison, Objective, compare
from yts_tuning._analysis.statistics import signed_rank_p
from yts_tuning._reports.comparison import instance_table, term_section
from yts_tuning._reports.comparison_plots import convergence_plot, rank_plot
from yts_tuning._reports.study_plots import _importance_plot
from yts_tuning._reports.tables import Best
from yts_tuning._runner import cores
from yts_tuning._study.trials import SignedRankPruner, run_trials


def changed(comparison, **by_recipe):
    return Comparison(replace(run, **by_recipe[run.recipe]) for run in comparison.runs)


@pytest.mark.parametrize(
    ("budget", "fair", "unfair", "finding"),
    [
        (yts.Budget(time_limit=0.02), {"seconds": 0.021}, {"seconds": 0.2}, "0.20 s"),
        (yts.Budget(evaluations=1000), {"evaluations": 1009}, {"evaluations": 5000}, "5,000 eval"),
    ],
)
def test_the_finding_names_an_overrun(budget, fair, unfair, finding):
    both = comparison_of({"quick": [[1]], "ponder": [[1]]})
    fair, unfair = fair | {"budget": budget}, unfair | {"budget": budget}
    assert "All had equal" in str(changed(both, quick=fair, ponder=fair))
    text = str(changed(both, quick=fair, ponder=unfair))
    assert f"ponder overran the limit in 1 of 1 run, taking up to {finding}" in text
    assert "All had equal" not in text
    assert "quick overran" not in text


@pytest.mark.parametrize("values", [(0, 1, 1000), (-1000, -1, 0), (-5, 1, 1000), (1e-9, 1e3, 1e4)])
def test_ranks_hold_at_zero_and_below(values):
    found = comparison_of({name: [[v]] * 6 for name, v in zip("abc", values, strict=True)})
    assert found.mean_ranks == {"a": 1, "b": 2, "c": 3}
    assert found.friedman.statistic == pytest.approx(12)
    assert all(0 < each.gain.mean <= 1 for each in found.contrasts)
    assert found.gaps("a").max() == 0 < found.gaps("b").min()
    table = instance_table(found.only("bc"))
    assert [isinstance(row[3], Best) for row in table.rows[:2]] == [True, False]


def test_a_gap_below_zero_is_a_share_of_the_references_size():
    found = comparison_of({"a": [[-200]], "b": [[-150]]})
    assert (found.gaps("b")[0], found.contrasts[0].gain.mean) == (0.25, 0.25)


def test_the_report_gives_each_terms_share():
    fields = {"terms": {"delay": 10, "energy": 5, "idle": 9}}
    fields["weights"] = {"delay": 1, "energy": 6, "idle": 0}
    found = changed(comparison_of({"a": [[40]], "b": [[40]]}), a=fields, b=fields)
    (table,) = term_section(found)["Terms"]
    assert table.headers == ("Recipe", "delay", "energy")
    assert table.rows[0] == ["a", "10.0 (25.0%)", "5.0 (75.0%)"]


@pytest.mark.parametrize("seed", range(5))
def test_the_signed_rank_test_is_exact_with_ties(seed):
    differences = np.random.default_rng(seed).integers(-3, 5, size=9).astype(float)
    decided = differences[differences != 0]
    ranks = stats.rankdata(abs(decided))
    sums = np.array(list(itertools.product((0, 1), repeat=len(ranks)))) @ ranks
    assert signed_rank_p(differences) == pytest.approx((sums >= ranks[decided > 0].sum()).mean())


@pytest.mark.parametrize(
    ("scores", "is_pruned"), [((1, 2), True), ((1, 1), True), ((1, -0.1), False), ((0, 0), False)]
)
def test_two_runs_can_stop_a_trial(scores, is_pruned):
    study = optuna.create_study(pruner=SignedRankPruner())
    study.add_trial(optuna.trial.create_trial(value=0, intermediate_values={0: 0, 1: 0, 2: 0}))
    trial = study.ask()
    for step, score in enumerate(scores):
        trial.report(score, step)
    assert trial.should_prune() == is_pruned


def test_the_sampler_sees_what_a_pruned_trial_would_have_scored(yards, monkeypatch):
    def run(jobs):
        return [SimpleNamespace(objective=abs(job.recipe.mutation_rate - 0.7) + 1) for job in jobs]

    seen, before_trial = [], optuna.samplers.TPESampler.before_trial

    def spy(sampler, study, trial):
        seen[:] = [(each.state.name, each.value) for each in study.trials[:-1]]
        before_trial(sampler, study, trial)

    monkeypatch.setattr(optuna.samplers.TPESampler, "before_trial", spy)
    runner = SimpleNamespace(run=run, capacity=lambda _: 1, recall=list)
    objective, study = Objective(runner, "simple", yards[:4]), optuna.create_study()
    for total in (6, 12):
        run_trials(study, objective, total, lambda _: None)
    assert seen == [("COMPLETE", trial.value) for trial in study.trials[:-1]]
    pruned = [trial for trial in study.trials if trial.state.name == "PRUNED"]
    assert {len(trial.intermediate_values) for trial in pruned} == {2}
    assert all(t.value == pytest.approx(max(t.intermediate_values.values())) for t in pruned)


def test_importances_from_few_trials_carry_a_warning():
    assert _importance_plot({"a": 1.0}, 8).caption.startswith("Warning: only 8 trials")
    assert "Warning" not in _importance_plot({"a": 1.0}, 60).caption


def test_timed_runs_on_one_host_never_outnumber_its_cores(monkeypatch, tmp_path):
    monkeypatch.setattr(cores, "_cores", lambda: [0, 1])
    monkeypatch.setattr(cores.tempfile, "tempdir", str(tmp_path))
    inside, counts, pair = set(), [], threading.Barrier(2)

    def run(number):
        with cores.own_core():
            inside.add(number)
            pair.wait(timeout=60)
            time.sleep(0.02)
            counts.append(len(inside))
            inside.remove(number)

    with ThreadPoolExecutor(6) as threads:
        list(threads.map(run, range(6)))
    assert max(counts) == 2


def test_a_recipe_keeps_its_style_and_convergence_has_a_band_and_whole_ticks():
    def styles(axes, names):
        pairs = zip(names, axes.lines, strict=False)
        return {name: (line.get_color(), line.get_linestyle()) for name, line in pairs}

    one = comparison_of({"simple": [[1, 2]], "mine": [[3, 4]], "hybrid": [[5, 6]]})
    other = comparison_of({"hybrid": [[1, 2]], "other": [[2, 3]], "mine": [[3, 4]]})
    (axes,) = convergence_plot(one).figure.axes
    first = styles(axes, one.mean_ranks)
    second = styles(rank_plot(other).figure.axes[0], other.mean_ranks)
    assert (first["mine"], first["hybrid"]) == (second["mine"], second["hybrid"])
    assert len(set(first.values())) == len(axes.collections) == 3
    assert all(tick == int(tick) for tick in axes.get_xticks())


COUNTED = {"repeats": 1, "workers": 1, "progress": False}


def test_what_own_code_scores_is_part_of_an_equal_effort(yards):
    @yts.algorithm
    def sampling(instance):
        while True:
            yts.evaluate(yts.RouteIndividual.random(instance), instance)

    found = compare([sampling, "simple"], yards[:2], evaluations=200, **COUNTED)
    assert "All had equal evaluations" in str(found)
    assert {run.evaluations for run in found.runs if run.recipe == "sampling"} == {200}

    earlier = [replace(run, versions={"yts-deap": "0.1.0"}) for run in found.runs]
    assert "All had equal" not in str(Comparison(earlier))
    assert "runs of sampling were stored by an earlier release" in str(Comparison(earlier))


def test_a_constant_objective_is_warned_of_once(yards):
    undated = yards[0].replace(requests=[each.replace(due=None) for each in yards[0].requests])
    with pytest.warns(UserWarning, match="objective seems constant") as caught:
        found = compare(
            ["simple", "hybrid"], [undated], generations=1, weights={"travel": 0}, **COUNTED
        )
    assert len(caught) == 1
    assert "every run began and ended at the same objective" in str(found)
