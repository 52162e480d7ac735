"""The cost of scoring and of a move, and the quality of the defaults, beside another version.

python benchmarks/engine.py OTHER_PYTHON [--seconds S]

The two versions take turns of some milliseconds, and each ratio is the median over those pairs.
With --seconds, `terminal` and `splice` also search for so long, on five seeds.
"""

from __future__ import annotations

import argparse
import subprocess
import sys
from statistics import geometric_mean, median, stdev

PAIRS, SEEDS = 61, 5
KINDS = ("windows", "vessel", "stacks", "paper")
# This must run in the other version too. It answers each line with the value of that expression.
SERVER = """
import random, sys, time, timeit
import yts_deap as yts, yts_operators as op

kinds = "windows", "vessel", "stacks"
instances = {kind: yts.generate_terminal(300, kind=kind, seed=7) for kind in kinds}
instances["paper"] = yts.generate_instance(300, seed=7)
plans = {kind: yts.solve(each, seed=1, generations=2).best for kind, each in instances.items()}

def cost(call, number):
    call()
    return timeit.timeit(call, timer=time.process_time, number=number)

def scoring(kind):
    return cost(lambda: yts.evaluate(plans[kind], instances[kind]), 300)

def scoring_first_come(kind):
    routes = yts.RouteIndividual(plans[kind].genes, plans[kind].slots)
    return cost(lambda: yts.evaluate(routes, instances[kind]), 200)

def move(kind):
    random.seed(1)
    mutate = op.mut_splice if kind == "paper" else op.mut_rebook
    return cost(lambda: mutate(plans[kind].clone(), instances[kind]), 1)

def objective(kind, seed, seconds):
    return yts.solve(instances[kind], seed=seed, time_limit=seconds).objective

for line in sys.stdin:
    print(eval(line), flush=True)
"""


def ratio(servers: list[subprocess.Popen[str]], expression: str) -> float:
    answers = []
    for server in servers:
        print(expression, file=server.stdin, flush=True)
        answers.append(float(server.stdout.readline()))
    return answers[0] / answers[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", help="an interpreter that has the other version installed")
    parser.add_argument("--seconds", type=float)
    arguments = parser.parse_args()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    # With -P, a checkout in the working folder does not shadow the other version.
    pythons = sys.executable, arguments.other
    servers = [subprocess.Popen([python, "-P", "-c", SERVER], **pipes) for python in pythons]

    print(f"| 300 requests, ours over theirs | {' | '.join(KINDS)} |\n|---|{'--:|' * len(KINDS)}")
    for name in ("scoring", "scoring_first_come", "move"):
        ratios = (median(ratio(servers, f"{name}({k!r})") for _ in range(PAIRS)) for k in KINDS)
        print(f"| {name} | {' | '.join(f'{each:.3f}' for each in ratios)} |", flush=True)
    if seconds := arguments.seconds:
        runs = [[ratio(servers, f"objective{k, s, seconds}") for s in range(SEEDS)] for k in KINDS]
        cells = (f"{geometric_mean(each):.4f} ± {stdev(each):.4f}" for each in runs)
        print(f"| objective at {seconds:g} s | {' | '.join(cells)} |")
    for server in servers:
        server.communicate()


if __name__ == "__main__":
    main()
