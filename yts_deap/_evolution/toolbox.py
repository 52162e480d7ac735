"""A DEAP toolbox whose individuals are rules, and whose `evaluate` drives a set of shifts."""

from __future__ import annotations

from collections.abc import Iterable
from statistics import fmean
from typing import Any

from deap import base, gp, tools

from yts_deap._base.errors import InputError, shorten
from yts_deap._base.parameters import Integer
from yts_deap._engine.dispatching import Draws
from yts_deap._evolution.trees import (
    POLICY,
    RuleTree,
    as_program,
    formulas,
    rule_primitives,
)
from yts_deap._individuals.route import RouteIndividual
from yts_deap._model.instance import Instance
from yts_deap._plugins.rules import default_half
from yts_deap._rules.linear import linear_policy
from yts_deap._rules.policy import Policy, as_individual, is_knotted
from yts_deap._rules.programs import KINDS
from yts_deap._running.counting import caller_outside_core
from yts_deap._running.run import current_run
from yts_deap._simulation.draws import NOISE, SECONDS, draw_shift, known_from
from yts_deap._simulation.policies import score_shift

MOST_NODES = 80


def default_policy() -> Policy:
    return Policy(*map(default_half, KINDS))


def as_policy(individual: Any) -> Policy:
    """Return the policy of a tree or of weights. A half that a tree lacks is the default one."""
    if not isinstance(individual, gp.PrimitiveTree):
        return linear_policy(individual)
    rules = formulas(individual)
    return Policy(*(as_program(rules[k], k) if k in rules else default_half(k) for k in KINDS))


class TrainingSet:
    """Instances, each with the objective of the default rules, against which a policy is scored."""

    def __init__(self, instances: Iterable[Instance], noise: float, notice: float | None) -> None:
        self.instances = [instances] if isinstance(instances, Instance) else list(instances)
        self._noise = NOISE.check("noise", noise)
        notice = None if notice is None else SECONDS.check("notice", notice)
        refuse_undrivable(self.instances)
        self._known = [known_from(instance, notice) for instance in self.instances]
        self._drawn: tuple[Any, list[tuple[int, Draws]]] = None, []
        default = default_policy()
        self._baselines = [self._objective(default, *shift) for shift in self._shifts(0, 1)]

    def score(self, policy: Policy, seed: int, repeats: int) -> float:
        """Return the mean objective, as a multiple of the default rules' on each instance."""
        excesses = [
            (self._objective(policy, index, draws) - self._baselines[index])
            / (abs(self._baselines[index]) or 1)
            for index, draws in self._shifts(seed, repeats)
        ]
        return 1 + fmean(excesses)

    def evaluate(self, individual: Any, seed: int, repeats: int) -> tuple[float]:
        return (self.score(as_policy(individual), seed, repeats),)

    def _shifts(self, seed: int, repeats: int) -> list[tuple[int, Draws]]:
        # Read once, since another thread may ask for other draws.
        key, shifts = self._drawn
        if key != (seed, repeats):
            shifts = [
                (n, draw_shift(instance, self._noise, seed, n * repeats + repeat, self._known[n]))
                for n, instance in enumerate(self.instances)
                for repeat in range(repeats)
            ]
            self._drawn = (seed, repeats), shifts
        return shifts

    def _objective(self, policy: Policy, index: int, draws: Draws) -> float:
        instance = self.instances[index]
        driven, cost = policy.drive(instance, draws)
        if (run := current_run())._is_counting:
            plan = as_individual(instance, driven)
            run._charge_caller(caller_outside_core(), 1, plan, instance, None)
        # The kernel's cost has no users' terms, and no noise on the drives home.
        if instance.own_terms or any(truck.end is not None for truck in instance.trucks):
            return float(score_shift(instance, driven, draws)["objective"])
        return cost


def refuse_undrivable(instances: list[Instance]) -> None:
    if not instances:
        raise InputError("at least one instance is needed")
    for instance in instances:
        if not isinstance(instance, Instance):
            raise InputError(f"expected an Instance, not {shorten(instance)}")
        if not instance.requests:
            raise InputError(f"{shorten(instance.name)} has no requests to dispatch")
        if is_knotted(instance):
            raise InputError(
                f"no rule is followed on {shorten(instance.name)}, as one could load every truck "
                "with a container that its sequences make wait"
            )


def make_rule_toolbox(
    instances: Iterable[Instance],
    kind: str = POLICY,
    *,
    noise: float = 0.0,
    notice: float | None = None,
    repeats: int = 1,
    seed: int = 1,
) -> base.Toolbox:
    """Make an ordinary `deap.base.Toolbox` for evolving dispatch rules.

    `evaluate` takes a tree, or a weight for each of the `rule_features`. It drives each instance,
    and returns the mean objective as a multiple of that of `fewest_on_the_way`. Every individual
    meets the same draws, unless `evaluate` is given another `seed`. Within a search, each shift
    that is driven is one evaluation.

    Args:
        instances: The shifts to drive.
        kind: What a tree is: a whole "policy", or a "request" or "slot" rule, whose other half is
            then that of `fewest_on_the_way`.
        noise: The coefficient of variation of each drive and handover, as in a simulation.
        notice: If given, a request is known only this many seconds before its earliest.
        repeats: The shifts on each instance.
        seed: Fixes the draws.

    Returns:
        A toolbox with `individual`, `population`, `evaluate`, `select`, `mate` and `mutate`, which
        keep a tree within 80 nodes. It also has `expr` to grow a subtree, the primitive set `pset`,
        and `plan(individual, instance)`, which gives a `RouteIndividual`.

    Raises:
        InputError: An argument is invalid, or an instance has no requests or knotted sequences.
    """
    pset, shifts = rule_primitives(kind), TrainingSet(instances, noise, notice)
    draws = {
        "seed": Integer(0).check("seed", seed),
        "repeats": Integer(1).check("repeats", repeats),
    }
    toolbox = base.Toolbox()
    register_variation(toolbox, pset)
    toolbox.register("individual", _random_tree, pset)
    toolbox.register("population", tools.initRepeat, list, toolbox.individual)
    toolbox.register("evaluate", shifts.evaluate, **draws)
    toolbox.register("plan", _plan)
    return toolbox


def register_variation(toolbox: base.Toolbox, pset: gp.PrimitiveSetTyped) -> None:
    toolbox.pset = pset
    toolbox.register("expr", _grow, pset=pset)
    toolbox.register("select", tools.selTournament, tournsize=4)
    toolbox.register("mate", gp.cxOnePoint)
    toolbox.register("mutate", gp.mutUniform, expr=toolbox.expr, pset=pset)
    for alias in ("mate", "mutate"):
        toolbox.decorate(alias, gp.staticLimit(len, MOST_NODES))


def _grow(pset: gp.PrimitiveSetTyped, type_: Any = None) -> Any:
    is_root = (type_ or pset.ret) is tuple
    return gp.genHalfAndHalf(pset, is_root, 2 + is_root, type_)


def _random_tree(pset: gp.PrimitiveSetTyped) -> RuleTree:
    is_policy = pset.ret is tuple
    return RuleTree(gp.genHalfAndHalf(pset, 1 + is_policy, 3 + is_policy))


def _plan(individual: Any, instance: Instance) -> RouteIndividual:
    return as_policy(individual).plan(instance)
