"""Use several cores by a search on each, of which the best wins. Operators may let them trade."""

from __future__ import annotations

import logging
import random
import threading
from concurrent import futures as waiting
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any

from yts_deap._base.processes import Worker, line_to_parent, stop_requested
from yts_deap._plugins.own_code import OwnCode, unpack
from yts_deap._plugins.recipe import Recipe
from yts_deap._search.algorithm import new_search
from yts_deap._search.exchange import Post
from yts_deap._search.result import Result
from yts_deap._search.search import Callback, SearchSetup

_STOPS_ALL = ("interrupted", "callback", "target")


def search_in_parallel(setup: SearchSetup, workers: int, callback: Callback | None) -> Result:
    """Make one search here, with the setup's own seed and the callback, and the rest elsewhere."""
    seeds = random.Random(setup.seed)
    others = [
        replace(
            setup,
            seed=seeds.randrange(2**32),
            checkpoint=setup.checkpoint and f"{setup.checkpoint}.{number}",
        )
        for number in range(2, workers + 1)
    ]
    code = _code_of(setup)
    parcels = [code.pack(other) for other in others]
    with ExitStack() as stack:
        helpers = [stack.enter_context(closing(Worker())) for _ in others]
        futures = [h.submit(_search, parcel) for h, parcel in zip(helpers, parcels, strict=True)]
        post = Post([helper.line for helper in helpers])
        own = new_search(setup).run(
            lambda now: (callback and callback(now)) or _has_target(futures), post
        )
        cut_short = own.stop_reason if own.stop_reason in _STOPS_ALL else None
        if not cut_short:
            try:
                post.close()
                waiting.wait(futures)
            except KeyboardInterrupt:
                cut_short = "interrupted"
        for helper in helpers:
            helper.ask_to_stop()
        # One that is still starting or compiling is not waited for.
        finished = waiting.wait(futures, timeout=0.5).done
        results = [own, *(future.result() for future in futures if future in finished)]
    best = max(results, key=lambda result: result.best.fitness.wvalues)
    stop_reason = cut_short if cut_short and best.stop_reason != "target" else best.stop_reason
    seed = own.seed if post.is_used else best.seed
    return replace(best, stop_reason=stop_reason, recipe=own.recipe, seed=seed)


def _has_target(futures: list[Any]) -> bool:
    return any(future.done() and future.result().stop_reason == "target" for future in futures)


def _code_of(setup: SearchSetup) -> OwnCode:
    if isinstance(setup.algorithm, Recipe):
        return OwnCode([setup.algorithm], setup.instance.own_terms)
    code = OwnCode(terms=setup.instance.own_terms)
    code.add("the toolbox", setup.algorithm)
    return code


def _search(parcel: bytes) -> Result:
    # The parent makes the same search, and says what is compiled.
    logging.getLogger("yts_deap").setLevel(logging.ERROR)
    search = new_search(unpack(parcel))

    def await_stop() -> None:
        stop_requested.wait()
        search.interrupt()

    threading.Thread(target=await_stop, daemon=True).start()
    # The parent has the recipe, whose code need not make the journey back.
    return replace(search.run(None, Post([line_to_parent])), recipe=None)
