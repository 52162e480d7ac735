"""Save a search between generations, and resume it exactly."""

from __future__ import annotations

import hashlib
import json
import random
import warnings
from dataclasses import asdict
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from yts_deap._base.disk import PathLike, check_writable
from yts_deap._base.documents import naming_source, read_document, write_document
from yts_deap._base.errors import InputError, shorten
from yts_deap._files.trace import thinned
from yts_deap._individuals.base import Individual
from yts_deap._individuals.fitness import TermsFitness
from yts_deap._individuals.indirect import INDIVIDUAL_TYPES
from yts_deap._model.instance import Instance
from yts_deap._running.counting import COUNTING_KEY, COUNTING_VERSION
from yts_deap._search.state import LOG_COLUMNS, SearchState

CHECKPOINT_FORMAT = "yts-checkpoint"
CHECKPOINT_VERSION = 2
_SECONDS_BETWEEN_SAVES = 1.0
_LARGEST_SHARE_OF_TIME = 0.05
# A longer log is thinned, so that a run of hours still saves quickly and within the size limit.
_MOST_LOG_ROWS = 100_000
# Marks a search that an earlier release began, once its user has been warned of the count.
_MIXED_COUNTING = "1"


class Checkpoint:
    """One checkpoint file, for one instance and one algorithm, described as flat settings.

    `code` has a hash of each operator and term that is the user's own.
    """

    def __init__(
        self, path: PathLike, instance: Instance, algorithm: dict[str, Any], code: dict[str, str]
    ) -> None:
        check_writable(path)
        self._code = code
        self._counting: str | None = COUNTING_VERSION
        self._path, self._instance, self._algorithm = Path(path), instance, algorithm
        self._next_save = 0.0

    def save(self, state: SearchState, is_final: bool) -> None:
        """Save the state, if that is due or the search has ended."""
        if perf_counter() < self._next_save and not is_final:
            return
        started, run = perf_counter(), state.run
        if self._counting is None and run._ledger.has_scorings:
            self._counting = _MIXED_COUNTING
            warnings.warn(
                f"{self._path} was saved by an earlier release, which did not count your code's "
                "calls of `evaluate`, so the evaluations may be too few; delete it to start afresh",
                stacklevel=1,
            )
        numpy_state: dict[str, Any] = np.random.get_state(legacy=False)
        numpy_state["state"]["key"] = numpy_state["state"]["key"].tolist()
        counting = {COUNTING_KEY: self._counting} if self._counting else {}
        rows = thinned(state.logbook, _MOST_LOG_ROWS)
        fields = {
            "instance": self._instance.name,
            "instance_hash": self._instance.fingerprint,
            "algorithm": self._algorithm,
            "code": self._code | counting,
            "seed": state.seed,
            "generation": run.generation,
            "evaluations": run.evaluations,
            "seconds": run.seconds,
            "improved_at": state.improved_at,
            "memory": run.memory,
            "operators": {name: asdict(record) for name, record in state.operators.items()},
            "random": random.getstate(),
            "numpy_random": numpy_state,
            "best": _describe(state.best),
            "population": [_describe(individual) for individual in state.population],
            "logbook": {column: [row[column] for row in rows] for column in LOG_COLUMNS},
        }
        try:
            fields["checksum"] = _checksum(fields)
        except TypeError as error:
            raise InputError(
                f"an operator's memory is not JSON: {error}", str(self._path)
            ) from None
        try:
            write_document(self._path, CHECKPOINT_FORMAT, CHECKPOINT_VERSION, fields)
        except InputError as error:
            warnings.warn(f"{error}; the search goes on", RuntimeWarning, stacklevel=1)
        cost = perf_counter() - started
        self._next_save = started + max(_SECONDS_BETWEEN_SAVES, cost / _LARGEST_SHARE_OF_TIME)

    def resume(self, state: SearchState, wanted_seed: int | None) -> bool:
        """Fill the state from the file, if there is one."""
        if not self._path.exists():
            return False
        saved = read_document(self._path, CHECKPOINT_FORMAT, CHECKPOINT_VERSION)
        with naming_source(self._path):
            if saved.pop("checksum", None) != _checksum(saved):
                raise InputError("is damaged, or is not a checkpoint")
            if difference := self._difference(saved, wanted_seed):
                raise InputError(f"was saved for {difference}; delete it or name another file")
        then = saved.get("code", {})
        self._counting = then.get(COUNTING_KEY)
        # No refusal: to mend an operator that crashed, and go on, is what a checkpoint is for.
        if edited := [name for name, now in self._code.items() if then.get(name, now) != now]:
            warnings.warn(
                f"{self._path}: {' and '.join(edited)} changed since this was saved, so the result "
                "mixes two versions; delete the file to start afresh",
                stacklevel=1,
            )

        run = state.run
        run.generation, run.evaluations = saved["generation"], saved["evaluations"]
        run.memory = saved["memory"]
        run._started = run._clock() - saved["seconds"]
        state.seed, state.improved_at = saved["seed"], saved["improved_at"]
        state.population = [_rebuild(individual) for individual in saved["population"]]
        state.best = _rebuild(saved["best"])
        (state.objective,) = state.best.fitness.values
        rows = zip(*(saved["logbook"][column] for column in LOG_COLUMNS), strict=True)
        state.logbook.extend(dict(zip(LOG_COLUMNS, row, strict=True)) for row in rows)
        for name, record in state.operators.items():
            vars(record).update(saved["operators"].get(name, {}))
        version, words, gauss = saved["random"]
        random.setstate((version, tuple(words), gauss))
        np.random.set_state(saved["numpy_random"])
        return True

    def _difference(self, saved: dict[str, Any], wanted_seed: int | None) -> str | None:
        if saved["instance_hash"] != self._instance.fingerprint:
            return f"another instance, or another version of {shorten(saved['instance'])}"
        for key in {**saved["algorithm"], **self._algorithm}:
            then, now = saved["algorithm"].get(key), self._algorithm.get(key)
            if then != now:
                return f"another recipe: {key} was {then!r}, and is now {now!r}"
        if wanted_seed not in (None, saved["seed"]):
            return f"seed {saved['seed']}, not {wanted_seed}"
        return None


def _checksum(fields: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(fields).encode()).hexdigest()


def _describe(individual: Any) -> dict[str, Any]:
    kind = next((name for name, known in INDIVIDUAL_TYPES.items() if type(individual) is known), "")
    if not kind:
        raise InputError(f"a checkpoint cannot hold a {type(individual).__name__}")
    held = {name: getattr(individual, name, None) for name in individual._arrays}
    arrays = {name: array.tolist() for name, array in held.items() if array is not None}
    (value,), (sense,) = individual.fitness.values, individual.fitness.weights
    return {"type": kind, "fitness": float(value), "sense": sense, **arrays}


def _rebuild(fields: dict[str, Any]) -> Individual:
    kind, objective = INDIVIDUAL_TYPES[fields.pop("type")], fields.pop("fitness")
    # Version 1 had no sense, and minimised.
    weights = (fields.pop("sense", -1.0),)
    individual = kind(**fields)
    if weights != individual.fitness.weights:
        individual.fitness = TermsFitness(1)
        individual.fitness.weights = weights
    individual.fitness.values = (objective,)
    return individual
