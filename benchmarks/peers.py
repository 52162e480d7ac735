"""Our searches beside OR-Tools routing and PyVRP: a table, and a plot of gap against time.

`make peers` installs both peers in an environment of their own and runs this.
"""

from __future__ import annotations

import argparse
import json
import math
import subprocess
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import yts_deap as yts
from quality import INSTANCES, read_reference

LIMITS = (0.3, 1, 3, 10)
TICKS_PER_SECOND = 100
# Each peer runs once for each variant, with the whole time, and its best plan counts.
PEERS = {"OR-Tools": ("ortools", "insertion", "dispatch"), "PyVRP": ("pyvrp", "due", "widened")}


def routing_model(instance: yts.Instance) -> tuple[dict[str, Any], np.ndarray]:
    """Fix the slots by a linear assignment, since neither peer can choose them."""
    requests, speed = instance.requests, instance.travel.speed
    origins = np.array([request.origin for request in requests])
    places = np.array([slot.location for slot in instance.slots])
    discharges = [index for index, request in enumerate(requests) if request.type == "discharge"]
    slots = np.full(len(requests), -1)
    slots[discharges] = linear_sum_assignment(cdist(origins[discharges], places))[1]
    ends = np.array([r.destination or places[s] for r, s in zip(requests, slots, strict=True)])

    def ticks(seconds: Any) -> np.ndarray:
        return np.rint(np.multiply(seconds, TICKS_PER_SECOND)).astype(int)

    empty = np.pad(ticks(cdist(ends, origins) / speed), (1, 0))
    np.fill_diagonal(empty, 0)
    loaded = ticks(np.linalg.norm(ends - origins, axis=1) / speed)
    earliest, due = (ticks([getattr(r, key) for r in requests]) for key in ("earliest", "due"))
    dispatch = yts.RouteIndividual.from_order(instance, np.argsort(due, kind="stable")).routes
    completion = np.zeros_like(due)
    for route in dispatch:
        clock = node = 0
        for request in route:
            clock = max(clock + empty[node, request + 1], earliest[request]) + loaded[request]
            completion[request], node = clock, request + 1
    arrays = {"empty": empty, "loaded": loaded, "earliest": earliest, "due": due}
    return {
        **{name: array.tolist() for name, array in arrays.items()},
        "trucks": len(instance.trucks),
        "delay_weight": round(10 * instance.weights.delay),
        "travel_weight": round(10 * instance.weights.travel),
        "dispatch": dispatch,
        "dispatch_completion": completion.tolist(),
    }, slots


def objectives(solver: str, instance: yts.Instance, python: str) -> list[float]:
    """Return a solver's objective at each limit, always as scored by yts-deap."""
    if solver not in PEERS:
        return [yts.solve(instance, solver, seed=1, time_limit=t).objective for t in LIMITS]
    model, slots = routing_model(instance)
    # Until a peer has a plan of its own, it is credited with the dispatch plan.
    plans = [(0.0, model["dispatch"])]
    peer, *variants = PEERS[solver]
    for variant in variants:
        command = [
            python,
            Path(__file__).with_name("peer_solvers.py"),
            peer,
            variant,
            str(LIMITS[-1]),
        ]
        done = subprocess.run(command, input=json.dumps(model), capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(f"{solver} failed on {instance.name}:\n{done.stderr}")
        plans += map(json.loads, done.stdout.splitlines())
    scored = [
        (seconds, yts.evaluate(yts.RouteIndividual.from_routes(routes, slots), instance)[0])
        for seconds, routes in plans
    ]
    cutoffs = (*LIMITS[:-1], math.inf)
    return [min(value for seconds, value in scored if seconds <= cutoff) for cutoff in cutoffs]


def draw(gaps: dict[str, np.ndarray], path: Path) -> None:
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    ax = figure.subplots()
    for solver, rows in gaps.items():
        ax.plot(LIMITS, rows.mean(axis=0), "o-", label=solver)
    ax.set(xscale="log", xlabel="Seconds on one core", ylabel="Mean gap to the reference, %")
    ax.set_yscale("symlog", linthresh=10)
    ax.set_xticks(LIMITS, map(str, LIMITS))
    ticks = (0, 2, 5, 10, 30, 100, 300)
    ax.set_yticks(ticks, map(str, ticks))
    ax.minorticks_off()
    ax.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="an interpreter that has ortools and pyvrp")
    parser.add_argument("--folder", type=Path, default=INSTANCES)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--plot", type=Path, default=Path("peers.png"))
    arguments = parser.parse_args()
    instances = yts.read_instances(arguments.folder)
    reference = read_reference(arguments.folder / "reference.csv")
    best = np.array([[reference[instance.name]] for instance in instances])

    gaps = {}
    with ProcessPoolExecutor(arguments.workers) as pool:
        for solver in ("splice", *PEERS):
            runs = [pool.submit(objectives, solver, each, arguments.python) for each in instances]
            gaps[solver] = 100 * (np.array([run.result() for run in runs]) / best - 1)

    print(f"| Gap at {LIMITS[-1]} s, % | " + " | ".join(gaps) + " |\n|---|" + "--:|" * len(gaps))
    for row, instance in enumerate(instances):
        print(
            f"| {instance.name} | " + " | ".join(f"{g[row, -1]:.1f}" for g in gaps.values()) + " |"
        )
    for column, limit in reversed(list(enumerate(LIMITS))):
        means = " | ".join(f"{mean(rows[:, column]):.1f}" for rows in gaps.values())
        print(f"| **Mean at {limit} s** | {means} |")
    draw(gaps, arguments.plot)


if __name__ == "__main__":
    main()
