import json

import yts_deap as yts
from support import PAPER_EXAMPLE, run_yts


def test_check_tells_right_from_wrong_from_unreadable(paper, tmp_path):
    plan = tmp_path / "plan.json"
    yts.solve(paper, "simple", generations=1).write(plan)
    assert "feasible" in run_yts("check", PAPER_EXAMPLE, plan).stdout
    plan.write_text(json.dumps(json.loads(plan.read_text()) | {"objective": 1}))
    assert "objective: reported as 1" in run_yts("check", PAPER_EXAMPLE, plan, expect=1).stdout
    plan.write_text("{")
    assert "not valid JSON" in run_yts("check", PAPER_EXAMPLE, plan, expect=2).stderr
