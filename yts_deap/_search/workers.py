"""Use several cores by independent searches, of which the best wins."""

from __future__ import annotations

import random
import signal
import threading
from dataclasses import replace
from typing import Any

import loky

from yts_deap._search.result import Result
from yts_deap._search.search import Callback, Plan, Search

# If the driver is killed, a worker finishes its budget and then leaves after this long.
_IDLE_SECONDS = 5
_STOPS_ALL = ("interrupted", "callback", "target")
_stop_signal: Any = None


def search_in_parallel(plan: Plan, workers: int, callback: Callback | None) -> Result:
    """Make one search here, with the plan's own seed and the callback, and the rest elsewhere."""
    seeds = random.Random(plan.seed)
    plans = [
        replace(
            plan,
            seed=seeds.randrange(2**32),
            checkpoint=plan.checkpoint and f"{plan.checkpoint}.{number}",
        )
        for number in range(2, workers + 1)
    ]
    context = loky.backend.get_context("loky")
    stop = context.Semaphore(0)
    pool = loky.ProcessPoolExecutor(
        len(plans), context=context, timeout=_IDLE_SECONDS, initializer=_prepare, initargs=(stop,)
    )

    try:
        futures = [pool.submit(_search, other) for other in plans]
        own = Search(plan).run(lambda now: (callback and callback(now)) or _has_target(futures))
        cut_short = own.stop_reason if own.stop_reason in _STOPS_ALL else None
        if not cut_short:
            try:
                loky.wait(futures)
            except KeyboardInterrupt:
                cut_short = "interrupted"
        for _ in plans:
            stop.release()
        # One that is still starting or compiling is not waited for.
        finished = loky.wait(futures, timeout=0.5).done
        results = [own, *(future.result() for future in futures if future in finished)]
    finally:
        pool.shutdown(kill_workers=True)
    best = min(results, key=lambda result: result.objective)
    stop_reason = cut_short if cut_short and best.stop_reason != "target" else best.stop_reason
    return replace(best, stop_reason=stop_reason, recipe=own.recipe)


def _has_target(futures: list[Any]) -> bool:
    return any(future.done() and future.result().stop_reason == "target" for future in futures)


def _prepare(stop: Any) -> None:
    global _stop_signal
    _stop_signal = stop
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _search(plan: Plan) -> Result:
    search = Search(plan)

    def await_stop() -> None:
        _stop_signal.acquire()
        search.interrupt()

    threading.Thread(target=await_stop, daemon=True).start()
    return search.run(None)
