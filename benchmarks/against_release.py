"""The default beside that of the first release, in one run of about 25 minutes on two cores.

python benchmarks/against_release.py RELEASE_PYTHON [--public FOLDER] [--only PART]...

`make against-release` installs the release and runs this. A folder of public instances has
`published.csv`, with `instance` and `objective`.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import waits
import yts_deap as yts
from quality import INSTANCES, read_reference
from scale import generate

CORES = 2
PUBLIC_SEEDS = 5
# This must run in the release too.
SOLVE = """
import json, sys, yts_deap as yts
path, recipe, options = json.loads(sys.argv[1])
instance = yts.read_instance(path)
result = yts.solve(instance, *([recipe] if recipe else []), **options)
print(result.objective)
"""


class Search(NamedTuple):
    python: str
    path: Path
    seconds: float
    seed: int = 1
    workers: int = 1
    target: float | None = None
    recipe: str | None = None

    def objective(self) -> float:
        options = {"seed": self.seed, "workers": self.workers, "target": self.target}
        job = json.dumps([str(self.path), self.recipe, options | {"time_limit": self.seconds}])
        # With -P, a checkout in the working folder does not shadow the release.
        found = float(subprocess.check_output([self.python, "-P", "-c", SOLVE, job], text=True))
        print(*self, found, file=sys.stderr)
        return found


def objectives(searches: list[Search]) -> dict[Search, float]:
    with ThreadPoolExecutor(max(1, CORES // searches[0].workers)) as pool:
        return dict(zip(searches, pool.map(Search.objective, searches), strict=True))


def report(title: str, ours: list[float], theirs: list[float]) -> None:
    ratios = [one / other for one, other in zip(ours, theirs, strict=True)]
    wins = sum(ratio <= 1 + 1e-9 for ratio in ratios)
    spread = f"{min(ratios):.4f} to {max(ratios):.4f}"
    print(f"| {title} | {mean(ratios):.4f} | {spread} | {wins} of {len(ratios)} |", flush=True)


def stored(instance: yts.Instance, folder: Path) -> Path:
    """Write an instance that has nothing new in version 1, which the release can read."""
    path = folder / f"{len(list(folder.iterdir()))}.json"
    yts.write_instance(instance, path)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 1}))
    return path


def quality(release: str, folder: Path) -> None:
    fresh = [
        stored(yts.generate_instance(size, criterion=criterion, seed=2027), folder)
        for size, criterion in ((100, 2), (100, 4), (200, 1), (200, 3), (300, 4), (300, 5))
    ]
    for name, paths in (("shipped", sorted(INSTANCES.glob("*.json"))), ("fresh", fresh)):
        sides = [(release, 30), (release, 9), *((sys.executable, limit) for limit in (10, 3, 1))]
        found = objectives([Search(python, path, s) for path in paths for python, s in sides])
        for ours, theirs in ((3, 9), (10, 30), (1, 9), (3, 30)):
            report(
                f"{ours} s against the release's {theirs} s, {name}",
                [found[Search(sys.executable, path, ours)] for path in paths],
                [found[Search(release, path, theirs)] for path in paths],
            )


def workers(_: str, __: Path) -> None:
    paths = sorted(INSTANCES.glob("*.json"))
    two = objectives([Search(sys.executable, path, 10, workers=2) for path in paths])
    one = objectives([Search(sys.executable, path, 17) for path in paths])
    report("Two workers for 10 s against one for 17 s", [*two.values()], [*one.values()])


def scale(release: str, folder: Path) -> None:
    large, huge = stored(generate(3000, 40), folder), stored(generate(50_000, 1000), folder)
    slow, quick, ours, hybrid = objectives(
        [
            Search(release, large, 150),
            Search(sys.executable, large, 15),
            Search(sys.executable, huge, 3),
            Search(sys.executable, huge, 3, recipe="hybrid"),
        ]
    ).values()
    report("3,000 requests, 15 s against the release's 150 s", [quick], [slow])
    report("50,000 requests, 3 s against `hybrid`", [ours], [hybrid])


def public(folder: Path) -> None:
    print("\n| Instance, 5 s | Published | Seeds that reach it | Mean gap, % |\n|---|--:|--:|--:|")
    for name, best in read_reference(folder / "published.csv").items():
        path, target, seeds = folder / f"{name}.json", best + 1e-6, range(PUBLIC_SEEDS)
        found = objectives([Search(sys.executable, path, 5, s, target=target) for s in seeds])
        hits, gap = sum(value <= target for value in found.values()), mean(found.values()) / best
        print(f"| {name} | {best:,.0f} | {hits} of {len(seeds)} | {100 * (gap - 1):z.3f} |")


def main() -> None:
    parts = {part.__name__: part for part in (quality, workers, scale)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", help="an interpreter that has the release installed")
    parser.add_argument("--public", type=Path)
    parser.add_argument("--only", action="append", choices=[*parts, "public", "waits"])
    arguments = parser.parse_args()
    chosen = arguments.only or [*parts, "public", "waits"]

    print("| Objectives | Mean ratio | Range | No worse on |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for part in (parts[name] for name in chosen if name in parts):
            part(arguments.release, Path(folder))
    if "public" in chosen and arguments.public:
        public(arguments.public)
    if "waits" in chosen:
        waits.ratios(arguments.release)


if __name__ == "__main__":
    main()
