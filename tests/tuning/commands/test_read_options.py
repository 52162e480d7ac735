import pytest

import yts_deap as yts
import yts_tuning
from yts_tuning._commands.options import read_set
from yts_tuning._runner.design import gather_instances

BRIEFLY = {"generations": 1, "repeats": 1, "workers": 1, "progress": False}


def test_options_change_generated_instances():
    found = gather_instances(read_set(None, {"weights": {"makespan": "2"}, "trucks": 7}))
    assert {(each.weights.makespan, len(each.trucks)) for each in found} == {(2, 7)}
    with pytest.raises(yts.InputError, match="--column is for tables"):
        gather_instances(read_set(None, {"columns": {"id": "Box"}}))


def test_weights_reach_every_run(paper, tmp_path):
    free = {"weights": {"delay": 0, "travel": 0}, "output": tmp_path}
    yts_tuning.compare(["simple", "hybrid"], paper, **free, **BRIEFLY)
    assert {run.objective for run in yts_tuning.read_runs(tmp_path)} == {0}
