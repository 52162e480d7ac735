"""Time the first command, a warm one and a `hybrid` generation, side by side with a release."""

from __future__ import annotations

import argparse
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
INSTANCE = HERE.parent / "examples" / "data" / "yard-100.json"
SOLVE = ("-m", "yts_deap", "solve", str(INSTANCE), "--generations", "1", "--seed", "1")
WARM_ROUNDS = 7
GENERATION = """
import json, random, speed, yts_deap as yts
random.seed(1)
instance = yts.generate_instance(300)
best = yts.solve(instance, "hybrid", generations=1000, seed=1).best
plain, ours = speed.fastest(*speed.generations(instance, "hybrid", 5, 1000))
print(json.dumps({"speed_up": plain / ours, "best": [list(best), best.slots.tolist()]}))
"""


class Ended(NamedTuple):
    seconds: float
    cpu_seconds: float
    output: str


def run(python: str, cache: Path, *arguments: str, **variables: str) -> Ended:
    """Run Python in the folder that is its cache of kernels, and so away from any checkout."""
    cache.mkdir(exist_ok=True)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONPATH": str(HERE)} | variables
    # An installed package has its bytecode.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    started, used = perf_counter(), cpu_of_children()
    done = subprocess.run(
        [python, *arguments], cwd=cache, env=environment, capture_output=True, text=True
    )
    if done.returncode:
        raise SystemExit(f"{python} failed:\n{done.stderr}")
    return Ended(perf_counter() - started, cpu_of_children() - used, done.stdout)


def cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def ratios(release_python: str | Path) -> dict[str, float]:
    """Print a table, and return today's figure over the release's for each of its rows."""
    # Not `resolve`, which would lead out of a virtual environment.
    release = Path(shutil.which(release_python) or release_python).absolute()
    found: dict[str, float] = {}

    def show(task: str, then: float, now: float) -> None:
        found[task] = now / then
        print(f"| {task} | {then:.2f} | {now:.2f} | {found[task]:.2f} |", flush=True)

    def show_times(task: str, then: Ended, now: Ended) -> None:
        show(f"{task}, s", then.seconds, now.seconds)
        show(f"{task}, CPU s", then.cpu_seconds, now.cpu_seconds)

    print("| Task | Release | Now | Ratio |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        sides = (str(release), Path(folder, "release")), (sys.executable, Path(folder, "now"))
        for side in sides:
            run(*side, *SOLVE, "--evaluations", "1", NUMBA_DISABLE_JIT="1")
        first = [run(*side, *SOLVE) for side in sides]
        show_times("The first `yts solve`", *first)

        rounds = [[run(*side, *SOLVE) for side in sides] for _ in range(WARM_ROUNDS)]
        show_times("A warm `yts solve` of one generation", *map(min, zip(*rounds, strict=True)))

        together = run(sys.executable, Path(folder, "workers"), *SOLVE, "--workers", "2")
        task = "The first with two workers, against the release's one, CPU s"
        show(task, first[0].cpu_seconds, together.cpu_seconds)

        then, now = (json.loads(run(*side, "-c", GENERATION).output) for side in sides)
        if then["best"] != now["best"]:
            raise SystemExit("`hybrid` no longer gives the release's schedule")
        show("A `hybrid` generation, times plain DEAP's speed", then["speed_up"], now["speed_up"])
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", help="a Python in which the release is installed")
    ratios(parser.parse_args().release)


if __name__ == "__main__":
    main()
