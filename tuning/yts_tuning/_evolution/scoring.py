"""Score each generation of rules on the runner's workers, on draws of its own, within a budget."""

from __future__ import annotations

import hashlib
import json
import pickle
import random
from collections.abc import Sequence
from functools import partial
from time import monotonic
from typing import Any

import numpy as np

from yts_deap import Budget
from yts_deap._tuning_api.evolution import Policy, TrainingSet, as_policy, default_policy
from yts_deap._tuning_api.runs import OwnCode, environment
from yts_tuning._evolution.log import Generation, GenerationLog
from yts_tuning._runner.execution import Parcel
from yts_tuning._runner.runner import Runner


class Scorer:
    """All that the stages decide follows from the seed and the log, so a log can be played again.

    `identity` is whatever else decides the scores.
    """

    def __init__(
        self, runner: Runner, shifts: TrainingSet, budget: Budget, seed: int, identity: Any
    ) -> None:
        self._runner, self._budget, self._seed = runner, budget, seed
        self._instances = len(shifts.instances)
        terms = tuple(dict.fromkeys(t for instance in shifts.instances for t in instance.own_terms))
        code = OwnCode(terms=terms)
        sent = OwnCode().pack(), pickle.dumps(shifts), code.pack(terms)
        self._parcel = Parcel(*sent, seed, Budget(), environment())
        fingerprints = [instance.fingerprint for instance in shifts.instances]
        setup = [dict(environment()), code.digests, fingerprints, budget.to_dict(), seed, identity]
        key = hashlib.sha256(json.dumps(setup, sort_keys=True).encode()).hexdigest()[:12]
        # An edit of a term that the hash cannot cover could go unseen.
        folder = None if code.unknowns else runner.output
        self._log = GenerationLog(folder and folder / f"generations-{key}.jsonl")
        self.history: list[Generation] = []
        stored = len(self._log.generations)
        runner.meter.say(f"Evolving for {budget}, with {stored:,} generations already stored.")
        if budget.time_limit is not None:
            # Each worker starts, and loads or compiles its kernels, before the clock does.
            self._drive([default_policy()] * runner.capacity(True), seed, 1)
        self._clock = monotonic()

    @property
    def progress(self) -> float:
        """The share of the budget that is spent."""
        spent = {"generations": len(self.history), "evaluations": 0, "time_limit": 0.0}
        if self.history:
            spent |= {
                "evaluations": self.history[-1].shifts,
                "time_limit": self.history[-1].seconds,
            }
        limits = self._budget.to_dict()
        return max(spent[name] / limit if limit else 1.0 for name, limit in limits.items())

    def score(self, stage: str, rules: Sequence[Any], repeats: int = 1) -> list[float]:
        """Return the fitness of each tree or vector, and seed the generators for what follows."""
        number, stored = len(self.history), self._log.generations
        draws, following = np.random.SeedSequence([self._seed, number]).generate_state(2).tolist()
        text = [stage, repeats, *(str(rule) for rule in rules)]
        digest = hashlib.sha256(repr(text).encode()).hexdigest()[:12]
        is_stored = number < len(stored) and stored[number].rules == digest
        if not (is_stored and len(stored[number].scores) == len(rules)):
            scores = self._drive(list(map(as_policy, rules)), draws, repeats)
            shifts, seconds = self.history[-1][-2:] if self.history else (0, 0.0)
            shifts += len(rules) * repeats * self._instances
            seconds += monotonic() - self._clock
            self._log.add(number, Generation(stage, digest, scores, shifts, seconds))
        self._clock = monotonic()
        self.history.append(generation := stored[number])
        status = f"{stage}, generation {number + 1:,}: best {min(generation.scores):.3f}"
        self._runner.meter.show_share(self.progress, status)
        random.seed(following)
        np.random.seed(following)
        return generation.scores

    def _drive(self, policies: list[Policy], seed: int, repeats: int) -> list[float]:
        count = min(len(policies), self._runner.capacity(self._budget.time_limit is not None))
        tasks = (partial(_score_all, policies[n::count], seed, repeats) for n in range(count))
        parcels = [self._parcel._replace(task=pickle.dumps(task)) for task in tasks]
        scores = np.empty(len(policies))
        for offset, some in enumerate(self._runner._gather(parcels, "a generation")):
            scores[offset::count] = some
        return list(map(float, scores))


def _score_all(
    policies: list[Policy], seed: int, repeats: int, _: None, shifts: TrainingSet, __: Parcel
) -> list[float]:
    return [shifts.score(policy, seed, repeats) for policy in policies]
