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
    found = {
        recipe: yts.solve(instance, recipe, seed=1, generations=3).objective
        for recipe in RELEASED[kind]
    }
    assert found == pytest.approx(RELEASED[kind], rel=1e-12)
