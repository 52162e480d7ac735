"""Run what the docs and examples show, and hold the reference pages to the code."""

import re
from importlib import import_module

import pytest

import yts_deap as yts
from manual import PAGES, blocks, copy_examples, excerpt, has_commands_to_run, with_fresh_output
from support import ROOT, run_python


@pytest.fixture
def folder(tmp_path):
    return copy_examples(tmp_path)


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_example_runs(script, tmp_path):
    assert run_python(script, cwd=tmp_path).stdout


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_snippets_run(page, folder):
    (folder / "snippets.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    run_python("snippets.py", cwd=folder)


@pytest.mark.parametrize("page", list(filter(has_commands_to_run, PAGES)), ids=lambda p: p.name)
def test_commands_print_what_the_page_shows(page, folder):
    advice = f"`make figures PAGES={page.relative_to(ROOT)}` rewrites the output"
    assert page.read_text("utf-8") == with_fresh_output(page, folder), advice


@pytest.mark.parametrize(
    ("shown", "fresh"),
    [
        ("Cost 12.5|...|T1 3|T2 4|...", "Cost 12.5|...|T1 3|T2 4|..."),
        ("Cost 1,012.4|...|T1 3|T2 9|...", "Cost 12.5|...|T1 3|T2 4|..."),
        ("Name ship|Cost 12.5|Done after ...", "Name ship|Cost 12.5|Done after ..."),
        ("Name ship|Done after ...", "Name ship|Cost 12.5|Done after ..."),
        ("Truck Jobs|T1 5|T2 5|T3 5|T4 5", "Truck Jobs|T1 3|T2 4|T3 1"),
        ("Gone at last|Cost 9|...|T3 1", "Cost 12.5|...|T3 1"),
        ("T3 1|...|Gone 7", "T3 1|..."),
    ],
)
def test_an_excerpt_keeps_its_extent_and_takes_todays_figures(shown, fresh):
    printed = "Name ship\nCost 12.5\nDone after 0.3 s\n\nTruck Jobs\nT1 3\nT2 4\nT3 1\n"
    assert excerpt(printed, shown.split("|")) == fresh.split("|")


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
