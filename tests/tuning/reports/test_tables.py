from dataclasses import replace

import yts_deap as yts
from tuning.helpers import comparison_of, csv_rows
from yts_tuning import Comparison, compare
from yts_tuning._reports.comparison import instance_table, term_section
from yts_tuning._reports.comparison_plots import convergence_plot
from yts_tuning._reports.report import Report
from yts_tuning._reports.tables import ReportTable


def changed(comparison, **by_recipe):
    return Comparison(replace(run, **by_recipe[run.recipe]) for run in comparison.runs)


def test_names_stay_text(yards, tmp_path):
    names = ["<script>", "=1+1", "a_b%$", r"_$\oops$|"]
    recipes = [yts.load_recipe("simple", {"name": n, "population": 2 + len(n)}) for n in names]
    instances = [yard.replace(name=name) for yard, name in zip(yards, names, strict=False)]
    found = compare(recipes, instances, generations=2, repeats=1, workers=1, output=tmp_path)

    page = (tmp_path / "report.html").read_text()
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert page.count('src="data:') == page.count("src=") == 4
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


def test_the_report_gives_each_terms_share():
    fields = {"terms": {"delay": 10, "energy": 5, "idle": 9}}
    fields["weights"] = {"delay": 1, "energy": 6, "idle": 0}
    found = changed(comparison_of({"a": [[40]], "b": [[40]]}), a=fields, b=fields)
    (table,) = term_section(found)["Terms"]
    assert table.headers == ("Recipe", "delay", "energy")
    assert table.rows[0] == ["a", "10.0 (25.0%)", "5.0 (75.0%)"]


def test_a_new_report_removes_the_parts_of_the_last_and_no_other_file(tmp_path):
    def write(*names):
        tables = [ReportTable(name, 'id="tables/mine"', ["a"], [["1"]]) for name in names]
        Report("", [], {"": tables}).write(tmp_path)

    write("terms", "pairs")
    (tmp_path / "tables" / "mine.tex").touch()
    write("pairs")
    left = {path.name for path in (tmp_path / "tables").iterdir()}
    assert left == {"pairs.md", "pairs.tex", "mine.tex"}
