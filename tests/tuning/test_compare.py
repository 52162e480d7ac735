import sys

import pytest

import yts_deap as yts
from support import DATA, run, run_yts
from tuning.helpers import comparison_of, csv_rows
from yts_tuning import compare, read_runs
from yts_tuning._analysis.references import load_reference
from yts_tuning._reports.comparison import comparison_report, instance_table
from yts_tuning._reports.comparison_plots import _undecided_groups, convergence_plot
from yts_tuning._reports.tables import ReportTable


def test_a_recipe_does_not_differ_from_its_copy_even_at_equal_time(yards):
    found = compare(["hybrid", "hybrid"], yards[:8], time_limit=0.01, repeats=2, workers=1)
    (contrast,) = found.contrasts
    assert (contrast.second, contrast.ties, contrast.p) == ("hybrid (2)", 8, 1)
    assert str(found).startswith("No difference")
    assert "0.01 s a run" in str(found)


def test_names_stay_text(yards, tmp_path):
    names = ["<script>", "=1+1", "a_b%$", r"_$\oops$|"]
    recipes = [yts.load_recipe("simple", {"name": n, "population": 2 + len(n)}) for n in names]
    instances = [yard.replace(name=name) for yard, name in zip(yards, names, strict=False)]
    found = compare(recipes, instances, generations=2, repeats=1, workers=1, output=tmp_path)

    page = (tmp_path / "report.html").read_text()
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert page.count('src="data:') == page.count("src=") == 3
    for column in ("recipe", "instance"):
        assert {row[column] for row in csv_rows(tmp_path)} == {"'=1+1", *names} - {"=1+1"}
    latex = (tmp_path / "tables" / "instances.tex").read_text()
    assert r"a\_b\%\$ & \textless{}script\textgreater{} &" in latex
    markdown = (tmp_path / "tables" / "instances.md").read_text()
    assert r"| \_\$\\oops\$\| | \<script\> |" in markdown
    (legend,) = convergence_plot(found).figure.legends
    assert {text.get_text().replace(r"\$", "$") for text in legend.texts} == set(names)


def test_instance_table():
    found = comparison_of({"a": [[100, 120, 140]], "b": [[200, 200, 200]]})
    assert instance_table(found).to_markdown().splitlines()[-2:] == [
        "| i0 | a | 100.00 | **120.00** | 20.00 | 20.00 |",
        "| i0 | b | 200.00 | 200.00 | 0.00 | 100.00 |",
    ]


def test_a_long_latex_table_can_break_across_pages():
    assert "longtable" in ReportTable("t", "", ["a"], [["1"]] * 90).to_latex()
    assert "longtable" not in ReportTable("t", "", ["a"], [["1"]] * 9).to_latex()


def test_the_rank_diagram_joins_only_recipes_that_do_not_differ():
    rows = {"a": [[1], [2]] * 5, "b": [[2], [1]] * 5, "c": [[3 + i] for i in range(10)]}
    found = comparison_of(rows)
    assert _undecided_groups(list(found.mean_ranks), found.contrasts) == [(0, 1)]


@pytest.mark.filterwarnings("error")
def test_a_report_on_one_run_with_an_objective_of_zero(tmp_path):
    comparison_report(comparison_of({"a": [[0]], "b": [[5]]})).write(tmp_path)
    assert "too few instances" in (tmp_path / "report.html").read_text()
    assert "nan" not in (tmp_path / "tables" / "pairs.md").read_text()


def test_reference_files_as_people_save_them(paper, tmp_path):
    path = tmp_path / "reference.csv"
    path.write_text("Objective; Instance\r\n\r\n312.5; paper-example\r\n;x\r\n", "utf-8-sig")
    assert load_reference(path, [paper]) == {"paper-example": 312.5}
    small = yts.read_instances(DATA / "small")
    assert len(load_reference(DATA / "small" / "reference.csv", small)) == 10


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,value\n", "line 1: needs one column named instance"),
        ("instance,objective\npaper-example,1,234\n", "line 2: has 3 cells"),
        ("instance;objective\npaper-example;1,5\n", "line 2: objective must be a number"),
        ("instance,objective\npaper-example,nan\n", "line 2: objective must be a number"),
        ("instance,objective\na,1\na,2\n", "line 3: 'a' appears twice"),
        ("instance,objective\npaper_example,1\n", "names none .* did you mean 'paper_example'"),
    ],
)
def test_bad_reference_files(text, message, paper, tmp_path):
    (tmp_path / "known.csv").write_text(text)
    with pytest.raises(yts.InputError, match=f"known.csv: {message}"):
        load_reference(tmp_path / "known.csv", [paper])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"recipes": "hybrid"}, "two or more recipes"),
        ({"repeats": 0}, "repeats must be"),
        ({"workers": 0}, "workers must be"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"instances": []}, "at least one instance"),
    ],
)
def test_bad_arguments_leave_nothing_behind(arguments, message, tmp_path):
    with pytest.raises(yts.InputError, match=message):
        compare(**{"recipes": ["simple", "hybrid"]} | arguments, output=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_help_loads_no_heavy_library():
    done = run(sys.executable, "-X", "importtime", "-m", "yts_deap", "--help")
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"optuna", "scipy.stats", "matplotlib", "distributed"}
    assert all(name in done.stdout for name in ("compare", "ablate", "tune", "reproduce"))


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
