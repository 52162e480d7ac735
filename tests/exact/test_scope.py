"""The exact solver and the bound refuse whatever they were not told of."""

import pytest

import yts_deap as yts
from yts_deap._exact import scope


class TruckWithFuel(yts.Truck):
    fuel: float | None = None


class InstanceWithCurfew(yts.Instance):
    curfew: float | None = None


@pytest.fixture(params=["lower_bound", "solve_exact", "write_model"])
def claim(request, tmp_path):
    arguments = [tmp_path / "model.lp"] if request.param == "write_model" else []
    yield lambda instance: getattr(yts, request.param)(instance, *arguments)
    assert not list(tmp_path.iterdir())


def test_a_new_field_of_a_part_is_refused_by_name(paper, claim):
    trucks = [yts.Truck(id="1"), TruckWithFuel(id="2", fuel=60)]
    with pytest.raises(yts.InputError, match=r"nothing about trucks\.fuel,"):
        claim(paper.replace(trucks=trucks))


def test_a_new_field_of_the_instance_is_refused_by_name(paper, claim):
    with pytest.raises(yts.InputError, match=r"nothing about instance\.curfew,"):
        claim(InstanceWithCurfew(**paper.to_dict(), curfew=0))


def test_a_new_field_at_its_default_is_no_obstacle(paper):
    trucks = [TruckWithFuel(id=truck.id) for truck in paper.trucks]
    assert yts.lower_bound(paper.replace(trucks=trucks)) == yts.lower_bound(paper)


def test_a_built_in_term_that_is_not_listed_is_refused_by_name(paper, claim, monkeypatch):
    monkeypatch.setattr(scope, "_KNOWN", scope._KNOWN - {"weights.makespan"})
    with pytest.raises(yts.InputError, match="nothing about the term makespan"):
        claim(paper.replace(weights={"makespan": 1}))


def test_a_users_term_is_refused_by_name_unless_its_weight_is_zero(paper, claim):
    @yts.term
    def bonus_for_proofs(timetable, instance):
        return -timetable.loaded.sum()

    with pytest.raises(yts.InputError, match="nothing about the term bonus_for_proofs"):
        claim(paper.replace(weights={"bonus_for_proofs": 1}))
    assert yts.lower_bound(paper.replace(weights={"bonus_for_proofs": 0})) == yts.lower_bound(paper)
