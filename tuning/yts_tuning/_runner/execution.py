"""What a worker process does with a job."""

from __future__ import annotations

import pickle
import traceback
import warnings
from collections.abc import Mapping
from functools import lru_cache, partial
from typing import NamedTuple

from yts_deap import Budget, Instance, Recipe, solve
from yts_deap._tuning_api.runs import (
    COUNTING_KEY,
    COUNTING_VERSION,
    ConstantObjectiveWarning,
    environment,
    install_terms,
    thinned_trace,
    unpack,
    versions,
)
from yts_tuning._runner.jobs import RunFront, RunRecord, TracePoint

_WARM_UP_SECONDS = 0.05
_warm_operators: set[str] = set()


class Parcel(NamedTuple):
    """A job in transit. What may hold a user's code is pickled, so only the worker opens them."""

    recipe: bytes
    instance: bytes
    terms: bytes
    seed: int
    budget: Budget
    environment: Mapping[str, str]
    task: bytes = b""
    objectives: tuple[str, ...] = ()


class Failure(NamedTuple):
    cause: str
    details: str = ""


def execute(parcel: Parcel) -> RunRecord | Failure:
    """Make a run. An error comes back as text, because an exception may not survive pickling."""
    for name, wanted in parcel.environment.items():
        if (found := environment().get(name)) != wanted:
            return Failure(f"the worker has {name} {found}, not {wanted}; install the same there")
    # The runner warns once, for all workers.
    warnings.simplefilter("ignore", ConstantObjectiveWarning)
    try:
        install_terms(_open_terms(parcel.terms))
        # The recipe is opened afresh, so that what an operator keeps in a global cannot leak from
        # one run into the next.
        run = pickle.loads(parcel.task) if parcel.task else _run
        return run(unpack(parcel.recipe), _open_instance(parcel.instance), parcel)
    except BaseException as error:
        return Failure(f"{type(error).__name__}: {error}", traceback.format_exc())


_open_instance = lru_cache(maxsize=16)(pickle.loads)
# A term that was opened afresh would be compiled afresh.
_open_terms = lru_cache(maxsize=16)(unpack)


def _run(recipe: Recipe, instance: Instance, parcel: Parcel) -> RunRecord | Failure:
    operators = {step.operator.name for step in recipe.steps().values()}
    operators |= {term.name for term in instance.own_terms} | {*parcel.objectives}
    search = partial(solve, instance, objectives=parcel.objectives or None)
    if parcel.budget.time_limit is not None and not operators <= _warm_operators:
        # `solve` leaves compilation off the clock, but not the imports of a first call.
        search(recipe, generations=2, time_limit=_WARM_UP_SECONDS)
        _warm_operators.update(operators)
        recipe = unpack(parcel.recipe)
    result = search(recipe, seed=parcel.seed, **parcel.budget.to_dict())
    if result.stop_reason == "interrupted":
        return Failure("it was interrupted")
    return RunRecord(
        recipe=recipe.name,
        instance=instance.name,
        seed=parcel.seed,
        objective=result.objective,
        seconds=result.seconds,
        stage="",
        generations=result.generations,
        evaluations=int(result.evaluations),
        total_delay=result.schedule.total_delay,
        total_travel=result.schedule.total_travel,
        stop_reason=result.stop_reason,
        budget=parcel.budget,
        recipe_hash=recipe.fingerprint,
        instance_hash=instance.fingerprint,
        settings=recipe.to_dict(),
        versions={**versions(), COUNTING_KEY: COUNTING_VERSION},
        trace=tuple(
            TracePoint(row["gen"], int(row["evals"]), round(row["seconds"], 6), float(row["best"]))
            for row in thinned_trace(result.logbook)
        ),
        terms=dict(result.schedule.terms),
        weights=dict(result.schedule.weights),
        front=RunFront.of(result.front) if result.front else None,
    )
