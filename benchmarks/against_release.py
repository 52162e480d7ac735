"""This version beside a release, in one run of about ten minutes on two cores.

python benchmarks/against_release.py RELEASE_PYTHON [PART]... [--terminals DIR] [--public DIR]

  terminals  3 s and 1 s against the release's 10 s, and the lower bound at 1,000 requests
  workers    two workers for 10 s against one for 17 s
  public     published optima at 5 s, from a folder that has `published.csv`
  paper      the default on the paper's model, at equal times
  speed      scoring and a generation of `hybrid`
  compiling  the first `yts solve`, and a later one

`make against-release` installs the last release and runs this.
"""

from __future__ import annotations

import argparse
import os
import queue
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean, median
from time import perf_counter

import yts_deap as yts
from quality import INSTANCES, read_reference
from terminal import KINDS, as_one_crane, print_header, print_row

CORES, PUBLIC_SEEDS, TIMED_PAIRS, WARM_ROUNDS = 2, 5, 21, 5
EXAMPLES = Path(__file__).resolve().parent.parent / "examples" / "data"
# This must run in the release too. It answers each line with the value of that expression.
SERVER = """
import functools, logging, sys, time, timeit
import yts_deap as yts

logging.getLogger("yts_deap").setLevel(logging.ERROR)
read = functools.cache(yts.read_instance)

def objective(path, **options):
    return yts.solve(read(path), **options).objective

def scoring(path):
    plan = yts.RouteIndividual.from_order(read(path), range(len(read(path).requests)))
    score = functools.partial(yts.evaluate, plan, read(path))
    return score() and timeit.timeit(score, timer=time.process_time, number=300)

def hybrid(path, generations):
    result = yts.solve(read(path), "hybrid", seed=1, generations=generations)
    return result.seconds, result.objective

for line in sys.stdin:
    print(repr(eval(line)), flush=True)
"""


class Version:
    """Processes of one Python, which stay up so that each loads its kernels once."""

    def __init__(self, python: str) -> None:
        self.python, self._idle = python, queue.Queue()
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        for _ in range(CORES):
            # With -P, a checkout in the working folder does not shadow the release.
            self._idle.put(subprocess.Popen([python, "-P", "-c", SERVER], **pipes))

    def call(self, function: str, path: Path, **options: object):
        server = self._idle.get()
        print(f"{function}({str(path)!r}, **{options})", file=server.stdin, flush=True)
        answer = server.stdout.readline()
        if not answer:
            raise SystemExit(f"{self.python} failed on {path}")
        self._idle.put(server)
        return eval(answer)


def objectives(searches: Iterable[tuple[Version, Path, dict]], at_once: int = CORES) -> list[float]:
    with ThreadPoolExecutor(at_once) as pool:
        return list(pool.map(lambda s: s[0].call("objective", s[1], **s[2]), searches))


def timed(sides: list[tuple[Version, float]], paths: list[Path], options) -> list[list[float]]:
    """Return each side's mean objective on each instance. The sides take turns."""
    seeds = range(1, options.seeds + 1)
    found = iter(
        objectives(
            (version, path, {"seed": seed, "time_limit": seconds})
            for path in paths
            for version, seconds in sides
            for seed in seeds
        )
    )
    by_path = [[mean(next(found) for _ in seeds) for _ in sides] for _ in paths]
    return list(map(list, zip(*by_path, strict=True)))


def print_ratios(title: str, ours: list[float], theirs: list[float]) -> None:
    ratios = [one / other for one, other in zip(ours, theirs, strict=True)]
    wins = sum(ratio <= 1 + 1e-9 for ratio in ratios)
    spread = f"{min(ratios):.4f} to {max(ratios):.4f}"
    print_row(title, f"{mean(ratios):.4f}", spread, f"{wins} of {len(ratios)}")


def stored(instance: yts.Instance, options: argparse.Namespace) -> Path:
    yts.write_instance(instance, path := options.folder / f"{instance.name}.json")
    return path


def terminal_sets(options: argparse.Namespace) -> dict[str, list[Path]]:
    fresh = (yts.generate_terminal(n, kind=k, seed=2027) for n in (100, 300, 1000) for k in KINDS)
    sets = {"generated": [stored(each, options) for each in fresh]}
    if options.terminals:
        paths = sorted(options.terminals.resolve().glob("*.json"))
        sets["given"] = [path for path in paths if len(yts.read_instance(path).requests) >= 100]
    return sets


def terminals(ours: Version, release: Version, options: argparse.Namespace) -> None:
    print_header("Objectives", "Mean ratio", "Range", "No worse on")
    for name, paths in terminal_sets(options).items():
        theirs, *found = timed([(release, 10), (ours, 3), (ours, 1)], paths, options)
        for seconds, own in zip((3, 1), found, strict=True):
            print_ratios(f"{seconds} s against the release's 10 s, {name}", own, theirs)
        for path, *values in zip(paths, theirs, *found, strict=True):
            if len((instance := yts.read_instance(path)).requests) >= 1000:
                yts.lower_bound(yts.generate_terminal(30))
                began, bound = perf_counter(), yts.lower_bound(instance)
                title = f"The bound over the best of those, {instance.name}"
                print_row(
                    title, f"{bound / min(values):.3f}", f"{perf_counter() - began:.2f} s", ""
                )


def workers(ours: Version, _: Version, options: argparse.Namespace) -> None:
    paths = list(terminal_sets(options).values())[-1]
    two = objectives(((ours, p, {"seed": 1, "time_limit": 10, "workers": 2}) for p in paths), 1)
    one = objectives((ours, p, {"seed": 1, "time_limit": 17}) for p in paths)
    print_header("Objectives", "Mean ratio", "Range", "No worse on")
    print_ratios("Two workers for 10 s against one for 17 s", two, one)


def public(ours: Version, _: Version, options: argparse.Namespace) -> None:
    if not options.public:
        print("\nSkipped public: it needs --public.")
        return
    print_header("At 5 s", "Published", "Seeds that reach it", "Mean gap, %", "Worst, %")
    for name, best in read_reference(options.public / "published.csv").items():
        paths = {name: (options.public / f"{name}.json").resolve()}
        if name.startswith("20_"):
            paths[f"{name}, one crane"] = stored(
                as_one_crane(yts.read_instance(paths[name])), options
            )
        budget = {"time_limit": 5, "target": best + 1e-6}
        for title, path in paths.items():
            found = objectives((ours, path, {"seed": s, **budget}) for s in range(PUBLIC_SEEDS))
            hits = f"{sum(value <= budget['target'] for value in found)} of {len(found)}"
            gaps = (f"{100 * (value / best - 1):z.2f}" for value in (mean(found), max(found)))
            print_row(title, f"{best:,.0f}", hits, *gaps)


def paper(ours: Version, release: Version, options: argparse.Namespace) -> None:
    found = timed([(ours, 2), (release, 2)], sorted(INSTANCES.glob("*.json")), options)
    print_header("Objectives", "Mean ratio", "Range", "No worse on")
    print_ratios("The paper's model, 2 s each", *found)


def speed(ours: Version, release: Version, options: argparse.Namespace) -> None:
    instances = {kind: yts.generate_terminal(300, kind=kind, seed=7) for kind in KINDS}
    instances["paper"] = yts.generate_instance(300, seed=7)
    print_header("300 requests, times the release's speed", "Scoring", "hybrid")
    for kind, instance in instances.items():
        path, sides = stored(instance, options), (release, ours)
        pairs = [[side.call("scoring", path) for side in sides] for _ in range(TIMED_PAIRS)]
        generations = 3 if instance.is_coupled else 500
        rounds = [
            [s.call("hybrid", path, generations=generations) for s in sides] for _ in range(3)
        ]
        if any(then[1] != now[1] for then, now in rounds):
            raise SystemExit(f"`hybrid` no longer gives the release's objective on {kind}")
        ratios = median(a / b for a, b in pairs), median(a[0] / b[0] for a, b in rounds)
        print_row(kind, *(f"{ratio:.2f}" for ratio in ratios))


def run_python(python: str, cache: Path, *arguments: object) -> tuple[float, float, str]:
    """Return the seconds, CPU seconds and output of a run in its cache, away from any checkout."""

    def cpu_seconds() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    cache.mkdir(exist_ok=True)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": ""}
    command, began, used = [python, *map(str, arguments)], perf_counter(), cpu_seconds()
    done = subprocess.run(command, cwd=cache, env=environment, check=True, capture_output=True)
    return perf_counter() - began, cpu_seconds() - used, done.stdout.decode()


def compiling(ours: Version, release: Version, options: argparse.Namespace) -> None:
    print_header("`yts solve`", "Release, s", "Its CPU s", "This version, s", "Its CPU s")
    for instance in ("terminal.json", "yard-100.json"):
        solve = "-m", "yts_deap", "solve", EXAMPLES / instance, "--generations", 1
        sides = [
            (version.python, options.folder / f"cache-{number}-{instance}", *solve)
            for number, version in enumerate((release, ours))
        ]
        first, *later = [[run_python(*side)[:2] for side in sides] for _ in range(1 + WARM_ROUNDS)]
        for title, row in (("first", first), ("later", map(min, zip(*later, strict=True)))):
            print_row(f"{instance}, {title}", *(f"{x:.1f}" for side in row for x in side))


def main() -> None:
    parts = {part.__name__: part for part in (terminals, workers, public, paper, speed, compiling)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("release", help="an interpreter that has the release installed")
    parser.add_argument("parts", nargs="*", metavar="PART", help="default: all")
    parser.add_argument("--terminals", type=Path, help="a folder of further terminals")
    parser.add_argument("--public", type=Path, help="a folder of published instances")
    parser.add_argument("--seeds", type=int, default=1)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()!r}; the parts are {', '.join(parts)}")
    # Not `resolve`, which would lead out of a virtual environment.
    ours, release = Version(sys.executable), Version(str(Path(options.release).absolute()))
    with tempfile.TemporaryDirectory() as folder:
        options.folder = Path(folder)
        for name in options.parts or parts:
            parts[name](ours, release, options)


if __name__ == "__main__":
    main()
