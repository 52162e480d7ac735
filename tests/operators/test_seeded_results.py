"""The baselines give what the second release gave for the same seed."""

import json

import pytest

import yts_deap as yts
from support import DATA

RELEASED = json.loads((DATA / "version2" / "seeded-objectives.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("kind", RELEASED)
def test_seeded_objectives_are_those_of_the_release(kind):
    instance = yts.generate_instance(30, seed=1)
    if kind != "paper":
        instance = yts.generate_terminal(30, kind=kind, seed=1)
    # With cranes, `memetic` hands over to `mut_rebook`, which is no baseline.
    pinned = {r: value for r, value in RELEASED[kind].items() if kind == "paper" or r != "memetic"}
    found = {r: yts.solve(instance, r, seed=1, generations=3).objective for r in pinned}
    assert found == pytest.approx(pinned, rel=1e-12)
