"""Users' dispatch rules: what they are offered, how they are run, and what they cannot break."""

import math
import random

import numpy as np
import pytest

import yts_deap as yts
import yts_operators
from yts_deap._files.solutions import checked_schedule
from yts_deap._plugins.rules import policy_of
from yts_deap._rules.policy import is_knotted
from yts_deap._simulation.policies import drive_shifts
from yts_deap._simulation.rolling import Replanner
from yts_deap.testing import random_instance

SHIFT = yts.generate_terminal(60, kind="timed", seed=3)
PULL = np.array([0.5])


def policy(name, **changes):
    step = yts.load_recipe(name, changes).algorithm
    return policy_of(step.operator, step.settings)


def simulated(instance, name, noise=0.0):
    nothing = Replanner(0, 0, False, None, {})
    (shift,) = drive_shifts(instance, policy(name), None, nothing, noise, None, 1, range(1))
    return shift["objective"]


def in_python(function, seen):
    """Return a twin that neither the interpreter nor numba can take."""

    def twin(option):
        seen.append(option)
        return function(option)

    return twin


def test_the_lowest_value_wins_and_a_name_or_a_function_stands_for_a_recipe():
    @yts.rule("slot")
    def far(option):
        return -option.loaded

    @yts.rule("request", paired_with="far")
    def closest(option):
        return option.empty

    instance = yts.Instance(
        trucks=[{"id": "T", "start": (0, 0)}],
        travel={"speed": 1},
        requests=[
            {"id": "away", "origin": (70, 0), "destination": (0, 0)},
            {"id": "box", "type": "discharge", "origin": (10, 0)},
        ],
        slots=[{"id": "near", "location": (20, 0)}, {"id": "far", "location": (90, 0)}],
    )

    def stops(recipe, **changes):
        (route,) = yts.solve(instance, yts.load_recipe(recipe, changes)).schedule.routes
        return [(stop.request, stop.slot) for stop in route.stops]

    assert stops("closest") == stops(closest) == [("box", "far"), ("away", None)]
    assert stops(closest, slots="lowest_stack") == [("box", "near"), ("away", None)]
    assert stops("far") == stops("gang", slots="far") == [("away", None), ("box", "far")]
    assert yts.dispatch(instance, closest, far).routes == [[1, 0]]
    assert yts_operators.gang(instance, "far").slots.tolist() == [-1, 1]
    with pytest.raises(yts.InputError, match=r"slots must be .*'far', not 'closest'"):
        stops("gang", slots="closest")


def test_a_request_is_seen_as_worked_out_by_hand():
    seen = []
    yts.rule("request", name="spy")(in_python(lambda option: option.position, seen))
    load = {"type": "load", "origin": "Y", "destination": "Q"}
    instance = yts.Instance(
        trucks=[{"id": "A", "start": "Q"}, {"id": "B", "start": "Q", "available": 10}],
        travel={"speed": 1},
        locations={"Q": (0, 0), "Y": (100, 0)},
        cranes=[
            {"id": "QC", "places": ["Q"], "handover": 30, "recovery": 70},
            {"id": "YC", "places": ["Y"], "handover": 20, "recovery": 40},
        ],
        requests=[load | {"id": "a"}, load | {"id": "b", "earliest": 115, "due": 300, "weight": 2}],
    )
    yts.solve(instance, "spy")
    # A takes "a": it holds the yard crane from 100 to 160, and the quay crane from 220 to 320.
    assert seen[-1] == yts.RequestOption(
        **(
            {"now": 10, "empty": 100, "earliest": 115, "due": 300, "slack": 290, "weight": 2}
            | {"wait": 5, "is_load": 1, "position": 0, "left": 1, "on_the_way": 1, "fair_share": 2}
            | {"is_own": 1, "has_gang": 1, "own_left": 1, "loaded": 100, "queue": 100}
            | {"yard_queue": 60, "origin_wait": 45, "destination_wait": 40, "quay_idle": 0}
            | {"holds_up": 0, "late": 50, "spare": 0, "gantry": 0, "digs": 0}
            | {"mean_empty": 100, "detour": 0}
        )
    )


def test_a_slot_is_seen_as_worked_out_by_hand():
    seen = []
    yts.rule("slot", name="spy")(in_python(lambda option: 0, seen))
    box = {"type": "discharge", "origin": "Q"}
    instance = yts.Instance(
        trucks=[{"id": "A", "start": "Q"}, {"id": "B", "start": "Q", "available": 10}],
        travel={"speed": 1},
        locations={"Q": (0, 0), "Y": (100, 0)},
        cranes=[{"id": "YC", "places": ["Y"], "handover": 20, "recovery": 40}],
        requests=[box | {"id": "a", "leaves": 2}, box | {"id": "b", "leaves": 4, "due": 150}],
        slots=[{"id": "S", "location": "Y", "capacity": 3, "contents": [10]}],
    )
    yts.solve(instance.replace(requests=[r.replace(due=150) for r in instance.requests]), "spy")
    assert seen[-1] == yts.SlotOption(
        **(
            {"now": 10, "due": 150, "loaded": 100, "until_turn": 100, "height": 2, "room": 2}
            | {"leaves": 4, "soonest": 2, "is_rehandle": 1, "rehandle_cost": 60, "queue": 60}
            | {"wait": 50, "holds_up": 0, "late": 30, "gap": 0, "overlap": 0.25, "onward": 0}
            | {"mean_loaded": 0, "fetches": 0, "gantry": 0, "digs": 0}
        )
    )


def half(value):
    return value / 2


def arithmetic(option, pull=0.5):
    """Has all that the interpreter knows."""
    cost = option.empty + pull * option.queue - half(option.loaded)
    cost += abs(option.slack - 300) if option.due < math.inf and not option.is_own else -1
    if option.position >= 3 or option.digs != 0:
        return 1e4 + min(cost, option.wait, 900), -option.left
    if option.on_the_way <= 1:
        cost *= option.is_load == 1
    return max(cost, option.detour / option.late if option.late > 0 else 0)


def compilable(option, pull=0.5, shape="root"):
    queue = math.sqrt(option.queue) if shape == "root" else option.queue
    return option.empty + option.wait + pull * PULL[0] * queue, option.is_load > 0


def test_interpreted_compiled_and_plain_rules_agree(caplog):
    pull = {"pull": yts.Real(0, 99)}
    yts.rule("request", parameters=pull)(arithmetic)
    yts.rule("request", parameters=pull | {"shape": yts.Choice("root", "line")})(compilable)
    assert policy("arithmetic").for_requests._program

    def cost(name, **changes):
        return policy(name, **changes).drive(SHIFT)[1]

    costs = [cost(name, pull=pull) for name in ("arithmetic", "compilable") for pull in (0.5, 40)]
    assert not caplog.text
    for function in (arithmetic, compilable):
        yts.rule("request", name=f"plain_{function.__name__}")(in_python(function, []))
    assert [cost("plain_arithmetic"), cost("plain_compilable")] == costs[::2]
    assert len(set(costs)) == 4
    assert "'plain_arithmetic' runs as plain Python" in caplog.text

    # numba has frozen the array.
    PULL[0] = 40
    try:
        assert cost("compilable") == costs[3]
    finally:
        PULL[0] = 0.5


def test_a_rule_whose_file_has_changed_runs_as_it_was_loaded(tmp_path):
    file = tmp_path / "edited_rule.py"
    text = 'import yts_deap as yts\n@yts.rule("request")\ndef mine(o):\n    return {} * o.empty\n'
    file.write_text(text.format(1))
    yts.load_plugin(file)
    file.write_text(text.format(-1))
    after_the_edit = yts.solve(SHIFT, "mine").objective
    yts.load_plugin(file)
    reloaded = yts.solve(SHIFT, "mine").objective
    file.write_text(text.format(1))
    yts.load_plugin(file)
    assert after_the_edit == yts.solve(SHIFT, "mine").objective != reloaded


def divides(option):
    return 1 / option.digs


def undefined(option):
    return option.due * math.inf - math.inf


def misspelt(option):
    return option.emtpy


def forgets(option):
    if option.empty < 50:
        return 1.0


def interrupted(option):
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (divides, "raised ZeroDivisionError"),
        (undefined, "must return a number.*not nan"),
        (misspelt, "raised AttributeError.*has now, empty"),
        (forgets, "must return a number.*not None"),
        (lambda option: math.log(option.digs), "raised ValueError"),
        (lambda option: "near", "must return a number.*not 'near'"),
    ],
)
def test_a_rule_that_fails_is_named(function, cause):
    yts.rule("request", name="broken")(function)
    with pytest.raises(yts.InputError, match=f"the rule 'broken' {cause}"):
        yts.solve(SHIFT, "broken")


def test_ctrl_c_passes_through_a_plain_rule():
    yts.rule("slot", name="stopped")(in_python(interrupted, []))
    with pytest.raises(KeyboardInterrupt):
        yts.dispatch(SHIFT, slots="stopped")


@pytest.mark.parametrize(
    ("register", "cause"),
    [
        (lambda: yts.rule(divides), "write @rule"),
        (lambda: yts.rule("request", depth=0), "depth must be"),
        (lambda: yts.rule("slot", depth=2), "only a request rule"),
        (lambda: yts.rule("slot")(lambda: 0), "must take one option"),
        (lambda: yts.rule("slot", name="gang")(divides), "'gang' is taken"),
        (lambda: yts.rule("slot", parameters={"trucks": yts.Real(0)})(divides), "other half"),
    ],
)
def test_a_wrong_declaration_is_refused(register, cause):
    with pytest.raises(ValueError, match=cause):
        register()


def passes(option):
    return math.inf, math.inf, math.inf


def contrary(option):
    return -option.position - option.wait


def fullest(option):
    return option.room - option.wait


@pytest.mark.parametrize("seed", range(30))
def test_any_rule_gives_a_feasible_plan_that_a_simulation_scores_the_same(seed):
    instance = random_instance(seed, 24, 4, coupled=seed % 3 > 0, shift=seed % 2 > 0)
    if seed % 10 == 9:
        # With classes alone, a valid solution keeps no truck waiting.
        instance = yts.generate_instance(40, trucks=3, seed=seed)
        kinds = [{"size": "20" if n % 13 == 12 else "40"} for n in range(40)]
        instance = instance.replace(
            requests=[
                r.replace(attributes=k) for r, k in zip(instance.requests, kinds, strict=True)
            ],
            trucks=[instance.trucks[0].replace(accepts={"size": ["20"]}), *instance.trucks[1:]],
        )
    yts.rule("slot")(fullest)
    for function in (passes, contrary):
        yts.rule("request", paired_with="fullest")(function)
    for name in ("passes", "contrary", "fullest", "learned_rule", "gang"):
        schedule = yts.solve(instance, name).schedule
        assert checked_schedule(schedule, instance).objective == pytest.approx(schedule.objective)
        if not is_knotted(instance):
            assert simulated(instance, name) == pytest.approx(schedule.objective, rel=1e-12)
        if seed % 10 == 9:
            plan = yts.RouteIndividual.from_schedule(instance, schedule)
            assert yts.evaluate(plan, instance)[0] == pytest.approx(schedule.objective)


def test_a_rule_that_draws_random_numbers_repeats_from_a_seed():
    @yts.rule("request")
    def lottery(option):
        return random.random()

    found = [yts.solve(SHIFT, lottery, seed=seed).objective for seed in (1, 1, 2)]
    assert found[0] == found[1] != found[2]
    assert simulated(SHIFT, "lottery", 0.1) == simulated(SHIFT, "lottery", 0.1)


@pytest.mark.parametrize("kind", ["windows", "vessel", "stacks", "shift", "timed"])
def test_the_learned_rule_needs_no_compiler_and_beats_the_hand_rules(kind):
    assert all(half._program for half in policy("learned_rule"))
    instance = yts.generate_terminal(300, kind=kind, seed=77)
    by_hand = ("gang", "nearest_truck", "fewest_on_the_way", "lowest_stack", "best_fit")
    assert simulated(instance, "learned_rule") < min(simulated(instance, n) for n in by_hand)


def test_a_rule_named_like_a_built_in_half_leaves_the_other_policies_alone():
    before = yts.solve(SHIFT, "gang").objective
    with pytest.warns(UserWarning, match="still means the built-in"):
        yts.rule("slot", name="least_work")(fullest)
    yts.rule("slot")(fullest)
    assert yts.solve(SHIFT, "gang").objective == before
    assert yts.solve(SHIFT, "least_work").objective == yts.solve(SHIFT, "fullest").objective
