import shutil
from unittest.mock import Mock

import pytest

import yts_deap as yts
from tuning.helpers import csv_rows
from yts_operators import ls_exhaustive
from yts_tuning import tune

QUICK = {"generations": 5, "repeats": 1, "workers": 1, "space": {"improve.segment_length": (2, 5)}}


def outline(tuning):
    return [(t.params, t.state, t.value, t.intermediate_values) for t in tuning.trials]


@pytest.fixture(scope="module")
def study(yards, tmp_path_factory):
    output = tmp_path_factory.mktemp("study")
    return tune("hybrid", yards[:8], yards[8:], trials=20, output=output, **QUICK), output


@pytest.fixture
def _no_report(monkeypatch):
    """Drawing takes longer than these studies do."""
    monkeypatch.setattr("yts_tuning._experiments.tuning.tuning_report", Mock())


@pytest.mark.usefixtures("_no_report")
def test_ten_and_ten_on_two_workers_equal_twenty_on_one(study, yards, tmp_path):
    whole, output = study
    for trials in (10, 20):
        options = QUICK | {"trials": trials, "workers": 2, "output": tmp_path}
        resumed = tune("hybrid", yards[:8], yards[8:], **options)
    assert outline(resumed) == outline(whole)
    assert len({str(trial.params) for trial in whole.trials}) == 20
    assert (tmp_path / "best.toml").read_text() == (output / "best.toml").read_text()
    ours, theirs = ([row | {"seconds": ""} for row in csv_rows(f)] for f in (tmp_path, output))
    assert ours == theirs


def test_stages_keep_apart(study, yards):
    found, output = study
    rows = {stage: [] for stage in ("train", "confirm", "test")}
    for row in csv_rows(output):
        rows[row["stage"]].append(row)
    seeds = {stage: {row["seed"] for row in rows[stage]} for stage in rows}
    assert seeds["train"].isdisjoint(seeds["confirm"])
    assert {row["instance"] for row in rows["test"]} == {yard.name for yard in yards[8:]}
    assert {row["instance"] for row in rows["confirm"]} == {yard.name for yard in yards[:8]}
    assert [each.second for each in found.contrasts] == ["hybrid", "simple"]

    in_trials = sum("#" in row["recipe"] for row in rows["train"])
    assert found.runs_saved == pytest.approx(1 - in_trials / (20 * 8))
    assert found.runs_saved > 0


def test_the_winner_is_a_complete_trial_chosen_on_fresh_seeds(study):
    found, output = study
    assert (found.trials[0].value, found.trials[0].params["crossover_rate"]) == (0, 0.8)
    assert {finalist.trial.state.name for finalist in found.finalists} == {"COMPLETE"}
    winner = min(found.finalists, key=lambda finalist: finalist.score).trial
    best = yts.load_recipe(output / "best.toml")
    assert {key: best.parameters()[key][1] for key in winner.params} == winner.params
    page = (output / "report.html").read_text()
    order = [page.index(f"<h2>{h}") for h in ("On the test", "Hist", "Import", "Slices", "Surface")]
    assert order == sorted(order)
    assert "mutate.n × improve.segment_length" in page


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"generations": 6}, "budget: generations was 5, and is now 6"),
        ({"space": {}}, "search space: improve.segment_length was 2 to 5, and is now 2 to 8"),
        ({"seed": 2}, "seed was 1, and is now 2"),
        ({"train": slice(7)}, "training instances: n24-c1-s7 was hash .*, and is now absent"),
        ({"train": slice(7, None, -1)}, "order of instances"),
        ({"test": slice(9, None)}, "test instances: n24-c1-s8"),
        ({"test": slice(7, None)}, "overlap: 'n24-c1-s7' is also the training instance"),
        ({"storage": "nonsense"}, "expected a URL"),
    ],
)
def test_a_changed_study_is_refused(change, message, study, yards, tmp_path):
    output = shutil.copytree(study[1], tmp_path / "copy")
    options = QUICK | {"train": slice(8), "test": slice(8, None), "output": output} | change
    with pytest.raises(yts.InputError, match=message):
        tune("hybrid", yards[options.pop("train")], yards[options.pop("test")], **options)
    assert csv_rows(output) == csv_rows(study[1])


@pytest.mark.usefixtures("_no_report")
def test_a_users_operator_is_tuned_and_its_failures_counted(yards, tmp_path):
    def register(length):
        @yts.operator("improve", parameters={"mode": yts.Choice("idle", "search", "crash")})
        def ls_mine(individual, instance, mode="idle"):
            assert mode != "crash"
            return (individual,) if mode == "idle" else ls_exhaustive(individual, instance, length)

        return yts.Recipe.from_dict({"population": 2, "improve": "ls_mine"})

    options = QUICK | {"space": {"population": None}, "trials": 9, "output": tmp_path}
    with pytest.warns(RuntimeWarning, match="failed: .*AssertionError"):
        found = tune(register(5), yards[:4], yards[8:], tune_simple=True, **options)
    assert found.best.roles["improve"].settings == {"mode": "search"}
    assert found.contrasts[0].winner == found.best.name
    assert [each.second for each in found.contrasts] == ["recipe", "simple", "simple-tuned"]
    assert all(
        (t.state.name == "FAIL") == (t.params["improve.mode"] == "crash") for t in found.trials
    )
    with pytest.raises(yts.InputError, match="code: ls_mine was"):
        tune(register(4), yards[:4], yards[8:], **options)


def test_objectives_of_zero_give_no_gain_and_the_report_says_so(yards):
    free = [yard.replace(weights={"delay": 1, "travel": 0}, trucks=24) for yard in yards[:4]]
    found = tune("hybrid", free[:2], free[2:], trials=3, **QUICK)
    assert found.test.objectives["hybrid"].max() == 0
    assert [trial.value for trial in found.trials] == [0, 0, 0]
    assert str(found).startswith("No trial beat the starting recipe")
