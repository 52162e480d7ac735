"""The search with cranes, stacks and users' terms: against peers, by size, and at scale.

python benchmarks/terminal.py [PART]... [--cpsat PYTHON] [--folder FOLDER]

  peers     the default beside the dispatch rules, and beside CP-SAT with --cpsat
  optima    how many seeds find the proven optima at 8 and 12 requests
  moves     the cost of a move at 1,000 requests against 100
  terms     makespan as a compiled and as a plain term of a user, against the built-in one
  scale     20,000 requests that wait for slow yard cranes, with time and peak memory

`make terminal-peers` installs CP-SAT in an environment of its own and runs this with it.
"""

from __future__ import annotations

import argparse
import logging
import resource
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from multiprocessing import get_context
from pathlib import Path
from statistics import mean

import yts_deap as yts
from quality import read_reference

KINDS = ("windows", "vessel", "stacks")
HAND_RULES = ("gang", "nearest_truck", "fewest_on_the_way", "lowest_stack", "best_fit")
RULES = ("learned_rule", *HAND_RULES)
MAKESPANS = {"built in": "makespan", "compiled": "compiled_end", "plain": "plain_end"}
# The peer's model has an arc for each pair of requests, and takes minutes to build beyond this.
MOST_FOR_CPSAT = 300
YARD_HANDOVER = 300
PROVEN = Path(__file__).parent.parent / "tests" / "data" / "terminal"
SPARE_TRUCKS = 3


@yts.term
def compiled_end(timetable, instance):
    return timetable.completion.max()


@yts.term
def plain_end(timetable, instance):
    # numba does not know the instance's name, so this one stays in Python.
    return timetable.completion.max() if instance.name else 0.0


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*headers: str) -> None:
    print()
    print_row(*headers)
    print("|---" + "|--:" * (len(headers) - 1) + "|")


def search(instance: yts.Instance, seed: int, seconds: float) -> yts.Schedule:
    return yts.solve(instance, seed=seed, time_limit=seconds).schedule


def search_all(
    instances: list[yts.Instance], seconds: float, options: argparse.Namespace
) -> list[list[yts.Schedule]]:
    """Return each instance's schedule for each seed."""
    seeds = range(1, options.seeds + 1)
    with ProcessPoolExecutor(options.workers) as pool:
        runs = [pool.map(search, repeat(each), seeds, repeat(seconds)) for each in instances]
        return list(map(list, runs))


def cpsat(instance: yts.Instance, start: yts.Schedule, options: argparse.Namespace) -> float | None:
    if not options.cpsat or len(instance.requests) > MOST_FOR_CPSAT:
        return None
    with tempfile.TemporaryDirectory() as folder:
        given, hint, found = (Path(folder, f"{name}.json") for name in ("given", "hint", "found"))
        yts.write_instance(instance, given)
        yts.write_solution(start, hint)
        peer = Path(__file__).with_name("cpsat_peer.py")
        command = [options.cpsat, peer, given, hint, str(options.seconds), found]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return yts.read_solution(found, instance).objective


def peers(options: argparse.Namespace) -> None:
    reference: dict[str, float] = {}
    if options.folder:
        instances = [
            i for i in yts.read_instances(options.folder) if len(i.requests) >= options.min
        ]
        if (options.folder / "reference.csv").exists():
            reference = read_reference(options.folder / "reference.csv")
    else:
        instances = [yts.generate_terminal(n, kind=kind) for n in options.sizes for kind in KINDS]
    found = search_all(instances, options.seconds, options)

    print(f"\nAt {options.seconds:g} s. The other columns are % above the default's objective.")
    print_header("Instance", "Default", "CP-SAT", *RULES, "Lower bound")
    gaps = {}
    for instance, schedules in zip(instances, found, strict=True):
        ours = mean(schedule.objective for schedule in schedules)
        plans = [yts.solve(instance, rule).schedule for rule in RULES]
        peer = cpsat(instance, min(plans, key=lambda plan: plan.objective), options)
        others = peer, *(plan.objective for plan in plans), yts.lower_bound(instance)
        cells = ("" if other is None else f"{100 * (other / ours - 1):z.1f}" for other in others)
        print_row(instance.name, f"{ours:,.1f}", *cells)
        if instance.name in reference:
            gaps[instance.name] = ours / reference[instance.name] - 1
    if gaps:
        print("\nGaps to reference.csv:", ", ".join(f"{n} {g:+z.2%}" for n, g in gaps.items()))
        print(f"Mean {mean(gaps.values()):+z.2%}, largest {max(gaps.values()):+z.2%}")


def count_optima(
    instances: list[yts.Instance], known: dict[str, float], options: argparse.Namespace
) -> None:
    seconds, seeds = options.seconds / 5, range(1, 6)
    print_header(f"At {seconds:g} s", "Optimum", f"Found by, of {len(seeds)} seeds", "Worst, %")
    for instance in instances:
        optimum = known[instance.name]
        budget = {"time_limit": seconds, "target": optimum + 1e-6}
        found = [yts.solve(instance, seed=seed, **budget).objective for seed in seeds]
        hits = sum(objective <= budget["target"] for objective in found)
        print_row(
            instance.name, f"{optimum:,.1f}", hits, f"{100 * (max(found) / optimum - 1):z.2f}"
        )


def optima(options: argparse.Namespace) -> None:
    known = read_reference(PROVEN / "reference.csv")
    count_optima([yts.read_instance(PROVEN / f"{name}.json") for name in known], known, options)


def as_one_crane(jobs: yts.Instance) -> yts.Instance:
    """Restate jobs on parallel machines, given as handling on trucks, as handovers at a crane."""
    count = len(jobs.trucks)
    ends = {"origin": "crane", "destination": "yard", "handling": 0}
    return yts.Instance(
        name=jobs.name,
        weights=jobs.weights,
        trucks=count + SPARE_TRUCKS,
        locations={"crane": (0, 0), "yard": (0, 0)},
        cranes=[yts.Crane(id="machines", places=["crane"], capacity=count)],
        requests=[job.replace(origin_handover=job.handling, **ends) for job in jobs.requests],
    )


def move_seconds(instances: list[yts.Instance], count: int) -> list[float]:
    """Return the least time of a move on each instance, over three rounds through all."""

    def once(instance: yts.Instance) -> float:
        result = yts.solve(instance, seed=1, evaluations=count)
        first = result.logbook[0]
        return (result.seconds - first["seconds"]) / (result.evaluations - first["evals"])

    rounds = [list(map(once, instances)) for _ in range(3)]
    return list(map(min, zip(*rounds, strict=True)))


def moves(options: argparse.Namespace) -> None:
    print_header("A move", "µs at 100", "µs at 1,000", "Ratio")
    for kind in KINDS:
        instances = [yts.generate_terminal(size, kind=kind) for size in (100, 1000)]
        small, large = move_seconds(instances, options.moves)
        print_row(kind, f"{small * 1e6:.2f}", f"{large * 1e6:.2f}", f"{large / small:.2f}")


def with_each_makespan(instance: yts.Instance) -> list[yts.Instance]:
    weights = instance.weights.replace(makespan=0)
    return [instance.replace(weights=weights.replace(**{n: 1})) for n in MAKESPANS.values()]


def terms(options: argparse.Namespace) -> None:
    cases = ("vessel", 50), ("vessel", 100), ("vessel", 300), ("stacks", 100), ("stacks", 300)
    instances = [yts.generate_terminal(size, kind=kind) for kind, size in cases]
    variants = [variant for instance in instances for variant in with_each_makespan(instance)]
    seconds = options.seconds / 2
    found = iter(search_all(variants, seconds, options))
    print_header(f"Makespan at {seconds:g} s", "Built in", "Compiled, % above", "Plain, % above")
    for instance in instances:
        ours, *users = (mean(plan.objective for plan in next(found)) for _ in MAKESPANS)
        print_row(instance.name, f"{ours:,.1f}", *(f"{100 * (u / ours - 1):z.2f}" for u in users))

    print_header("A move, µs", *MAKESPANS)
    for size in (100, 1000):
        costs = move_seconds(with_each_makespan(yts.generate_terminal(size)), options.moves // 10)
        print_row(f"{size:,} requests", *(f"{cost * 1e6:.2f}" for cost in costs))


def yard_bound(requests: int) -> yts.Instance:
    """Return a ship's work in which 16 slow yard cranes hold up 8 quay cranes and 80 trucks."""
    instance = yts.generate_terminal(requests, quay_cranes=8, blocks=16, trucks=80)
    cranes = [
        crane if crane.sequence else crane.replace(handover=YARD_HANDOVER, recovery=0)
        for crane in instance.cranes
    ]
    weights = {"delay": 0, "travel": 0, "makespan": 1}
    return instance.replace(name=f"yard-bound-{requests}", cranes=cranes, weights=weights)


def search_at_scale(options: argparse.Namespace) -> list[str]:
    instance = yts.read_instance(options.large) if options.large else yard_bound(options.requests)
    yts.solve(yard_bound(20), generations=2)
    limit, started = 6 * options.seconds, time.perf_counter()
    found = search(instance, 1, limit).objective
    seconds = time.perf_counter() - started
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    rule = min(yts.solve(instance, name).objective for name in RULES[:4])
    figures = rule, found, yts.lower_bound(instance), limit
    return [instance.name, *(f"{x:,.0f}" for x in figures), f"{seconds:.1f}", f"{megabytes:.0f}"]


def scale(options: argparse.Namespace) -> None:
    print_header(
        "Instance", "Best rule", "Default", "Lower bound", "Limit, s", "Took, s", "Peak MB"
    )
    # A process of its own, so that the peak is this search's.
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        print_row(*pool.submit(search_at_scale, options).result())


def main() -> None:
    parts = {part.__name__: part for part in (peers, optima, moves, terms, scale)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help="default: all")
    add("--seconds", type=float, default=10, help="for peers; the other parts scale with it")
    add("--seeds", type=int, default=1)
    add("--workers", type=int, default=2, help="searches at a time")
    add("--cpsat", metavar="PYTHON", help="one that has ortools and this package")
    add("--sizes", type=int, nargs="+", default=[100, 300, 1000], help="of the peers' instances")
    add("--folder", type=Path, help="the peers' instances instead, with any reference.csv")
    add("--min", type=int, default=0, metavar="REQUESTS", help="skip the folder's smaller ones")
    add("--moves", type=int, default=1_000_000, help="how many to time")
    add("--requests", type=int, default=20_000, help="for scale")
    add("--large", type=Path, metavar="FILE", help="an instance for scale instead")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()!r}; the parts are {', '.join(parts)}")

    logging.getLogger("yts_deap").setLevel(logging.ERROR)
    yts.solve(yts.generate_terminal(20), generations=2)  # Compiles once for all workers.
    for name in options.parts or parts:
        parts[name](options)


if __name__ == "__main__":
    main()
