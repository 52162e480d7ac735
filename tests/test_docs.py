"""Run what the docs and examples show, and hold the reference pages to the code."""

import re
import shlex
import shutil
from importlib import import_module

import pytest

import yts_deap as yts
from support import ROOT, run_python, run_yts

README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(ROOT / "examples" / "data", tmp_path / "examples" / "data")
    return tmp_path


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_example_runs(script, tmp_path):
    assert run_python(script, cwd=tmp_path).stdout


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_snippets_run(page, folder):
    (folder / "snippets.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    run_python("snippets.py", cwd=folder)


SEARCH = ["--generations", 1]
BRIEF = dict.fromkeys(["solve", "fleet", "replan"], SEARCH) | {
    "compare": [*SEARCH, "--repeats", 1],
    "ablate": [*SEARCH, "--repeats", 1],
    "simulate": ["--repeats", 2, "--workers", 1],
    "tune": [*SEARCH, "--trials", 2],
}


@pytest.mark.parametrize(
    "page", ["README.md", "docs/planner.md", "docs/researcher.md", "docs/replanning.md"]
)
def test_the_commands_for_newcomers_run(page, folder):
    (folder / "ideas.py").write_text("\n".join(blocks(ROOT / page, "python")), encoding="utf-8")
    lines = [line for block in blocks(ROOT / page, "sh") for line in block.splitlines()]
    commands = [line.partition(" > ") for line in lines if line.startswith("yts ")]
    assert commands
    for command, _, file in commands:
        _, name, *arguments = shlex.split(command, comments=True)
        printed = run_yts(name, *arguments, *BRIEF.get(name, []), cwd=folder).stdout
        assert printed
        if file:
            (folder / file).write_text(printed, encoding="utf-8")


def test_the_recipe_in_the_docs_loads(tmp_path):
    (tmp_path / "shown.toml").write_text(*blocks(ROOT / "docs" / "recipes.md", "toml"))
    assert yts.load_recipe(tmp_path / "shown.toml").parameters()["mutate.swap.weight"][1] == 3


@pytest.mark.parametrize(
    ("module", "page"),
    [
        ("yts_deap", "api"),
        ("yts_deap.plots", "api"),
        ("yts_deap.testing", "api"),
        ("yts_tuning", "api"),
        ("yts_deap.kernels", "plugins"),
        ("yts_deap.engine", "engine"),
        ("yts_operators", "operators"),
        ("yts_operators.editing", "ruin"),
    ],
)
def test_every_public_name_exists_and_is_listed(module, page):
    package, text = import_module(module), (ROOT / "docs" / f"{page}.md").read_text("utf-8")
    assert all(hasattr(package, name) for name in package.__all__)
    assert set(package.__all__) - set(re.findall(r"`(\w+)", text)) == set()


def test_the_operator_reference_gives_each_default():
    rows = (ROOT / "docs" / "operators.md").read_text("utf-8").splitlines()
    for name in import_module("yts_operators").__all__:
        row = next(row for row in rows if row.startswith(f"| `{name}`"))
        for key, value in yts.get_operator(name).defaults.items():
            assert f"`{key}={value}`" in row


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
