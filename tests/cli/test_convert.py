import json
import shutil
import sys

import pytest

import yts_deap as yts
from support import PAPER_EXAMPLE, PAPER_OPTIMUM, ROOT, run, run_yts

TABLES = ROOT / "examples/data/paper-tables"
PAPER = (TABLES / "requests.csv", "--slots", TABLES / "slots.csv", "--trucks", 2)


def test_json_to_workbook_to_tables_to_json(tmp_path, paper):
    path = PAPER_EXAMPLE
    for name in ("a.xlsx", "b", "c.json"):
        assert not run_yts("convert", path, tmp_path / name).stderr
        path = tmp_path / name
    assert yts.read_instance(path) == paper


def test_the_papers_tables_solve_to_the_optimum(tmp_path):
    plan, listing = tmp_path / "plan.json", tmp_path / "plan.csv"
    limits = ("--seed", 1, "--generations", 300)
    run_yts("solve", *PAPER, *limits, "--output", plan, "--output", listing)
    assert json.loads(plan.read_text())["objective"] == pytest.approx(PAPER_OPTIMUM, abs=1e-4)
    assert len(listing.read_text().splitlines()) == 11
    assert "feasible" in run_yts("check", *PAPER, plan).stdout


def test_warnings_and_errors_reach_the_user(tmp_path):
    table = tmp_path / "jobs.csv"
    table.write_text("Box;type;from;to;deu;earliest\n1;L;0 0;1 1;5;1,234\n2;X;0 0;1 1;5;1\n")
    lines = run_yts("solve", table, "--column", "id=Box", expect=2).stderr.splitlines()
    assert lines[0] == f"warning: {table}: ignored column 'deu' (did you mean 'due'?)"
    assert "--decimal" in lines[1]
    assert lines[2].startswith(f"error: {table}, row 3, column B (type)")


@pytest.mark.parametrize(
    "command",
    [
        ("solve", ".", "--output", "slots.csv"),
        ("convert", "requests.csv", "--slots", "slots.csv", "."),
    ],
)
def test_an_input_is_never_overwritten(tmp_path, command):
    shutil.copytree(TABLES, tmp_path, dirs_exist_ok=True)
    assert "would overwrite" in run_yts(*command, "--trucks", 2, cwd=tmp_path, expect=2).stderr
    assert (tmp_path / "slots.csv").read_text() == (TABLES / "slots.csv").read_text()


def test_solving_json_imports_no_table_or_plot_library(tmp_path):
    command = ("-m", "yts_deap", "solve", PAPER_EXAMPLE, "--generations", 1, "--trucks", 3)
    log = run(sys.executable, "-X", "importtime", *command, "--output", tmp_path / "a.json").stderr
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in log.splitlines()}
    heavy = {"matplotlib", "jinja2", "xlsxwriter", "python_calamine", "xlrd", "dateutil"}
    assert "typer" in imported
    assert not imported & heavy
