"""Measure what our use of numba's private parts gains over numba's own way of compiling."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

from against_release import EXAMPLES, run_python

ROUNDS = 3
SCRIPT = """
import sys, time, timeit, yts_deap as yts
from yts_deap._numba import support
path, is_linked, searches = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
if not is_linked:
    support.can_link = lambda: False
instance = yts.read_instance(path)
yts.solve(instance, generations=1, seed=1)
search = lambda: yts.solve(instance, generations=20, seed=1)
print(min(timeit.repeat(search, timer=time.process_time, number=1, repeat=searches), default=0))
"""


def measure(instance: Path, is_linked: bool) -> list[float]:
    """Return the CPU seconds of a first run, of a later one, and of twenty generations."""
    with tempfile.TemporaryDirectory() as folder:
        command = sys.executable, Path(folder), "-c", SCRIPT, instance, int(is_linked)
        first = run_python(*command, 0)[1]
        later = min(run_python(*command, 0)[1] for _ in range(ROUNDS))
        return [first, later, float(run_python(*command, 7)[2])]


def main() -> None:
    print("| Linked over plain, CPU time | First run | Later run | Search |\n|---|--:|--:|--:|")
    for name in ("yard-100.json", "feeder"):
        instance = EXAMPLES / name
        pairs = zip(measure(instance, True), measure(instance, False), strict=True)
        print(f"| `{name}` | {' | '.join(f'{ours / plain:.2f}' for ours, plain in pairs)} |")


if __name__ == "__main__":
    main()
