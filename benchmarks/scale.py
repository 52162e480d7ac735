"""`splice` on large instances: gain over dispatching, overrun, memory, and the cost of a step."""

from __future__ import annotations

import resource
import time
from concurrent.futures import ProcessPoolExecutor

import yts_deap as yts

# Due-time dispatch drives for 53 to 59 s of these, so the fleet only just keeps up.
SECONDS_PER_REQUEST = 65
STEPS = 240_000


def generate(requests: int, trucks: int) -> yts.Instance:
    horizon = SECONDS_PER_REQUEST * requests / trucks
    return yts.generate_instance(requests, trucks=trucks, horizon=horizon)


def search(requests: int, trucks: int, seconds: float) -> str:
    instance = generate(requests, trucks)
    by_due = sorted(range(requests), key=lambda index: instance.requests[index].due)
    dispatch = yts.RouteIndividual.from_order(instance, by_due).to_schedule(instance)
    yts.solve(generate(20, 2), generations=20)
    started = time.perf_counter()
    result = yts.solve(instance, seed=1, time_limit=seconds)
    overrun = time.perf_counter() - started - seconds
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return (
        f"| {requests:,} | {trucks} | {seconds} "
        f"| {dispatch.objective:,.0f} | {result.objective:,.0f} "
        f"| {1 - result.objective / dispatch.objective:.0%} | {overrun:.2f} | {megabytes:.0f} |"
    )


def step_seconds(instance: yts.Instance) -> float:
    recipe = yts.load_recipe("splice", {"survive": "none"})
    result = yts.solve(instance, recipe, seed=1, evaluations=STEPS)
    return (result.seconds - result.logbook[0]["seconds"]) / STEPS


def main() -> None:
    print("| Requests | Trucks | Limit, s | Dispatch | `splice` | Gain | Overrun, s | Peak MB |")
    print("|--:|--:|--:|--:|--:|--:|--:|--:|")
    for case in (3000, 40, 30), (20_000, 80, 60):
        with ProcessPoolExecutor(1) as pool:
            print(pool.submit(search, *case).result(), flush=True)

    instances = generate(300, 4), generate(3000, 40)
    rounds = [[step_seconds(instance) for instance in instances] for _ in range(3)]
    small, large = map(min, zip(*rounds, strict=True))
    print(f"\nA step: {small * 1e6:.1f} µs at 300, {large * 1e6:.1f} µs at 3,000", end=", ")
    print(f"ratio {large / small:.2f}")


if __name__ == "__main__":
    main()
