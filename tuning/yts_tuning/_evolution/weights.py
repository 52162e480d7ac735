"""The first stage: CMA-ES on the weights of two linear rules, whose weakest terms are pruned."""

from __future__ import annotations

import math

import numpy as np
from deap import cma

from yts_deap import RuleWeights, rule_features
from yts_deap._tuning_api.evolution import rounded
from yts_deap.kernels import Floats
from yts_tuning._evolution.scoring import Scorer

# Drive little, wait little, and keep roughly to the list.
_START = {
    "request": {"empty": 2, "loaded": -1, "detour": 1, "mean_empty": -0.5, "position": 1}
    | {"wait": 1, "origin_wait": 0.5, "destination_wait": 0.5},
    "slot": {"loaded": 2, "wait": 0.5, "holds_up": 0.5, "rehandle_cost": 2},
}
# Without these a rule is useless on a terminal that has time windows or stacks, so they are
# not pruned.
_ESSENTIAL = (("request", "wait"), ("request", "position"), ("slot", "rehandle_cost"))
_MOST_TERMS = {"request": 10, "slot": 7}
_OFFSPRING, _FIRST_STEP = 24, 0.25
_ROUNDS_OF_PRUNING, _REPEATS_IN_PRUNING, _SHARE_WITH_PRUNING = 5, 4, 0.8


def fit_weights(scorer: Scorer, share: float) -> tuple[Floats, Floats]:
    """Spend a share of the budget, and return the weights.

    The second vector has the starting weight of each essential feature that no shift has tested.
    """
    features = list(rule_features())
    start = np.array([_START[kind].get(name, 0.0) for kind, name in features])
    kinds = np.array([kind for kind, _ in features])
    is_essential = np.array([feature in _ESSENTIAL for feature in features])
    strategy = cma.Strategy(start, _FIRST_STEP, lambda_=_OFFSPRING)
    is_kept, is_untested = np.ones(len(start), bool), np.zeros(len(start), bool)

    def fit_until(progress: float) -> None:
        while scorer.progress < progress:
            population = strategy.generate(RuleWeights)
            scores = scorer.score("weights", [RuleWeights(is_kept * each) for each in population])
            for individual, score in zip(population, scores, strict=True):
                individual.fitness.values = (score,)
            strategy.update(population)

    pruned, end = 0.0, share * _SHARE_WITH_PRUNING
    while pruned < 1:
        fit_until(min(end, scorer.progress + end / _ROUNDS_OF_PRUNING))
        is_first, pruned = not pruned, min(1, scorer.progress / end)
        losses = _losses_from_dropping(scorer, strategy.centroid * is_kept)
        if is_first:
            is_untested = losses == 0
        is_kept &= losses != 0
        losses[is_essential] = math.inf
        for kind, most in _MOST_TERMS.items():
            allowed = math.ceil(most + (1 - pruned) * ((kinds == kind).sum() - most))
            own = np.flatnonzero(is_kept & (kinds == kind))
            is_kept[own[np.argsort(-losses[own], kind="stable")[allowed:]]] = False
    fit_until(share)

    # Only the ratios within a rule count, so it keeps the size that it started with.
    weights, scales = strategy.centroid * is_kept, np.array(list(rule_features().values()))
    for kind in _MOST_TERMS:
        own = kinds == kind
        weights[own] *= np.abs(start[own]).max() / (np.abs(weights[own]).max() or 1)
    short = np.array(list(map(rounded, weights * scales))) / scales
    return short, start * (is_essential & is_untested)


def _losses_from_dropping(scorer: Scorer, weights: Floats) -> Floats:
    terms, losses = np.flatnonzero(weights), np.zeros(len(weights))
    rules = weights, *(weights * (np.arange(len(weights)) != term) for term in terms)
    whole, *scores = scorer.score("pruning", list(map(RuleWeights, rules)), _REPEATS_IN_PRUNING)
    losses[terms] = np.array(scores) - whole
    return losses
