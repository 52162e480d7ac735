"""Rules as DEAP individuals, and as the source code that they are written out as."""

import math
import pickle
import random

import numpy as np
import pytest
from deap import algorithms, cma, gp, tools

import yts_deap as yts
from yts_deap._evolution.toolbox import as_policy
from yts_deap._files.solutions import checked_schedule
from yts_deap._plugins import registry
from yts_deap._plugins.rules import policy_of

TERMINALS = [yts.generate_terminal(50, kind=kind, seed=5) for kind in ("timed", "stacks")]


@pytest.fixture
def loaded(tmp_path, monkeypatch):
    """Load an individual as a plugin, and return its module."""
    yts.list_operators()
    monkeypatch.setattr(registry, "_operators", dict(registry._operators))

    def load(individual):
        (tmp_path / "written_rule.py").write_text(yts.rule_source(individual))
        return yts.load_plugin(tmp_path / "written_rule.py")

    return load


@pytest.mark.parametrize("kind", ["policy", "request", "slot"])
def test_deaps_own_operators_and_loops_improve_trees(kind):
    toolbox = yts.make_rule_toolbox(TERMINALS, kind, noise=0.1)
    toolbox.register("grow", gp.genFull, min_=0, max_=2)
    toolbox.register("mate", gp.cxOnePoint)
    toolbox.register("mutate", gp.mutUniform, expr=toolbox.grow, pset=toolbox.pset)
    for alias in ("mate", "mutate"):
        toolbox.decorate(alias, gp.staticLimit(lambda tree: tree.height, 5))
    statistics = tools.Statistics(lambda tree: tree.fitness.values[0])
    statistics.register("mean", np.mean)
    trees, log = algorithms.eaSimple(
        toolbox.population(30), toolbox, 0.6, 0.3, 6, statistics, verbose=False
    )
    assert log[-1]["mean"] < log[0]["mean"]
    evaluate, tree = pickle.loads(pickle.dumps((toolbox.evaluate, trees[0])))
    assert evaluate(tree) == trees[0].fitness.values != evaluate(tree, seed=2)
    assert evaluate(gp.PrimitiveTree.from_string(str(tree), toolbox.pset)) == evaluate(tree)


def test_cma_es_finds_weights_that_beat_the_default_rules():
    toolbox = yts.make_rule_toolbox(TERMINALS)
    np.random.seed(1)
    strategy = cma.Strategy([0.2] * len(yts.rule_features()), 0.3)
    toolbox.register("generate", strategy.generate, yts.RuleWeights)
    toolbox.register("update", strategy.update)
    weights, _ = algorithms.eaGenerateUpdate(toolbox, 20, verbose=False)
    assert weights[0].fitness.values[0] < 0.9
    with pytest.raises(yts.InputError, match=r"expected \d+ weights"):
        toolbox.evaluate([1.0, 2.0])


def test_a_tree_means_the_same_to_deap_to_the_kernel_and_as_source(loaded):
    toolbox, features = yts.make_rule_toolbox(TERMINALS), list(yts.rule_features())
    usual = [yts.solve(instance, "fewest_on_the_way").objective for instance in TERMINALS]
    for tree in [*toolbox.population(25), np.random.default_rng(1).normal(size=len(features))]:
        module = loaded(tree)
        found = [yts.solve(instance, "evolved").objective for instance in TERMINALS]
        assert toolbox.evaluate(tree)[0] == pytest.approx(np.mean(np.divide(found, usual)))
        known = yts.get_operator("evolved")
        assert all(half._program for half in policy_of(known, known.defaults))
        if isinstance(tree, yts.RuleTree):
            values = {feature: random.choice((0.0, random.uniform(-9, 9))) for feature in features}
            request, slot = (
                type("Option", (), {name: v for (k, name), v in values.items() if k == kind})
                for kind in ("request", "slot")
            )
            written = module.evolved(request), module.evolved_slot(slot)
            assert written == gp.compile(tree, toolbox.pset)(*values.values())


HUGE = "multiply(1e300, multiply(1e300, empty))"


@pytest.mark.parametrize(
    "text",
    ["divide(empty, digs)", "divide(1.0, 0.0)", HUGE, f"subtract({HUGE}, {HUGE})"],
)
def test_a_tree_that_divides_by_zero_or_overflows_gives_a_feasible_plan(text, loaded):
    toolbox, instance = yts.make_rule_toolbox(TERMINALS, "request"), TERMINALS[0]
    tree = gp.PrimitiveTree.from_string(text, toolbox.pset)
    assert math.isfinite(toolbox.evaluate(tree)[0])
    checked_schedule(toolbox.plan(tree, instance).to_schedule(instance), instance)
    loaded(tree)
    driven = as_policy(tree).drive(instance)[1]
    assert yts.solve(instance, "evolved").objective == pytest.approx(driven)


def test_a_users_term_counts_in_the_fitness():
    @yts.term
    def empty_driving(timetable, instance):
        return timetable.empty.sum()

    instance = TERMINALS[1].replace(weights={"empty_driving": 5})
    toolbox = yts.make_rule_toolbox([instance], "request")
    tree = gp.PrimitiveTree.from_string("empty", toolbox.pset)
    found = yts.evaluate(toolbox.plan(tree, instance), instance)[0]
    usual = yts.solve(instance, "fewest_on_the_way").objective
    assert toolbox.evaluate(tree)[0] == pytest.approx(found / usual)


def test_what_is_no_rule_is_refused():
    pset = yts.rule_primitives("request")
    pset.addPrimitive(math.sin, [pset.ret], pset.ret)
    with pytest.raises(yts.InputError, match="a request rule has no 'sin'"):
        yts.rule_source(gp.PrimitiveTree.from_string("sin(empty)", pset))
    with pytest.raises(yts.InputError, match="cannot be the name"):
        yts.rule_source([1.0] * len(yts.rule_features()), "no name")
    with pytest.raises(yts.InputError, match="no requests"):
        yts.make_rule_toolbox([yts.Instance(trucks=1, requests=[])])


def test_an_algorithm_that_scores_rules_is_charged_and_stopped():
    instance, seen = TERMINALS[1], []

    @yts.algorithm
    def try_rules(instance):
        toolbox = yts.make_rule_toolbox([instance], repeats=2)
        for tree in toolbox.population(50):
            seen.append(tree)
            toolbox.evaluate(tree)
        return toolbox.plan(tree, instance)

    result = yts.solve(instance, try_rules, seed=1, evaluations=21)
    assert (result.stop_reason, result.evaluations, len(seen)) == ("evaluations", 21, 10)
    plans = [yts.dispatch(instance), *(as_policy(tree).plan(instance) for tree in seen)]
    assert result.objective == pytest.approx(min(yts.evaluate(p, instance)[0] for p in plans))
