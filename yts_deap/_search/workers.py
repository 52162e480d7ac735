"""Use several cores by a search on each, of which the best wins. Operators may add migration."""

from __future__ import annotations

import logging
import random
import threading
from concurrent.futures import wait
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any

from yts_deap._base.processes import Worker, channel_to_parent, stop_requested
from yts_deap._plugins.own_code import OwnCode, own_terms, unpack
from yts_deap._plugins.recipe import Recipe
from yts_deap._search.algorithm import new_search
from yts_deap._search.exchange import Exchange
from yts_deap._search.result import Result
from yts_deap._search.search import Callback, SearchSetup

_STOPS_ALL = ("interrupted", "callback", "target")


def search_in_parallel(setup: SearchSetup, workers: int, callback: Callback | None) -> Result:
    """Make one search here, with the setup's own seed and the callback, and the rest elsewhere."""
    seeds = random.Random(setup.seed)
    code, others = _code_of(setup), []
    for number in range(2, workers + 1):
        checkpoint = setup.checkpoint and f"{setup.checkpoint}.{number}"
        other = replace(setup, seed=seeds.randrange(2**32), checkpoint=checkpoint)
        others.append(code.pack(other))
    with ExitStack() as stack:
        processes = [stack.enter_context(closing(Worker())) for _ in others]
        futures = [w.submit(_search, each) for w, each in zip(processes, others, strict=True)]
        exchange = Exchange([worker.channel for worker in processes])
        own = new_search(setup).run(
            lambda now: (callback and callback(now)) or _has_target(futures), exchange
        )
        cut_short = own.stop_reason if own.stop_reason in _STOPS_ALL else None
        if not cut_short:
            try:
                exchange.close()
                wait(futures)
            except KeyboardInterrupt:
                cut_short = "interrupted"
        for worker in processes:
            worker.ask_to_stop()
        # One that is still starting or compiling is not waited for.
        finished = wait(futures, timeout=0.5).done
        results = [own, *(future.result() for future in futures if future in finished)]
    best = max(results, key=lambda result: result.best.fitness.wvalues)
    stop_reason = cut_short if cut_short and best.stop_reason != "target" else best.stop_reason
    seed = own.seed if exchange.is_used else best.seed
    if best.front:
        for plan in (p for each in results if each.front for p in each.front.individuals):
            best.front.add(plan)
    return replace(best, stop_reason=stop_reason, recipe=own.recipe, seed=seed)


def _has_target(futures: list[Any]) -> bool:
    return any(future.done() and future.result().stop_reason == "target" for future in futures)


def _code_of(setup: SearchSetup) -> OwnCode:
    terms = own_terms(setup.instance, setup.objectives)
    if isinstance(setup.algorithm, Recipe):
        return OwnCode([setup.algorithm], terms)
    code = OwnCode(terms=terms)
    code.add("the toolbox", setup.algorithm)
    return code


def _search(packed_setup: bytes) -> Result:
    # The parent makes the same search, and says what is compiled.
    logging.getLogger("yts_deap").setLevel(logging.ERROR)
    search = new_search(unpack(packed_setup))

    def await_stop() -> None:
        stop_requested.wait()
        search.interrupt()

    threading.Thread(target=await_stop, daemon=True).start()
    # The parent has the recipe, so its code is not sent back.
    return replace(search.run(None, Exchange([channel_to_parent])), recipe=None)
