"""Paired statistics in which the unit is the instance, as Demšar (2006) recommends."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

Floats = NDArray[np.float64]

ALPHA = 0.05
# Objectives that agree to this many digits differ only in the order of a sum.
_DIGITS = 9
_MOST_FOR_EXACT_TEST = 50
# By the number of recipes, the most instances for which Friedman's p is exact within a second.
_MOST_FOR_EXACT_FRIEDMAN = {3: 50, 4: 20, 5: 8, 6: 3}


class Estimate(NamedTuple):
    """A mean over instances with its 95% interval, which is NaN for a single instance."""

    mean: float
    low: float
    high: float


class Friedman(NamedTuple):
    statistic: float
    p: float


@dataclass(frozen=True)
class Contrast:
    """How one recipe fares against another, over instances.

    Attributes:
        first: The name of the one.
        second: That of the other.
        wins: The instances on which the first has the lower mean objective.
        ties: Those on which the two agree to nine digits.
        losses: Those on which the second has the lower one.
        gain: The share by which the first's mean objective is lower, (second − first) / the larger
            of the two, as a `mean` with its 95% interval from `low` to `high`.
        a12: The chance that one of its runs beats one of the other's on the same instance, in the
            same form. Each end of its interval allows for one more instance at that extreme.
        p: From Wilcoxon's two-sided signed-rank test of the gains.
        p_holm: The same, corrected for the other contrasts of its table.
        winner: The name of the better recipe, or None unless `p_holm` is below 0.05.
        measure: What was compared, such as "objective" or "hypervolume". Of a hypervolume, the
            higher wins, and the gain is the share by which the first's is higher.
    """

    first: str
    second: str
    wins: int
    ties: int
    losses: int
    gain: Estimate
    a12: Estimate
    p: float
    p_holm: float
    winner: str | None
    measure: str = "objective"


def gain(objective: ArrayLike, other: ArrayLike) -> Floats:
    """Return how far an objective is below another, as a share of the larger.

    It lies in [−1, 1], only changes sign when the two trade places, and is defined at 0. A
    user's term can make objectives negative: the larger is then that in size, and a change of sign
    counts as 100%.
    """
    difference = np.subtract(other, objective)
    larger = np.maximum(np.maximum(np.abs(objective), np.abs(other)), np.abs(difference))
    shares: Floats = difference / np.where(larger > 0, larger, 1)
    return np.round(shares, _DIGITS) + 0.0


def gap(objective: ArrayLike, reference: ArrayLike) -> Floats:
    """Return the excess over a reference, as a share of its size. Any excess over 0 is 100%."""
    scale = np.abs(np.where(np.equal(reference, 0), objective, reference))
    shares: Floats = np.subtract(objective, reference) / np.where(scale > 0, scale, 1)
    return np.round(shares, _DIGITS) + 0.0


def estimate(values: Floats, lowest: float, highest: float) -> Estimate:
    """Return the mean with Student's interval, cut to the values that are possible."""
    mean = float(values.mean())
    if len(values) < 2:
        return Estimate(mean, math.nan, math.nan)
    error = values.std(ddof=1) / math.sqrt(len(values))
    margin = float(stats.t.ppf(1 - ALPHA / 2, len(values) - 1) * error)
    return Estimate(mean, max(lowest, mean - margin), min(highest, mean + margin))


def estimate_chance(chances: Floats) -> Estimate:
    """Return the mean, and widen Student's interval by one more instance at each extreme.

    Instances that all agree have no spread, yet do not prove that all others would.
    """
    if len(chances) < 2:
        return estimate(chances, 0, 1)
    worst, best = (estimate(np.append(chances, extreme), 0, 1) for extreme in (0, 1))
    return Estimate(float(chances.mean()), worst.low, best.high)


def holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(p_values)
    scaled = np.asarray(p_values)[order] * np.arange(len(order), 0, -1)
    return [float(p) for p in np.minimum(1, np.maximum.accumulate(scaled))[np.argsort(order)]]


def signed_rank_p(differences: Floats) -> float:
    """Return Wilcoxon's one-sided p that the differences tend above 0. Zeros are left out.

    SciPy's test is as exact with ties, but then tries every pattern of signs, which takes seconds.
    """
    decided = differences[differences != 0]
    if len(decided) > _MOST_FOR_EXACT_TEST:
        return float(stats.wilcoxon(decided, alternative="greater").pvalue)
    # Doubled, the ranks of ties are whole too.
    ranked = np.rint(2 * stats.rankdata(np.abs(decided))).astype(int)
    chance_of_sum = np.zeros(ranked.sum() + 1)
    chance_of_sum[0] = 1
    for rank in ranked:
        chance_of_sum = (chance_of_sum + np.roll(chance_of_sum, rank)) / 2
    return float(chance_of_sum[ranked[decided > 0].sum() :].sum())


def contrasts(
    objectives: dict[str, Floats], pairs: Sequence[tuple[str, str]], measure: str = "objective"
) -> list[Contrast]:
    """Test pairs of recipes as one family. Each has a row of runs for each instance."""
    tests = [_contrast(*pair, objectives[pair[0]], objectives[pair[1]]) for pair in pairs]
    return [
        replace(test, p_holm=p, winner=test.winner if p < ALPHA else None, measure=measure)
        for test, p in zip(tests, holm([test.p for test in tests]), strict=True)
    ]


def _contrast(first: str, second: str, ours: Floats, theirs: Floats) -> Contrast:
    gains = gain(ours.mean(axis=1), theirs.mean(axis=1))
    decided = gains[gains != 0]
    p = min(1.0, 2 * min(signed_rank_p(decided), signed_rank_p(-decided)))
    # The test speaks of ranks, so they name the winner; an outlier can turn the mean around.
    leads = np.sign(decided) @ stats.rankdata(np.abs(decided)) > 0
    pairwise_wins = (np.sign(gain(ours[:, :, None], theirs[:, None, :])) + 1) / 2
    return Contrast(
        first,
        second,
        wins=int((gains > 0).sum()),
        ties=len(gains) - len(decided),
        losses=int((gains < 0).sum()),
        gain=estimate(gains, -1, 1),
        a12=estimate_chance(pairwise_wins.mean(axis=(1, 2))),
        p=p,
        p_holm=p,
        winner=first if leads else second,
    )


def ranks(means: Floats) -> Floats:
    """Rank the recipes, which are the rows, on each instance. The best has rank 1."""
    beaten_by = (np.sign(gain(means[None, :], means[:, None])) + 1) / 2
    return np.asarray(beaten_by.sum(axis=1) + 0.5)


def friedman(ranked: Floats) -> Friedman | None:
    """Test whether three or more recipes rank alike."""
    if len(ranked) < 3 or ranked.shape[1] < 2:
        return None
    if (ranked == ranked[0]).all():
        return Friedman(0.0, 1.0)
    statistic, p = map(float, stats.friedmanchisquare(*ranked))
    return Friedman(statistic, _exact_friedman_p(ranked) if is_friedman_exact(*ranked.shape) else p)


def is_friedman_exact(recipes: int, instances: int) -> bool:
    return instances <= _MOST_FOR_EXACT_FRIEDMAN.get(recipes, 0)


def _exact_friedman_p(ranked: Floats) -> float:
    """Return the chance of rank sums so far apart, if each instance's ranks were dealt at random.

    It follows the distribution of the sorted rank sums from one instance to the next.
    """
    doubled = np.rint(2 * ranked).astype(np.int64)
    sums, chances = np.zeros((1, len(doubled)), dtype=np.int64), np.ones(1)
    digits = (doubled.max() * doubled.shape[1] + 1) ** np.arange(len(doubled))
    for column in doubled.T.tolist():
        deals = np.array(list(set(permutations(column))))
        sums = np.sort((sums[:, None] + deals).reshape(-1, len(doubled)))
        _, firsts, groups = np.unique(sums @ digits, return_index=True, return_inverse=True)
        sums, chances = sums[firsts], np.bincount(groups, chances.repeat(len(deals))) / len(deals)
    observed = np.square(doubled.sum(axis=1)).sum()
    return min(1.0, float(chances[np.square(sums).sum(axis=1) >= observed].sum()))


def instances_needed(tests: int) -> int:
    """Return the fewest instances with which a clean sweep is significant among so many tests."""
    return math.floor(math.log2(2 * max(1, tests) / ALPHA)) + 1
