"""Run the notebooks, and hold what objects display in one to their data."""

import ast
import json
import sys

import pytest

import yts_deap as yts
from support import ROOT
from tuning.helpers import comparison_of
from yts_deap._plugins import registry


def shown_by(cell, names):
    """Run a cell as a notebook does, and return the HTML of its last expression."""
    *body, last = ast.parse("".join(cell["source"])).body
    is_shown = isinstance(last, ast.Expr)
    exec(compile(ast.Module(body if is_shown else [*body, last], []), "cell", "exec"), names)
    if is_shown:
        return eval(compile(ast.Expression(last.value), "cell", "eval"), names)._repr_html_()
    return ""


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("compose", "term_delay"),
        ("tune", "algorithm.urgency"),
        ("ablate", "mutate.advance"),
        ("evolve", "selection"),
    ],
)
def test_a_notebook_runs_and_shows_tables_and_figures(name, expected, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    yts.list_operators()
    monkeypatch.setattr(registry, "_operators", dict(registry._operators))
    cells = json.loads((ROOT / "examples" / "notebooks" / f"{name}.ipynb").read_text())["cells"]
    names = {"__name__": "__main__"}
    outputs = [shown_by(cell, names) for cell in cells if cell["cell_type"] == "code"]
    assert any("<table>" in html and "<img" in html for html in outputs)
    assert any('class="dataframe"' in html and expected in html for html in outputs)


def test_frames_hold_the_figures(yard):
    result = yts.solve(yard, "simple", generations=5)
    stops, log = result.schedule.to_dataframe(), result.to_dataframe()
    assert sorted(stops["request"]) == sorted(request.id for request in yard.requests)
    assert stops["delay"].sum() == pytest.approx(result.schedule.total_delay)
    assert list(log["gen"]) == list(range(6))
    assert log["best"].iloc[-1] == pytest.approx(result.objective)
    runs = comparison_of({"a": [[1, 2]], "b": [[5, 7]]}).to_dataframe()
    assert runs.groupby("recipe")["objective"].mean().to_dict() == {"a": 1.5, "b": 6}


def test_names_stay_text_and_only_frames_need_pandas(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    name = r"<script>$\oops$"
    empty = yts.Instance(name=name, trucks=[yts.Truck(id=name)], requests=[])
    result = yts.solve(empty, yts.load_recipe("simple", {"name": name}), generations=1)
    for shown in (result, result.schedule, comparison_of({name: [[1]], "b": [[2]]})):
        html = shown._repr_html_()
        assert "&lt;script&gt;" in html
        assert "<script>" not in html
        with pytest.raises(ImportError, match="pip install pandas"):
            shown.to_dataframe()
