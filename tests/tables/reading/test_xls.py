from pathlib import Path

import pytest

import yts_deap as yts

HERE = Path(__file__).parent


def test_an_xls_workbook_is_read():
    instance = yts.read_instance(HERE / "old.xls", trucks=1)
    assert (instance.requests[0].id, instance.requests[0].due) == ("007", 600)
    assert instance.time_origin == "2024-05-04T04:02:00"


def test_an_error_cell_is_not_taken_for_an_empty_one():
    with pytest.raises(yts.InputError, match=r"column F .* '#N/A'"):
        yts.read_instance(HERE / "old-error.xls", trucks=1)
