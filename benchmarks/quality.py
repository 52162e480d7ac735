"""Gaps of a recipe to reference objectives, at a time limit.

python benchmarks/quality.py [FOLDER] [--reference CSV] [--seconds 10] [--seeds 3] [--workers 2]
"""

from __future__ import annotations

import argparse
import csv
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import mean

import yts_deap as yts

INSTANCES = Path(__file__).parent / "instances"


def read_reference(path: Path) -> dict[str, float]:
    with path.open() as file:
        return {row["instance"]: float(row["objective"]) for row in csv.DictReader(file)}


def objective(instance: yts.Instance, seed: int, arguments: argparse.Namespace) -> float:
    result = yts.solve(instance, arguments.recipe, seed=seed, time_limit=arguments.seconds)
    if arguments.output:
        result.write(arguments.output / f"{instance.name}.{seed}.json")
    return result.objective


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=INSTANCES)
    parser.add_argument("--reference", type=Path, help="default: reference.csv in the folder")
    parser.add_argument("--recipe", default="splice")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--output", type=Path, help="a folder for the solutions")
    arguments = parser.parse_args()
    reference = read_reference(arguments.reference or arguments.folder / "reference.csv")

    print("| Instance | Reference | Mean | Gap, % | Worst seed, % |\n|---|--:|--:|--:|--:|")
    gaps = []
    with ProcessPoolExecutor(arguments.workers) as pool:
        seeds = range(1, arguments.seeds + 1)
        runs = {
            instance.name: [pool.submit(objective, instance, seed, arguments) for seed in seeds]
            for instance in yts.read_instances(arguments.folder)
        }
        for name, futures in runs.items():
            values, best = [future.result() for future in futures], reference[name]
            gaps.append(100 * (mean(values) / best - 1))
            cells = best, mean(values), gaps[-1], 100 * (max(values) / best - 1)
            print(f"| {name} | " + " | ".join(f"{cell:z.2f}" for cell in cells) + " |", flush=True)
    print(f"\nMean gap {mean(gaps):+.2f}%, largest {max(gaps):+.2f}%")


if __name__ == "__main__":
    main()
