import json

import pytest

import yts_deap as yts
from support import DATA, PAPER_OPTIMUM, ROOT
from yts_deap.testing import random_instance

REFERENCE = DATA / "paper-example.solution.json"


def test_reference_solutions_score_as_recorded(paper):
    assert yts.read_solution(REFERENCE, paper).objective == pytest.approx(PAPER_OPTIMUM, abs=1e-4)
    large = yts.read_solution(
        DATA / "n100-c1.solution.json",
        yts.read_instance(ROOT / "benchmarks/instances/n100-c1.json"),
    )
    assert large.objective == pytest.approx(6080.6706, abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_a_schedule_survives_a_file(seed, tmp_path):
    instance = random_instance(seed, 6, 5)
    schedule = yts.RouteIndividual.random(instance).to_schedule(instance)
    yts.write_solution(schedule, tmp_path / "new" / "plan.json", {"note": "kept"})
    assert yts.read_solution(tmp_path / "new" / "plan.json", instance) == schedule
    assert json.loads((tmp_path / "new" / "plan.json").read_text())["note"] == "kept"
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["plan.json"]


def stop(solution, index=0):
    return solution["routes"][0]["stops"][index]


FAULTS = {
    "objective: reported as 1.0, but it is 312.749": lambda s: s.update(objective=1),
    "total_travel: is missing": lambda s: s.pop("total_travel"),
    r"routes\[0\].stops\[0\].start: reported as 0.0, but it is 8": lambda s: stop(s).update(
        start=0
    ),
    "request '5' appears 0 times": lambda s: s["routes"][0]["stops"].pop(),
    "request '6' appears 2 times": lambda s: s["routes"][1]["stops"].append(stop(s)),
    "truck '2' appears 0 times": lambda s: s["routes"].pop(),
    "has no request '66'": lambda s: stop(s).update(request="66"),
    "slot '3' is full; its capacity is 1": lambda s: stop(s).update(slot="3"),
    "may not use slot 'X'; no slot has that id": lambda s: stop(s).update(slot="X"),
    "is a discharge, but has no slot": lambda s: stop(s).pop("slot"),
    "has a fixed destination, and takes no slot": lambda s: stop(s, 1).update(slot="4"),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_wrong_solution_is_rejected(paper, message, tmp_path):
    solution = json.loads(REFERENCE.read_text())
    FAULTS[message](solution)
    (tmp_path / "wrong.json").write_text(json.dumps(solution))
    with pytest.raises(yts.SolutionError, match=message):
        yts.read_solution(tmp_path / "wrong.json", paper)
