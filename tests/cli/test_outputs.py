"""What Windows does to outputs: files that are open elsewhere, code pages and drives."""

import ntpath
import os
import subprocess
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest

import yts_deap as yts
from support import PAPER_EXAMPLE, ROOT, YTS, run_python
from yts_deap._base.disk import deferring_write_errors, write_atomically
from yts_deap._tables.drafting import draft

FEEDER = ROOT / "examples" / "data" / "feeder"
WITH_OPEN_FILES = """
import pathlib
from yts_deap._cli.app import main

def replace(self, target, usual=pathlib.Path.replace):
    if target.exists() and target.read_bytes() == b"open":
        raise PermissionError(13, "Access is denied")
    return usual(self, target)

pathlib.Path.replace = replace
main()
"""
SHORT = ["--recipe", "simple", "--generations", 1]


@pytest.mark.parametrize(
    ("arguments", "name", "printed"),
    [
        (["solve", *SHORT, "--output", "plan.xlsx"], "plan.xlsx", "Objective"),
        (["fleet", *SHORT, "--trucks", "2,3", "--output", "sizes.csv"], "sizes.csv", "Objective"),
        (
            ["compare", "simple", "hybrid", "--generations", 1, "--output", ".", "--instances"],
            "runs.csv",
            "Report",
        ),
    ],
)
def test_a_result_is_printed_and_saved_beside_an_open_file(tmp_path, arguments, name, printed):
    (tmp_path / "script.py").write_text(WITH_OPEN_FILES)
    target = tmp_path / name
    target.write_bytes(b"open")
    done = run_python(tmp_path / "script.py", *arguments, PAPER_EXAMPLE, cwd=tmp_path, expect=2)
    (copy,) = tmp_path.glob(f"{target.stem}-*")
    assert printed in done.stdout
    assert f"{name}: cannot be written: Access is denied; saved as {copy.name}" in done.stderr
    assert target.read_bytes() == b"open"
    assert copy.stat().st_size > 50


def test_a_plan_that_fits_no_sheet_is_saved_as_a_solution(tmp_path):
    yts.write_instance(yts.generate_instance(4), tmp_path / "small.json")
    script = "from yts_deap._tables.sheets import output\noutput._write_cell = lambda *_: -1\n"
    (tmp_path / "script.py").write_text(script + WITH_OPEN_FILES)
    outputs = ["--output", "plan.xlsx", "--output", "lists.csv"]
    arguments = [tmp_path / "script.py", "solve", "small.json", *SHORT, *outputs]
    done = run_python(*arguments, cwd=tmp_path, expect=2)
    assert "does not fit in a sheet; write CSV or JSON; saved as plan.json" in done.stderr
    small = yts.read_instance(tmp_path / "small.json")
    for name in ("plan.json", "lists.csv"):
        assert f"{yts.read_solution(tmp_path / name, small).objective:.4f}" in done.stdout


def test_a_folder_that_is_gone_gives_way_to_the_temporary_one(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    blocked = tmp_path / "drive"
    blocked.touch()
    with deferring_write_errors() as failures:
        write_atomically(blocked / "plan.json", "first")
        assert failures[blocked / "plan.json"].copy.read_text() == "first"
        blocked.unlink()
        write_atomically(blocked / "plan.json", "second")
    assert not failures
    assert list(tmp_path.iterdir()) == [blocked]


def test_a_search_in_python_outlives_its_checkpoint(paper, tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    expected = yts.solve(paper, "simple", seed=1, generations=2).objective
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.warns(RuntimeWarning, match="Access is denied; the search goes on"):
        result = yts.solve(paper, "simple", seed=1, generations=2, checkpoint=tmp_path / "state")
    assert result.objective == expected


def test_redirected_output_is_utf8_in_any_code_page(tmp_path):
    jobs = "id,origin x,origin y,destination x,destination y,Größe −3\nA,0,0,1,1,2\n"
    (tmp_path / "jobs.csv").write_text(jobs, "utf-8")
    settings = os.environ | {"PYTHONIOENCODING": "cp1252"}
    command = [*YTS, "mapping", tmp_path / "jobs.csv", "--trucks", "1"]
    printed = subprocess.run(command, env=settings, capture_output=True, check=True).stdout
    assert "Größe −3" in printed.decode("utf-8")


def test_a_mapping_names_a_file_on_another_drive_by_its_absolute_path(tmp_path, monkeypatch):
    def across_drives(file, start):
        return ntpath.relpath(f"D:{file}", f"C:{start}")

    monkeypatch.setattr(draft, "os", SimpleNamespace(path=SimpleNamespace(relpath=across_drives)))
    text = yts.draft_mapping(FEEDER / "requests.csv", tmp_path, trucks=FEEDER / "trucks.csv")
    assert tomllib.loads(text)["trucks"] == (FEEDER / "trucks.csv").resolve().as_posix()
