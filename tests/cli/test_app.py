import pytest

from support import PAPER_EXAMPLE, YARD_100, run_yts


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
