import pytest

import yts_deap as yts
from tuning.helpers import comparison_of
from yts_tuning import compare
from yts_tuning._reports.comparison import comparison_report


def test_a_recipe_does_not_differ_from_its_copy_even_at_equal_time(yards):
    found = compare(["hybrid", "hybrid"], yards[:8], time_limit=0.01, repeats=2, workers=1)
    (contrast,) = found.contrasts
    assert (contrast.second, contrast.ties, contrast.p) == ("hybrid (2)", 8, 1)
    assert str(found).startswith("No difference")
    assert "0.01 s a run" in str(found)


@pytest.mark.filterwarnings("error")
def test_a_report_on_one_run_with_an_objective_of_zero(tmp_path):
    comparison_report(comparison_of({"a": [[0]], "b": [[5]]})).write(tmp_path)
    assert "too few instances" in (tmp_path / "report.html").read_text()
    assert "nan" not in (tmp_path / "tables" / "pairs.md").read_text()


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
