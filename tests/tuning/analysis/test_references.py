import pytest

import yts_deap as yts
from support import DATA
from yts_tuning._analysis.references import load_reference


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
