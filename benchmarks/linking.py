"""Measure what our use of numba's private parts gains over numba's own way of compiling."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

from waits import HERE, run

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
        command = sys.executable, Path(folder), "-c", SCRIPT, str(instance), str(int(is_linked))
        first = run(*command, "0").cpu_seconds
        later = min(run(*command, "0").cpu_seconds for _ in range(ROUNDS))
        return [first, later, float(run(*command, "7").output)]


def main() -> None:
    print("| Linked over plain, CPU time | First run | Later run | Search |\n|---|--:|--:|--:|")
    for name in ("yard-100.json", "feeder"):
        instance = HERE.parent / "examples" / "data" / name
        pairs = zip(measure(instance, True), measure(instance, False), strict=True)
        print(f"| `{name}` | {' | '.join(f'{ours / plain:.2f}' for ours, plain in pairs)} |")


if __name__ == "__main__":
    main()
