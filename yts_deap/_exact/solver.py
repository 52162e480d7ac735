"""Prove a schedule optimal, or say how far from optimal it can be."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import closing

from numba.core import event

from yts_deap._errors import InputError, shorten
from yts_deap._exact.bound import least_travel, lower_bound
from yts_deap._exact.formulation import Formulation
from yts_deap._exact.highs import run_highs
from yts_deap._exact.network import Network, build_network, check_size
from yts_deap._exact.result import ExactProgress, ExactResult, Status, proven_gap
from yts_deap._files.disk import PathLike
from yts_deap._individuals.base import Individual
from yts_deap._individuals.route import RouteIndividual
from yts_deap._kernels.layout import Yard, yard_views
from yts_deap._model.instance import Instance
from yts_deap._model.schedule import Schedule
from yts_deap._plugins.run import Budget
from yts_deap._search.clock import SearchClock
from yts_deap._search.result import Result
from yts_deap._search.solve import _warm_start, solve

OPTIMALITY_GAP = 1e-6
_HEURISTIC_SEED = 1
_HEURISTIC_GENERATIONS = 200
_HEURISTIC_SHARE_OF_TIME = 0.25
# HiGHS's tolerances are absolute, so it sees the objective and the widest window at this size.
_SCALED_SIZE = 1024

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
    yard = checked_yard(instance)
    Budget(time_limit=time_limit)  # Refuses a bad limit in the words that `solve` uses.
    clock = SearchClock()
    began = clock.read()
    with event.install_listener("numba:compiler_lock", clock):
        status: Status | None = None
        if initial is None:
            heuristic = run_heuristic(instance, time_limit)
            initial = heuristic.schedule
            status = "interrupted" if heuristic.stop_reason == "interrupted" else None
        proof = _Proof(instance, yard, _warm_start(initial, instance))
        try:
            proof.raise_bound(lower_bound(instance))
            status = status or _advance(proof, lambda: clock.read() - began, time_limit, callback)
        except KeyboardInterrupt:
            status = "interrupted"
    return ExactResult(proof.schedule, proof.bound, status, clock.read() - began)


def _advance(
    proof: _Proof, seconds: Callable[[], float], time_limit: float | None, callback: Callback | None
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


class _Proof:
    """The best schedule and the best bound so far, and the work that moves them together."""

    def __init__(self, instance: Instance, yard: Yard, start: RouteIndividual) -> None:
        self._instance, self._yard = instance, yard
        self.schedule = start.to_schedule(instance)
        self._bound = 0.0

    @property
    def objective(self) -> float:
        return self.schedule.objective

    @property
    def bound(self) -> float:
        return min(self._bound, self.objective)

    @property
    def is_complete(self) -> bool:
        return proven_gap(self.objective, self.bound) <= OPTIMALITY_GAP

    def raise_bound(self, bound: float) -> None:
        self._bound = max(self._bound, float(bound))

    def steps(self) -> Generator[bool, None, None]:
        """Work in short steps, so that the caller can stop between any two."""
        network = build_network(self._yard, self.objective, least_travel(self._yard))
        yield True
        yield from self._branch(network)

    def _branch(self, network: Network) -> Iterator[bool]:
        time_unit = _unit_for(network.widest_window)
        formulation = Formulation(self._yard, network, time_unit)
        cost_unit = _unit_for(self.objective)
        arrays = formulation.program.arrays()
        arrays["cost"] /= cost_unit
        start = formulation.encode(RouteIndividual.from_schedule(self._instance, self.schedule))
        options = {"mip_rel_gap": OPTIMALITY_GAP / 10, "mip_abs_gap": 0.0, "threads": 1}
        with closing(run_highs({"arrays": arrays, "start": start, "options": options})) as messages:
            for kind, value in messages:
                if kind == "solution":
                    found = formulation.decode(value).to_schedule(self._instance)
                    if found.objective < self.objective:
                        self.schedule = found
                elif kind == "bound":
                    self.raise_bound(value * cost_unit)
                elif kind == "finished" and value != "Optimal":
                    warnings.warn(f"HiGHS stopped without a proof: {value}", stacklevel=4)
                yield True


def _unit_for(size: float) -> float:
    """Return a power of two, so that scaling by it rounds nothing."""
    return 2.0 ** math.frexp(size / _SCALED_SIZE)[1]
