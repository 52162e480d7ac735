from support import run_yts
from tuning.helpers import csv_rows
from yts_tuning import read_runs


def test_reproduce_follows_the_papers_settings(tmp_path):
    options = ["--effort", 0.01, "--exact-time-limit", 0.05, "--repeats", 1, "--workers", 1]
    done = run_yts("reproduce", "--only", "small", "--only", 100, *options, cwd=tmp_path)
    assert done.stdout.startswith("This is no test of the paper")
    settings = {
        (run.instance[0], run.recipe, run.generations, run.settings["mutation_rate"])
        for run in read_runs(tmp_path / "paper")
        if run.recipe != "memetic"
    }
    assert settings == {
        ("s", "simple", 20, 1),
        ("s", "hybrid", 2, 1),
        ("n", "simple", 100, 0.9),
        ("n", "hybrid", 10, 0.9),
    }
    rows = [row for row in csv_rows(tmp_path / "paper") if row["instance"] == "n100-c1-1"]
    simple, hybrid, _ = (float(row["objective"]) for row in rows)
    table = (tmp_path / "paper" / "tables" / "table12.md").read_text()
    assert f"| n100-c1-1 | {simple:,.1f} | {hybrid:,.1f} |" in table
    assert f"| {100 * (simple - hybrid) / simple:.1f} |" in table
