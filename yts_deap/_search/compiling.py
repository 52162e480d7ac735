"""Let spare cores compile the kernels that a search has yet to come to.

The search compiles its kernels as it meets them. A worker finds the same list by running the recipe
uncompiled on a tiny instance, and takes it from the end. They meet in the cache.
"""

from __future__ import annotations

import gc
import logging
import multiprocessing
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Any

import numba

from yts_deap._kernels.cache import KernelCache, at_each_miss
from yts_deap._model.instance import Instance
from yts_deap._plugins.own_code import is_ours
from yts_deap._plugins.recipe import Recipe
from yts_deap._plugins.registry import ALGORITHM
from yts_deap._running.budget import Budget
from yts_deap._running.run import Run, as_current, seeded
from yts_deap._search.toolbox import make_toolbox

# More would only wait for the largest kernel.
_MOST_WORKERS = 2
_REQUESTS, _TRUCKS, _CALLS, _EVALUATIONS, _SECONDS = 12, 2, 4, 8, 0.3
# A worker takes seconds to start, which later misses on the same kind of instance seldom repay.
_kinds_compiled: set[str] = set()


@contextmanager
def compiling_ahead(instance: Instance, recipe: Any) -> Iterator[None]:
    """Start the workers if a kernel turns out to be missing meanwhile, and end them afterwards."""
    with ExitStack() as workers:

        def start() -> None:
            # A user's code must not run unasked, and workers have no cores to spare.
            is_plain = isinstance(recipe, Recipe) and all(
                is_ours(step.operator) for step in recipe.steps().values()
            )
            kind = _kind_of(instance)
            if is_plain and kind not in _kinds_compiled and not multiprocessing.parent_process():
                _kinds_compiled.add(kind)
                with suppress(OSError):
                    _start_workers(workers, kind, recipe)

        with at_each_miss(start):
            yield


def _kind_of(instance: Instance) -> str:
    if not instance.is_coupled:
        return "paper"
    if instance.is_real_shift:
        return "shift"
    return "stacks" if any(crane.sequence for crane in instance.cranes) else "windows"


def _start_workers(workers: ExitStack, kind: str, recipe: Recipe) -> None:
    if numba.config.NUMBA_NUM_THREADS > 1:
        import loky

        from yts_deap._base.processes import Worker

        spare = min(loky.cpu_count(), numba.config.NUMBA_NUM_THREADS) - 1
        for _ in range(min(spare, _MOST_WORKERS)):
            worker = workers.enter_context(closing(Worker()))
            # Whatever it fails to compile, the search does.
            worker.submit(_compile_backwards, kind, recipe, numba.config.CACHE_DIR)


def _compile_backwards(kind: str, recipe: Recipe, folder: str) -> None:
    logging.getLogger("yts_deap").setLevel(logging.ERROR)
    warnings.simplefilter("ignore")
    gc.disable()
    numba.config.CACHE_DIR, KernelCache.leaves_locked = folder, True
    for kernel, types in reversed(kernels_of(kind, recipe)):
        with suppress(TimeoutError):
            kernel.compile(types)


def kernels_of(kind: str, recipe: Recipe) -> list[tuple[Any, tuple[Any, ...]]]:
    """List the kernels that a recipe calls on a kind of instance, with their types, in order."""
    from yts_deap._model.generator import generate_instance
    from yts_deap._model.terminal_generator import generate_terminal
    from yts_deap._numba.tracing import running_uncompiled

    def briefly(function: Callable[..., Any], *arguments: Any, **settings: Any) -> Any:
        with as_current(Run(Budget(evaluations=_EVALUATIONS, time_limit=_SECONDS))):
            return function(*arguments, **settings)

    with running_uncompiled() as calls, seeded(0):
        if kind == "paper":
            tiny = generate_instance(_REQUESTS, trucks=_TRUCKS)
        else:
            tiny = generate_terminal(_REQUESTS, kind=kind, trucks=_TRUCKS)
        if recipe.algorithm:
            step = recipe.roles[ALGORITHM]
            briefly(step.operator.function, tiny, **step.settings).to_schedule(tiny)
            return calls
        toolbox = make_toolbox(tiny, recipe)
        plans = briefly(toolbox.population, n=min(recipe.population, 3))
        for plan in plans:
            plan.fitness.values = toolbox.evaluate(plan)
        if len(plans) > 1:
            briefly(toolbox.mate, *plans[:2])
        # A combinator may choose another step each time.
        for vary in (*[toolbox.mutate] * _CALLS, toolbox.improve):
            briefly(vary, plans[0])
        plans[0].to_schedule(tiny)
    return calls
