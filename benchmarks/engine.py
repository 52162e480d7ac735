"""The cost of scoring and of a move, and the quality of the defaults, beside another version.

python benchmarks/engine.py OTHER_PYTHON [--seconds S]

The two versions take turns, and each cost is the least CPU time of several rounds. With
--seconds, `terminal` and `splice` also search for so long, on five seeds.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
from statistics import geometric_mean, stdev

ROUNDS, SEEDS = 5, 5
# These must run in the other version too.
INSTANCES = """
import json, random, sys, time, timeit
import yts_deap as yts, yts_operators as op
kinds = "windows", "vessel", "stacks"
instances = {kind: yts.generate_terminal(300, kind=kind, seed=7) for kind in kinds}
instances["paper"] = yts.generate_instance(300, seed=7)
"""
COSTS = """
def cost(call, number):
    call()
    return min(timeit.repeat(call, timer=time.process_time, number=number, repeat=9)) / number

def move(plan, instance):
    random.seed(1)
    if instance.is_coupled:
        return op.mut_rebook(plan.clone(), instance, moves=50)
    return op.mut_splice(plan.clone(), instance)

found = {}
for kind, instance in instances.items():
    plan = yts.solve(instance, seed=1, generations=2).best
    found[f"Scoring, {kind}"] = cost(lambda: yts.evaluate(plan, instance), 500)
    if instance.is_coupled:
        routes = yts.RouteIndividual(plan.genes, plan.slots)
        found[f"Scoring first come, {kind}"] = cost(lambda: yts.evaluate(routes, instance), 300)
    found[f"A move, {kind}"] = cost(lambda: move(plan, instance), 1)
print(json.dumps(found))
"""
QUALITY = """
seed, seconds = json.loads(sys.argv[1])
found = {k: yts.solve(i, seed=seed, time_limit=seconds).objective for k, i in instances.items()}
print(json.dumps(found))
"""


def measure(python: str, code: str, *arguments: float) -> dict[str, float]:
    # With -P, a checkout in the working folder does not shadow the other version.
    command = [python, "-P", "-c", INSTANCES + code, json.dumps(arguments)]
    return json.loads(subprocess.check_output(command, text=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", help="an interpreter that has the other version installed")
    parser.add_argument("--seconds", type=float)
    arguments = parser.parse_args()
    pythons = sys.executable, arguments.other

    ours, theirs = zip(*([measure(p, COSTS) for p in pythons] for _ in range(ROUNDS)), strict=True)
    print("| 300 requests | Ours over theirs |\n|---|--:|")
    for name in ours[0]:
        print(f"| {name} | {min(r[name] for r in ours) / min(r[name] for r in theirs):.3f} |")
    if arguments.seconds:
        runs = [[measure(p, QUALITY, s, arguments.seconds) for p in pythons] for s in range(SEEDS)]
        for name in runs[0][0]:
            ratios = [one[name] / other[name] for one, other in runs]
            print(f"| Objective, {name} | {geometric_mean(ratios):.4f} ± {stdev(ratios):.4f} |")


if __name__ == "__main__":
    main()
