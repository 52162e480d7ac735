"""Rerun the figures of docs/exact.md, as a Markdown table. Seconds are CPU time.

python benchmarks/exact.py [FOLDER] [--time-limit S] [--bound-only]
python benchmarks/exact.py --generate CONTAINERS [--terminal KIND] [--seeds N] ...
"""

from __future__ import annotations

import argparse
import csv
import os
from functools import partial
from pathlib import Path

import yts_deap as yts

SMALL = Path(__file__).parent.parent / "tests" / "data" / "small"
SEARCH_SECONDS = 10


def cpu_seconds() -> float:
    """Count HiGHS's process too."""
    return sum(os.times()[:4])


def known_objectives(folder: Path) -> dict[str, float]:
    """Read every CSV file of the folder that has `instance` and `objective` columns."""
    tables = (csv.DictReader(path.read_text().splitlines()) for path in folder.glob("*.csv"))
    return {
        row["instance"]: float(row["objective"])
        for table in tables
        for row in table
        if {"instance", "objective"} <= row.keys()
    }


def measure(instance: yts.Instance, known: float | None, time_limit: float | None) -> list[str]:
    began = cpu_seconds()
    quick = yts.lower_bound(instance)
    seconds = cpu_seconds() - began
    reference = [f"{known:.4f}", f"{quick / known:.0%}"] if known else ["", ""]
    cells = [instance.name, f"{quick:.1f}", f"{seconds:.2f}", *reference]
    if time_limit is None:
        return cells
    began = cpu_seconds()
    result = yts.solve_exact(instance, time_limit=time_limit)
    seconds = cpu_seconds() - began
    return [*cells, f"{result.objective:.4f}", result.status, f"{result.gap:.2%}", f"{seconds:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=SMALL)
    parser.add_argument("--generate", type=int, metavar="CONTAINERS", help="instead of a folder")
    parser.add_argument("--terminal", metavar="KIND", help="generate terminals with cranes")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=120)
    parser.add_argument("--bound-only", action="store_true")
    options = parser.parse_args()

    if options.generate:
        seeds = range(1, options.seeds + 1)
        generate = yts.generate_instance
        if options.terminal:
            generate = partial(yts.generate_terminal, kind=options.terminal)
        instances = [generate(options.generate, seed=seed) for seed in seeds]
        searched = instances if options.bound_only else []
        known = {
            i.name: yts.solve(i, seed=1, time_limit=SEARCH_SECONDS).objective for i in searched
        }
    else:
        paths = [p for p in sorted(options.folder.glob("*.json")) if ".solution" not in p.suffixes]
        instances, known = list(map(yts.read_instance, paths)), known_objectives(options.folder)
    headers = ["Instance", "Quick bound", "Seconds", "Known", "Quick / known"]
    if not options.bound_only:
        headers += ["Objective", "Status", "Gap", "Seconds"]
        yts.solve_exact(instances[0], time_limit=1)  # Loads the kernels.
    print("|", " | ".join(headers), "|")
    print("|---" * len(headers) + "|")
    for instance in instances:
        limit = None if options.bound_only else options.time_limit
        print("|", " | ".join(measure(instance, known.get(instance.name), limit)), "|", flush=True)


if __name__ == "__main__":
    main()
