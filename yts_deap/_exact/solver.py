"""Prove a schedule optimal, or say how far from optimal it can be."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing

from numba.core import event

from yts_deap._base.disk import PathLike
from yts_deap._base.errors import InputError, shorten
from yts_deap._exact.bound.quick import lower_bound
from yts_deap._exact.network import check_size
from yts_deap._exact.proof import Proof
from yts_deap._exact.result import ExactProgress, ExactResult, Status, proven_gap
from yts_deap._individuals.base import Individual
from yts_deap._kernels.layout import Yard, yard_views
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Schedule
from yts_deap._running.budget import Budget
from yts_deap._running.clock import SearchClock
from yts_deap._search.result import Result
from yts_deap._search.solve import solve, warm_start

_HEURISTIC_SEED = 1
_HEURISTIC_GENERATIONS = 200
_HEURISTIC_SHARE_OF_TIME = 0.25

Callback = Callable[[ExactProgress], object]


def solve_exact(
    instance: Instance,
    *,
    time_limit: float | None = None,
    initial: PathLike | Schedule | Individual | None = None,
    callback: Callback | None = None,
) -> ExactResult:
    """Search until the best schedule is proven optimal, or until `time_limit` seconds or Ctrl-C.

    `initial` takes the place of the short heuristic run that gives the first schedule. `callback`
    may return True to stop. Raises `InputError` if the model is too large to build. Compilation
    does not count as time.
    """
    checked_yard(instance)
    Budget(time_limit=time_limit)  # Refuses a bad limit in the words that `solve` uses.
    clock = SearchClock()
    began = clock.read()
    with event.install_listener("numba:compiler_lock", clock):
        status: Status | None = None
        if initial is None:
            heuristic = run_heuristic(instance, time_limit)
            initial = heuristic.schedule
            status = "interrupted" if heuristic.stop_reason == "interrupted" else None
        proof = Proof(instance, warm_start(initial, instance))
        try:
            proof.raise_bound(lower_bound(instance))
            status = status or _advance(proof, lambda: clock.read() - began, time_limit, callback)
        except KeyboardInterrupt:
            status = "interrupted"
    return ExactResult(proof.schedule, proof.bound, status, clock.read() - began)


def _advance(
    proof: Proof, seconds: Callable[[], float], time_limit: float | None, callback: Callback | None
) -> Status:
    with closing(proof.steps()) as steps:
        while not proof.is_complete:
            gap = proven_gap(proof.objective, proof.bound)
            if callback and callback(ExactProgress(seconds(), proof.objective, proof.bound, gap)):
                return "callback"
            if time_limit is not None and seconds() >= time_limit:
                return "time_limit"
            if not next(steps, False):
                return "unproven"
    return "optimal"


def checked_yard(instance: Instance) -> Yard:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, as from read_instance, not {shorten(instance)}")
    yard = yard_views(instance.packed)
    check_size(yard)
    return yard


def run_heuristic(instance: Instance, time_limit: float | None = None) -> Result:
    share = None if time_limit is None else _HEURISTIC_SHARE_OF_TIME * time_limit
    return solve(
        instance, seed=_HEURISTIC_SEED, generations=_HEURISTIC_GENERATIONS, time_limit=share
    )
