import tomllib

import pytest

from support import PAPER_EXAMPLE, ROOT, YARD_100, run_yts


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "missing.json"], "missing.json: cannot be read"),
        (["solve", PAPER_EXAMPLE, "--set", "mutate.sweps=2"], "did you mean 'sweeps'"),
        (["solve", PAPER_EXAMPLE, "--output", YARD_100 / "plan.json"], "cannot be written"),
        (["generate", "--suite", "table8"], "need a folder"),
        (["slove"], "No such command"),
    ],
)
def test_bad_input_exits_with_2(arguments, message):
    assert message in run_yts(*arguments, expect=2).stderr


def test_the_version_is_that_of_the_project_and_is_in_the_help():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    release = f"yts-deap {project['version']}"
    assert run_yts("--version").stdout == f"{release}\n"
    described = run_yts("--help").stdout
    assert release in described
    assert "--version" in described
