"""Warnings of an instance that is plainly not what its user meant."""

import warnings

import pytest

import yts_deap as yts
from yts_deap._model.plausibility import review_plan


def dry_stack(name):
    fish = yts.Request(id="fish", type="discharge", origin=(0, 0), attributes={"reefer": "yes"})
    slots = [yts.Slot(id="dry", location=(9, 0), accepts={name: [""]})]
    return yts.Instance(trucks=1, requests=[fish], slots=slots)


@pytest.mark.parametrize("name", ["Reefer", "refer"])
def test_a_misspelt_name_in_accepts_is_warned_of(name):
    instance, hint = dry_stack(name), f"names '{name}'.*did you mean 'reefer'"
    with pytest.warns(UserWarning, match=hint):
        plan = yts.solve(instance, "simple", generations=0).schedule
    with pytest.warns(UserWarning, match=hint):
        review_plan(plan, instance)


def test_a_class_that_this_shift_lacks_is_no_cause_to_warn():
    with warnings.catch_warnings(action="error"):
        yts.solve(dry_stack("hazard"), "simple", generations=0)
