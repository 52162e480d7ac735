"""Prove a schedule optimal or say how far from optimal it can be, and export the MILP."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from numba.core import event

from yts_deap._base.disk import PathLike, check_writable, write_atomically
from yts_deap._base.errors import InputError
from yts_deap._base.limits import NO_ROAD
from yts_deap._exact.bound.quick import lower_bound
from yts_deap._exact.milp.highs import load
from yts_deap._exact.proof import Proof
from yts_deap._exact.result import ExactProgress, ExactResult, Status, proven_gap
from yts_deap._exact.scope import check_solvable
from yts_deap._individuals.base import Individual
from yts_deap._individuals.route import RouteIndividual
from yts_deap._kernels.layout import yard_views
from yts_deap._model.instance import Instance
from yts_deap._model.plausibility import warn_of_missing_road
from yts_deap._model.schedule import Schedule
from yts_deap._running.budget import Budget
from yts_deap._running.clock import SearchClock
from yts_deap._search.solve import solve
from yts_deap._search.warm_start import warm_start

_HEURISTIC_SEED = 1
_MOST_HEURISTIC_GENERATIONS = 200
_HEURISTIC_GENERATIONS_PER_REQUEST = 4
_HEURISTIC_SHARE_OF_TIME = 0.25
# Up to here a narrow beam finds as good a schedule, and has far less to compile.
_MOST_COUPLED_REQUESTS_UNAIDED = 20

Callback = Callable[[ExactProgress], object]


def solve_exact(
    instance: Instance,
    *,
    time_limit: float | None = None,
    initial: PathLike | Schedule | Individual | None = None,
    callback: Callback | None = None,
) -> ExactResult:
    """Search until the best schedule is proven optimal, or until a time limit or Ctrl-C.

    Args:
        instance: The problem.
        time_limit: The most seconds to take, not counting compilation. By default there is none.
        initial: A schedule to start from, or its file, in place of a short heuristic run. One that
            no longer fits the instance is adapted, with a warning.
        callback: Gets an `ExactProgress` several times a second, and may return True to stop.

    Returns:
        The best schedule found, a bound that holds however the search ended, and why it ended.

    Raises:
        InputError: If the model is too large to build, the instance has a term or a field that the
            solver does not model, such as a user's term, or the time limit is not valid.
        SolutionError: If `initial` is a plan of another yard.
    """
    check_solvable(instance)
    Budget(time_limit=time_limit)  # Refuses a bad limit in the words that `solve` uses.
    clock = SearchClock()
    began = clock.read()
    with event.install_listener("numba:compiler_lock", clock):
        if initial is None:
            start, is_interrupted = _first_schedule(instance, time_limit)
        else:
            start, is_interrupted = warm_start(initial, instance), False
        status: Status | None = "interrupted" if is_interrupted else None
        proof = Proof(instance, start)
        try:
            proof.raise_bound(lower_bound(instance))
            status = status or _advance(proof, lambda: clock.read() - began, time_limit, callback)
        except KeyboardInterrupt:
            status = "interrupted"
    warn_of_missing_road(proof.schedule, instance)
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


def _first_schedule(
    instance: Instance, time_limit: float | None = None
) -> tuple[RouteIndividual, bool]:
    """Return a schedule to start from, and whether Ctrl-C cut the search for it short."""
    has_beam = instance.is_coupled and not instance.is_real_shift
    if has_beam and len(instance.requests) <= _MOST_COUPLED_REQUESTS_UNAIDED:
        return RouteIndividual.from_order(instance, yard_views(instance.packed).by_earliest), False
    share = None if time_limit is None else _HEURISTIC_SHARE_OF_TIME * time_limit
    # A longer search of a few requests would take more time than their proof.
    generations = min(
        _MOST_HEURISTIC_GENERATIONS, _HEURISTIC_GENERATIONS_PER_REQUEST * len(instance.requests)
    )
    found = solve(instance, seed=_HEURISTIC_SEED, generations=generations, time_limit=share)
    return warm_start(found.schedule, instance), found.stop_reason == "interrupted"


def write_model(instance: Instance, path: PathLike) -> None:
    """Write the mixed-integer linear program for another solver. Its optimum is the instance's.

    Its big-Ms come from a short heuristic run, so it may leave out schedules worse than that.

    Args:
        instance: The problem.
        path: A file whose suffix, `.lp` or `.mps`, chooses the format.

    Raises:
        InputError: If `solve_exact` would refuse the instance, it has no requests or numbers that
            no solver could take, or the file cannot be written.
    """
    from highspy import HighsStatus

    suffix = Path(path).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError("a model file's name must end in .lp or .mps", str(path))
    check_solvable(instance)
    if not instance.requests:
        raise InputError("the instance has no requests, so there is no model to write", str(path))
    check_writable(path)
    start, is_interrupted = _first_schedule(instance)
    if is_interrupted:
        raise KeyboardInterrupt
    arrays = Proof(instance, start).whole_model().arrays(named=True)
    if abs(arrays["values"]).max() >= NO_ROAD / 2:
        cause = "its times are too long for a MILP, as when a leg without a road must be driven"
        raise InputError(f"cannot be written: {cause}", str(path))
    try:
        highs = load(arrays)
    except OverflowError as error:
        raise InputError(f"cannot be written: {error}", str(path)) from None
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"model{suffix}")
        if highs.writeModel(str(draft)) == HighsStatus.kError:
            raise InputError("cannot be written: HiGHS refused the model", str(path))
        # GLPK refuses an objective without a term, as when no schedule costs anything.
        nothing = f"obj: 0 {arrays['names'][0][0]}".encode()
        write_atomically(path, re.sub(rb"obj: *(?=\r?\n)", nothing, draft.read_bytes(), count=1))
