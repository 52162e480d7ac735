"""The later stages: genetic programming from the linear rules, and the choice of a winner."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator

import numpy as np
from deap import algorithms, base, gp, tools

from yts_deap import RuleTree, rule_features, rule_primitives
from yts_deap._tuning_api.evolution import (
    FEATURES,
    MOST_NODES,
    Call,
    Formula,
    as_tree,
    formulas,
    register_variation,
    rounded,
)
from yts_deap.kernels import Floats
from yts_tuning._evolution.scoring import Scorer

_POPULATION, _ELITE, _CROSSOVER_RATE, _MUTATION_RATE = 40, 4, 0.15, 0.8
# A further term, of four nodes, must lower the objective by 0.04%.
_COST_OF_A_NODE = 1e-4
_REPEATS, _REPEATS_IN_SELECTION = 2, 8
_FINALISTS = 4


def breed_trees(scorer: Scorer, start: RuleTree, until: float) -> list[RuleTree]:
    """Return the best distinct trees of the last generation. Each is scored anew in every one."""
    toolbox = base.Toolbox()
    register_variation(toolbox, rule_primitives())
    toolbox.register("clone", RuleTree)
    toolbox.register("mutate", _mutate, regrow=toolbox.mutate)
    toolbox.decorate("mutate", gp.staticLimit(len, MOST_NODES))
    elite, parents = [start], [start] * (_POPULATION - 1)
    while scorer.progress < until:
        offspring = algorithms.varAnd(parents, toolbox, _CROSSOVER_RATE, _MUTATION_RATE)
        population = _distinct([*elite, *offspring])
        scores = scorer.score("trees", population, _REPEATS)
        for tree, score in zip(population, scores, strict=True):
            tree.fitness.values = (score + _COST_OF_A_NODE * len(tree),)
        elite = tools.selBest(population, _ELITE)
        parents = toolbox.select(population, _POPULATION - _ELITE)
    return _distinct([*elite, *parents])[:_FINALISTS]


def shorten(scorer: Scorer, tree: RuleTree, until: float) -> list[RuleTree]:
    """Cut one part after another, while one is not worth its nodes. Returns each shorter tree."""
    shorter = [tree]
    while scorer.progress < until:
        rules = formulas(shorter[-1])
        cuts = (rules | {kind: cut} for kind in rules for cut in _cuts(rules[kind]))
        trees = _distinct([shorter[-1], *map(as_tree, cuts)])
        scores = scorer.score("shortening", trees, _REPEATS_IN_SELECTION)
        best = int(np.argmin(scores + _COST_OF_A_NODE * np.array(list(map(len, trees)))))
        if not best:
            break
        shorter.append(trees[best])
    return shorter[1:]


def choose_winner(scorer: Scorer, finalists: list[RuleTree]) -> list[tuple[RuleTree, float]]:
    """Rank trees on fresh draws, since the best score of many is partly chance."""
    finalists, rounds = _distinct(finalists), list[list[float]]()
    while not rounds or scorer.progress < 1:
        rounds.append(scorer.score("selection", finalists, _REPEATS_IN_SELECTION))
    scored = zip(finalists, np.mean(rounds, axis=0).tolist(), strict=True)
    return sorted(scored, key=lambda pair: pair[1] + _COST_OF_A_NODE * len(pair[0]))


def with_terms(tree: RuleTree, weights: Floats) -> RuleTree:
    """Add the terms of a linear policy to those of a tree."""
    rules = formulas(tree)
    for ((kind, name), scale), weight in zip(rule_features().items(), weights, strict=True):
        if weight:
            rules[kind] = Call(
                "add", (rules[kind], Call("multiply", (float(weight * scale), name)))
            )
    return as_tree(rules)


def _distinct(trees: list[RuleTree]) -> list[RuleTree]:
    return list({str(tree): tree for tree in trees}.values())


def _mutate(tree: RuleTree, regrow: Callable[[RuleTree], list[RuleTree]]) -> tuple[RuleTree]:
    """A new random subtree seldom suits a tuned sum, so most changes are smaller."""
    change = random.choice((_rescaled, _rescaled, _bounded, _with_term, _with_term, _cut, None))
    if change is None:
        return (regrow(tree)[0],)
    rules, kind = formulas(tree), random.choice(list(FEATURES))
    rules[kind] = change(rules[kind], kind)
    return (as_tree(rules),)


def _parts(
    formula: Formula, path: tuple[int, ...] = ()
) -> Iterator[tuple[Formula, tuple[int, ...]]]:
    yield formula, path
    for index, operand in enumerate(formula.operands if isinstance(formula, Call) else ()):
        yield from _parts(operand, (*path, index))


def _replaced(formula: Formula, path: tuple[int, ...], new: Formula) -> Formula:
    if not (path and isinstance(formula, Call)):
        return new
    operands = list(formula.operands)
    operands[path[0]] = _replaced(operands[path[0]], path[1:], new)
    return Call(formula.operation, tuple(operands))


def _rescaled(formula: Formula, _: str) -> Formula:
    for part, path in list(_parts(formula)):
        if isinstance(part, float) and random.random() < 0.25:
            formula = _replaced(formula, path, rounded(part * random.lognormvariate(0, 0.4)))
    return formula


def _cuts(formula: Formula) -> list[Formula]:
    """Return it with each call in turn replaced by an operand, but keep the weights of terms."""
    return [
        _replaced(formula, path, operand)
        for part, path in _parts(formula)
        if isinstance(part, Call) and not isinstance(part.operands[0], float)
        # Of a long sum, only the last term goes.
        for operand in part.operands[: 1 if _is_sum(part) and _is_sum(part.operands[0]) else None]
        if not isinstance(operand, float)
    ]


def _is_sum(formula: Formula) -> bool:
    return isinstance(formula, Call) and formula.operation == "add"


def _cut(formula: Formula, _: str) -> Formula:
    return random.choice(_cuts(formula) or [formula])


def _bounded(formula: Formula, kind: str) -> Formula:
    names = [(part, path) for part, path in _parts(formula) if isinstance(part, str)]
    if not names:
        return formula
    name, path = random.choice(names)
    return _replaced(formula, path, _with_bound(name, kind))


def _with_bound(name: str, kind: str) -> Formula:
    bound = rounded(random.lognormvariate(4.3, 0.8) / FEATURES[kind][name])
    return Call(random.choice(("minimum", "maximum")), (name, bound))


def _with_term(formula: Formula, kind: str) -> Formula:
    """Add a feature, alone, within a bound or times another, at about the weight of the others."""
    (name, scale), (other, other_scale) = random.sample(list(FEATURES[kind].items()), 2)
    term, factor = random.choice(
        [
            (_with_bound(name, kind), scale),
            (Call("multiply", (name, other)), scale * other_scale / 100),
            (Call("if_positive", (other, name, 0.0)), scale),
        ]
    )
    return Call("add", (formula, Call("multiply", (rounded(random.gauss(0, 0.4) * factor), term))))
