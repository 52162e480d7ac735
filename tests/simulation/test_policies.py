"""Shifts under chance: what each policy may know, and that its shifts are possible."""

import csv
import math

import numpy as np
import pytest

import yts_deap as yts
from support import DATA
from yts_deap._model.classes import accepts
from yts_deap._model.instance import indices
from yts_deap._plugins.rules import policy_of
from yts_deap._simulation.draws import draw_shift, known_from
from yts_deap._simulation.following import Orders
from yts_deap._simulation.policies import dispatch_rules, score_shift
from yts_deap._simulation.rolling import Replanner, RollingShift
from yts_deap.engine import as_coupled, terminal_views
from yts_deap.testing import random_instance

RULES = dispatch_rules()

POLICIES = ["plan", "plan, first come", "replan", "replan, first come", *RULES]


def drive(policy, instance, plan, draws):
    first_come = "first come" in policy
    if policy in RULES:
        rule = yts.get_operator(policy)
        return policy_of(rule, rule.defaults).drive(instance, draws)[0]
    if policy.startswith("plan"):
        return Orders.from_plan(instance, plan, draws.known, first_come).drive(draws)
    interval = plan.terms["makespan"] / 5
    replanner = Replanner(interval, 0, first_come, None, {"evaluations": 600})
    return RollingShift(instance, draws, replanner, (1, 0)).drive(
        None if draws.known.max() > -1e9 else plan
    )


def draw(instance, noise, notice=None, repeat=0):
    return draw_shift(instance, noise, 1, repeat, known_from(instance, notice))


def objective(policy, instance, plan):
    draws = draw(instance, 0)
    return score_shift(instance, drive(policy, instance, plan, draws), draws)["objective"]


def awkward(seed):
    instance = random_instance(seed, 20, 4, coupled=seed % 3 > 0, shift=seed >= 12)
    if terminal_views(as_coupled(instance).packed).is_knotted:
        instance = instance.replace(cranes=[c.replace(sequence=()) for c in instance.cranes])
    return instance, yts.RouteIndividual.random(instance).to_schedule(instance)


def test_the_factors_have_a_mean_of_one_and_the_noise_as_their_spread(yard):
    factors = np.concatenate([draw(yard, 0.4, repeat=repeat).drives for repeat in range(200)])
    assert (factors.mean(), factors.std()) == pytest.approx((1, 0.4), abs=0.01)


@pytest.mark.parametrize("seed", range(18))
def test_without_noise_a_plan_and_a_rule_score_their_objectives(seed):
    instance, plan = awkward(seed)
    held_back = yts.replan(instance, plan, 60, out_of_service=[], seed=1, generations=1).schedule
    for each in (plan, held_back):
        assert objective("plan", instance, each) == pytest.approx(each.objective, rel=1e-12)
    assert objective("replan", instance, plan) <= plan.objective + 1e-6
    for rule in RULES:
        assert objective(rule, instance, plan) == pytest.approx(yts.solve(instance, rule).objective)


@pytest.mark.parametrize("name", ["terminal/stacks-12", "terminal/windows-12", "small/s08-7x7x9"])
def test_without_noise_no_policy_beats_a_proven_optimum(name):
    path = DATA / f"{name}.json"
    with (path.parent / "reference.csv").open() as file:
        (row,) = (row for row in csv.DictReader(file) if row["instance"] == path.stem)
    instance = yts.read_instance(path)
    plan = yts.solve(instance, seed=1, generations=20).schedule
    for policy in POLICIES:
        assert objective(policy, instance, plan) >= float(row["objective"]) - 1e-3


def history(driven, draws, moment):
    """Return what was decided and done by a moment, and the handovers whose draws lie after it."""
    handovers = driven.handovers[: len(driven.order)]
    arrived = driven.handovers["done"][handovers["previous"]] + handovers["approach"] <= moment
    begun = np.flatnonzero(handovers["begin"] < moment)
    events = {
        int(h): (handovers["truck"][h], driven.slots[h // 2], round(handovers["begin"][h], 6))
        for h in begun
    }
    return events, ~arrived, handovers["done"] > moment


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", range(5))
def test_a_later_draw_changes_no_earlier_decision(policy, seed):
    instance, plan = awkward(seed)
    if seed > 2:
        instance = yts.generate_terminal(60, kind=("windows", "stacks")[seed % 2], blocks=3)
        plan = yts.solve(instance, "gang").schedule
    draws = draw(instance, 0.5, notice=None if seed % 2 else 40)
    driven = drive(policy, instance, plan, draws)
    for share in (0.3, 0.6):
        moment = np.quantile(driven.handovers["begin"][: len(driven.order)], share) + 1e-3
        before, drives, holds = history(driven, draws, moment)
        # What is in progress at that moment takes longer too, which no one can know yet.
        other = draws._replace(
            drives=draws.drives * (1 + 2 * drives), holds=draws.holds * (1 + holds)
        )
        again = drive(policy, instance, plan, other)
        assert history(again, other, moment)[0] == before
        assert score_shift(instance, again, other) != score_shift(instance, driven, draws)


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_chooses_a_slot_without_knowing_when_a_busy_crane_will_be_free(rule):
    instance = yts.generate_terminal(80, kind="stacks", blocks=2)
    draws = draw(instance, 0.5)
    driven = drive(rule, instance, None, draws)
    sent = driven.handovers["done"][driven.handovers["previous"][: len(driven.order) : 2]]
    for request in np.flatnonzero(driven.slots >= 0):
        holds = history(driven, draws, sent[request])[2]
        again = drive(rule, instance, None, draws._replace(holds=draws.holds * (1 + 9 * holds)))
        assert again.slots[request] == driven.slots[request]


@pytest.mark.parametrize("policy", ["replan", *RULES])
def test_a_request_that_is_not_known_yet_changes_no_decision(policy):
    instance = yts.generate_terminal(60, kind="windows")
    plan, moment = yts.solve(instance, "gang").schedule, 1200
    later = [
        request.replace(earliest=request.earliest + 500, due=request.due + 2000, weight=9)
        if request.earliest - 200 > moment
        else request
        for request in instance.requests
    ]
    seen = []
    for each in (instance, instance.replace(requests=later)):
        draws = draw(each, 0.3, notice=200)
        seen.append(history(drive(policy, each, plan, draws), draws, moment)[0])
    assert seen[0] == seen[1] != {}


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", range(1, 5))
def test_a_noisy_shift_keeps_every_rule_of_the_model(policy, seed):
    instance, plan = awkward(seed)
    draws = draw(instance, 0.6, notice=None if seed % 2 else 10)
    driven = drive(policy, instance, plan, draws)
    individual = yts.RouteIndividual.random(instance)
    individual.take(driven)
    usual = individual.book(as_coupled(instance))[0].handovers
    actual, intervals = driven.handovers, {}
    for index in range(2 * len(instance.requests)):
        made, calm = actual[index], usual[index]
        sets_off = max(actual[made["previous"]]["done"], draws.known[index // 2])
        approach = calm["approach"] + calm["drive"] * (draws.drives[index] - 1)
        assert made["begin"] >= max(sets_off + approach, calm["release"]) - 1e-6
        seconds = made["done"] - made["begin"]
        assert seconds == pytest.approx(calm["holds_truck"] * draws.holds[index], abs=1e-9)
        assert calm["follows"] < 0 or made["begin"] >= actual[calm["follows"]]["begin"]
        if calm["crane"] >= 0 and calm["holds_machine"]:
            crane = instance.cranes[calm["crane"]]
            intervals.setdefault(crane, []).append((made["begin"], made["done"] + crane.recovery))
    for crane, taken in intervals.items():
        busy = (sum(b <= begin < end - 1e-6 for b, end in taken) for begin, _ in taken)
        assert max(busy) <= crane.capacity
    assert math.isfinite(score_shift(instance, driven, draws)["objective"])


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", range(12, 16))
def test_a_noisy_shift_keeps_breaks_classes_and_after(policy, seed):
    instance, plan = awkward(seed)
    draws = draw(instance, 0.5, notice=None if seed % 2 else 10)
    made, index = drive(policy, instance, plan, draws).handovers, indices(instance, "requests")
    for number, request in enumerate(instance.requests):
        pick, drop = made[2 * number : 2 * number + 2]
        truck = instance.trucks[pick["truck"]]
        assert accepts(truck, request)
        for earlier in (index[name] for name in request.after):
            assert draws.known[earlier] <= draws.known[number]
            assert made[2 * earlier + 1]["done"] <= pick["begin"]
        for each in (pick, drop):
            crane = instance.cranes[each["crane"]].breaks if each["crane"] >= 0 else ()
            for breaks, end in ((truck.breaks, each["done"]), (crane, each["machine_free"])):
                assert not any(each["begin"] < b - 1e-6 and end > a + 1e-6 for a, b in breaks)
