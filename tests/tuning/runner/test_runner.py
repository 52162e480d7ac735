import os
import signal
import sqlite3
import sys
from contextlib import closing
from dataclasses import replace

import loky
import pytest

import yts_deap as yts
from support import run
from tuning.helpers import csv_rows
from yts_deap._search.result import environment
from yts_tuning import Job, RunError, Runner, read_runs
from yts_tuning._runner import jobs as job_module
from yts_tuning._runner.execution import Parcel, execute
from yts_tuning._runner.jobs import grid

BUDGET = yts.Budget(generations=5)
OPERATOR = """
import numba, numpy, yts_deap as yts
TABLE = numpy.array([1, 2])
class Rule:
    def apply(self): return 10
@numba.njit
def kernel(): return 20
def helper(): return [step + 30 for step in TABLE]
@yts.operator("mutate")
def mut_mine(individual, depth=40):
    helper(), kernel(), Rule().apply(), {"a", "b"}, 50
    return (individual,)
TRIALS = 60
"""
SCRIPT = """
import yts_deap as yts, yts_tuning, beside

@yts.operator("mutate")
def mut_mine(individual, instance):
    return beside.vary(individual, instance)

recipe = yts.load_recipe("simple", {"mutate": "mut_mine"})
job = yts_tuning.Job(recipe, yts.generate_instance(24, horizon=300), 1, yts.Budget(generations=40))
with yts_tuning.Runner("out", workers=1) as runner:
    (record,) = runner.run([job])
assert record.objective == yts.solve(job.instance, recipe, seed=1, generations=40).objective
print(runner.meter.made)
"""


def test_a_stored_run_is_what_solve_gives_and_is_made_once(yards, tmp_path):
    jobs = grid([yts.load_recipe("hybrid")], yards[:2], [1, 2, 3], BUDGET)
    with Runner(tmp_path, workers=1) as runner:
        first = runner.run(jobs[:4])
    with Runner(tmp_path, workers=1) as runner:
        records = runner.run(jobs + jobs)
        assert runner.meter.made == 2
    assert records[:4] == first
    assert read_runs(tmp_path) == records[:6]
    for job, record, row in zip(jobs, records[:6], csv_rows(tmp_path), strict=True):
        result = yts.solve(job.instance, "hybrid", seed=int(row["seed"]), generations=5)
        assert record.objective == float(row["objective"]) == result.objective
        assert [point.objective for point in record.trace] == result.logbook.select("best")
        assert yts.Recipe.from_dict(record.settings) == job.recipe


def test_recipes_share_seeds_and_instances_do_not(yards):
    jobs = grid(map(yts.load_recipe, ["simple", "hybrid"]), yards[:3], [1, 2], BUDGET)
    assert [job.seed for job in jobs[::2]] == [job.seed for job in jobs[1::2]]
    assert len({job.seed for job in jobs}) == 6


def test_the_key_follows_everything_but_names(yards, monkeypatch):
    job = Job(yts.load_recipe("hybrid"), yards[0], 1, BUDGET)
    renamed = replace(job.recipe, name="other"), job.instance.replace(name="other")
    assert Job(*renamed, 1, BUDGET).key == job.key
    others = [
        replace(job, recipe=job.recipe.with_changes({"mutate.n": 2})),
        replace(job, instance=job.instance.replace(trucks=4)),
        replace(job, seed=2),
        replace(job, budget=yts.Budget(evaluations=5)),
    ]
    keys = {job.key, *(other.key for other in others)}
    monkeypatch.setattr(job_module, "environment", lambda: {"yts-deap": "99"})
    assert len({*keys, replace(job).key}) == 6


@pytest.mark.parametrize(
    ("old", "new", "is_same"),
    [
        *((str(number), "99", False) for number in (10, 20, 30, 40, 50)),
        ("[1, 2]", "[1, 3]", False),
        ("60", "99", True),
        ("import", "# A comment moves every line.\nimport", True),
    ],
)
def test_the_key_follows_the_code_that_an_operator_reaches(old, new, is_same, paper):
    def key(source):
        exec(source, {"__name__": "script"})
        return Job(yts.load_recipe("simple", {"mutate": "mut_mine"}), paper, 1, BUDGET).key

    assert (key(OPERATOR) == key(OPERATOR.replace(old, new))) == is_same


def test_the_key_follows_a_module_imported_inside_an_operator(paper, tmp_path, monkeypatch):
    @yts.operator("mutate")
    def mut_lazy(individual):
        import my_rules

        return my_rules.vary(individual)

    monkeypatch.syspath_prepend(tmp_path)
    keys = []
    for source in ("DEPTH = 1", "DEPTH = 1", "DEPTH = 2"):
        (tmp_path / "my_rules.py").write_text(source)
        keys.append(Job(yts.load_recipe("simple", {"mutate": "mut_lazy"}), paper, 1, BUDGET).key)
    assert keys[0] == keys[1] != keys[2]


def test_a_script_without_a_guard_reruns_only_after_its_helper_changes(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    made = []
    for name in ("mut_simple_swap", "mut_simple_swap", "mut_guided_storage"):
        helper = f"import yts_operators\ndef vary(*a): return yts_operators.{name}(*a)"
        (tmp_path / "beside.py").write_text(helper)
        made.append(run(sys.executable, "script.py", cwd=tmp_path).stdout.strip())
    assert made == ["1", "0", "1"]


def test_a_killed_worker_costs_no_run_and_failures_are_reported(yards, tmp_path):
    marker = tmp_path / "has-died"

    @yts.operator("improve")
    def ls_troubled(individual, instance):
        if instance.name == yards[1].name and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        if instance.name == yards[2].name:
            raise ZeroDivisionError("planted")
        if instance.name == yards[3].name:
            raise KeyboardInterrupt
        return (individual,)

    recipe = yts.load_recipe("simple", {"improve": "ls_troubled"})
    jobs = [Job(recipe, yard, 1, BUDGET) for yard in yards[:5]]
    with pytest.raises(RunError) as error, Runner(tmp_path, workers=1) as runner:
        runner.run(jobs)
    assert f"{jobs[2]} failed 3 times: ZeroDivisionError: planted" in str(error.value)
    assert f"{jobs[3]} failed 3 times: it was interrupted" in str(error.value)
    assert "in ls_troubled" in (tmp_path / "failures.txt").read_text()
    assert marker.exists()
    assert [float(row["objective"]) for row in csv_rows(tmp_path)] == [
        yts.solve(yards[index], recipe, seed=1, generations=5).objective for index in (0, 1, 4)
    ]


@pytest.mark.parametrize("name", ["yts-deap", "python", "deap", "numba", "numpy", "scipy"])
def test_a_worker_with_another_version_refuses(name):
    parcel = Parcel(b"", b"", b"", 1, BUDGET, environment() | {name: "0.0.1"})
    assert f"has {name} {environment()[name]}, not 0.0.1" in execute(parcel).cause


def test_timed_runs_get_a_core_each(monkeypatch):
    monkeypatch.delenv("LOKY_MAX_CPU_COUNT")
    cores = loky.cpu_count()
    with Runner() as runner:
        assert runner.capacity(is_timed=False) == cores
    with Runner(workers=cores + 1) as runner:
        assert runner.capacity(is_timed=False) == cores + 1
        with pytest.warns(RuntimeWarning, match="needs a core"):
            assert runner.capacity(is_timed=True) == cores


def test_a_newer_or_broken_store_is_refused_and_left_alone(tmp_path):
    with closing(sqlite3.connect(tmp_path / "runs.db")) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(yts.InputError, match=r"runs\.db: version: 99 is newer"):
        read_runs(tmp_path)
    (tmp_path / "runs.db").write_text("my notes " * 100)
    with pytest.raises(yts.InputError, match=r"runs\.db: cannot be used"), Runner(tmp_path):
        pass
    assert (tmp_path / "runs.db").read_text() == "my notes " * 100


def test_a_reader_leaves_a_new_store_to_the_experiment_that_is_making_it(tmp_path):
    (tmp_path / "runs.db").touch()
    assert read_runs(tmp_path) == []
    assert (tmp_path / "runs.db").read_bytes() == b""

    with closing(sqlite3.connect(tmp_path / "runs.db")) as database:
        database.execute("CREATE TABLE notes (text)")
    with pytest.raises(yts.InputError, match="no such table: runs"):
        read_runs(tmp_path)
