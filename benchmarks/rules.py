"""Dispatch rules: their speed, what evolving one gains, and how `learned_rule` was made.

python benchmarks/rules.py                        # shifts driven in a second
python benchmarks/rules.py --train [--folder DIR] # 90 s on two cores for each kind
python benchmarks/rules.py --judge [--folder DIR] # `learned_rule` against the hand rules
python benchmarks/rules.py --noise                # rules against a plan and replanning
python benchmarks/rules.py --learn                # its weights, in some minutes
"""

import argparse
import random
import tempfile
import time
from pathlib import Path

import numpy as np
from deap import cma, gp

import yts_deap as yts
import yts_tuning
from terminal import HAND_RULES, print_header, print_row
from yts_deap._evolution.toolbox import as_policy
from yts_deap._plugins.rules import policy_of
from yts_tuning._analysis.statistics import estimate

KINDS = ("windows", "vessel", "stacks")
SIZES = (100, 300, 1000)
TREE = (
    "policy(add(add(subtract(multiply(2.0, empty), loaded), maximum(wait, origin_wait)), "
    "add(divide(detour, 0.5), multiply(30.0, position))), "
    "slot_add(slot_add(slot_multiply(2.0, slot_loaded), slot_minimum(slot_wait, 90.0)), "
    "slot_if_positive(slot_gap, slot_holds_up, slot_rehandle_cost)))"
)


def varied_terminal(size: int, kind: str, seed: int) -> yts.Instance:
    """Vary the fleet, the yard and the speed, and let some cranes load while others discharge."""
    rng = random.Random(f"{size} {kind} {seed}")
    quay = max(2, round(size ** (1 / 3) * 0.6))
    fleet, blocks = quay * rng.randint(3, 5), round(quay * rng.uniform(1.3, 2.2))
    made = yts.generate_terminal(size, kind=kind, seed=seed, trucks=fleet, blocks=blocks)
    cranes, requests = list(made.cranes), {request.id: request for request in made.requests}
    # A restow must come off before it goes back on, so a real shift keeps its order.
    for index in range(quay if kind in KINDS else 0):
        if rng.random() < 0.5:
            cranes[index] = crane = cranes[index].replace(sequence=cranes[index].sequence[::-1])
            own = [each for each in made.requests if each.id.startswith(f"{crane.id}-")]
            for each, other in zip(own, own[::-1], strict=True):
                requests[each.id] = each.replace(earliest=other.earliest, due=other.due)
    travel = made.travel.replace(speed=rng.uniform(3.5, 5.5))
    return made.replace(cranes=cranes, requests=list(requests.values()), travel=travel)


def seconds_a_shift(policies: list, instance: yts.Instance) -> list[float]:
    """Let them take turns, and keep the quickest turn of each."""
    turns, count = [], 10_000 // len(instance.requests)
    for _ in range(8):
        for policy in policies:
            began = time.process_time()
            for _ in range(count):
                policy.drive(instance)
            turns.append((time.process_time() - began) / count)
    return np.reshape(turns, (-1, len(policies))).min(axis=0).tolist()


def speed() -> None:
    tree = gp.PrimitiveTree.from_string(TREE, yts.rule_primitives())
    built_in = [yts.get_operator(name) for name in ("gang", "learned_rule")]
    policies = [*(policy_of(each, each.defaults) for each in built_in), as_policy(tree)]
    ratios = "Tree over gang", "Over learned_rule"
    print_header("Shifts a second", "gang", "learned_rule", f"{len(tree)} nodes", *ratios)
    for kind in KINDS:
        for size in SIZES:
            taken = seconds_a_shift(policies, yts.generate_terminal(size, kind=kind))
            rates = (f"{1 / each:,.0f}" for each in taken)
            print_row(f"{kind}, {size:,}", *rates, *(f"{taken[2] / t:.1f}" for t in taken[:2]))


def unseen_terminals(kind: str, options: argparse.Namespace) -> list[yts.Instance]:
    if options.folder:
        return [yts.read_instance(options.folder / f"{kind}-{size}.json") for size in SIZES]
    return [options.make(size, kind, seed) for size in SIZES for seed in range(201, 205)]


def print_gains(kind: str, rule: str, unseen: list[yts.Instance]) -> float:
    """The rival is the best hand rule on each instance, which is more than any one of them."""
    rivals = [min(yts.solve(each, name).objective for name in HAND_RULES) for each in unseen]
    gains = 100 - 100 * np.array([yts.solve(each, rule).objective for each in unseen]) / rivals
    by_size = gains.reshape(len(SIZES), -1).mean(axis=1)
    print_row(kind, *(f"{gain:.1f}" for gain in (*by_size, gains.mean())))
    return gains.mean()


def train(name: str, instances: list, unseen: list, **options) -> str:
    found = yts_tuning.evolve(instances, unseen, name=name, progress=False, **options)
    with tempfile.TemporaryDirectory() as folder:
        found.write(Path(folder, f"{name}.py"))
        yts.load_plugin(Path(folder, f"{name}.py"))
    return name


def gains(options: argparse.Namespace) -> None:
    print_header("% below the best hand rule", *(f"{size:,}" for size in SIZES), "Mean")
    means = []
    for kind in options.kinds:
        unseen = unseen_terminals(kind, options)
        rule, count = "learned_rule", options.evaluations
        if options.train:
            limit = {"evaluations": count} if count else {"time_limit": 90}
            seen = [
                options.make(size, kind, seed) for size in SIZES[:2] for seed in range(101, 106)
            ]
            rule = train(kind, seen, unseen, workers=options.workers, **limit)
        means.append(print_gains(kind, rule, unseen))
    print(f"\nOver all kinds: {np.mean(means):.1f}%")


def under_noise() -> None:
    """Every budget is counted, so the figures do not depend on the machine's load."""
    print_header(
        "Mean objective", "Noise", "Hand rule", "learned_rule", "Evolved", "Plan", "Replan"
    )
    for kind in "windows", "stacks":
        terminal, *others = (yts.generate_terminal(100, kind=kind, seed=s) for s in range(1, 12))
        evolved = train(kind, others, [terminal], noise=0.3, evaluations=50_000, workers=1)
        plan = yts.solve(terminal, seed=1, generations=300).schedule
        rivals = "learned_rule", evolved, "plan", "replan"
        options = {"repeats": 20, "replan_every": 600, "workers": 1, "progress": False}
        for noise in 0.1, 0.3, 0.6:
            policies = *HAND_RULES, *rivals
            found = yts_tuning.simulate(terminal, plan, noise=noise, policies=policies, **options)
            by_hand = next(name for name in found.policies if name in HAND_RULES)
            means = (estimate(found.objectives[n], -np.inf, np.inf) for n in (by_hand, *rivals))
            cells = (f"{mean:,.0f} ± {high - mean:,.0f}" for mean, _, high in means)
            print_row(kind, str(noise), *cells)


def learn() -> None:
    """Fit one linear policy for requests with due times, and one for those without."""
    features = list(yts.rule_features())
    start = np.array([2.0 * (name in ("empty", "rehandle_cost")) for _, name in features])
    start += [name in ("wait", "position", "detour", "holds_up", "digs") for _, name in features]
    start[features.index(("slot", "loaded"))] = 2
    for kinds in ("windows", "timed", "windows"), ("vessel", "stacks", "shift"):
        sizes = (100, 100, 300, 300, 600)
        instances = [
            varied_terminal(size, kind, 10 * turn + seed)
            for turn, kind in enumerate(kinds)
            for seed, size in enumerate(sizes * 2)
        ]
        np.random.seed(1)
        strategy = cma.Strategy(start, 0.3, lambda_=24)
        toolboxes = [yts.make_rule_toolbox(instances[n::3], noise=0.05) for n in range(3)]
        for generation in range(150):
            population, toolbox = strategy.generate(yts.RuleWeights), toolboxes[generation % 3]
            for weights in population:
                (score,) = toolbox.evaluate(weights, seed=generation)
                weights.fitness.values = (score + 0.001 * np.abs(weights).sum(),)
            strategy.update(population)
        weights = strategy.centroid * (np.abs(strategy.centroid) > 0.1)
        print(f"# {', '.join(kinds)}\n{yts.rule_source(weights.round(1))}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for flag in ("--train", "--judge", "--noise", "--learn"):
        parser.add_argument(flag, action="store_true")
    parser.add_argument("--plain", action="store_true", help="the generator's own terminals")
    parser.add_argument("--folder", type=Path, help="test on its KIND-SIZE.json")
    parser.add_argument("--kinds", nargs="+", default=KINDS)
    parser.add_argument("--evaluations", type=int, help="train for so many shifts, not for 90 s")
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    options.make = varied_terminal
    if options.plain:
        options.make = lambda size, kind, seed: yts.generate_terminal(size, kind=kind, seed=seed)
    if options.learn:
        learn()
    elif options.noise:
        under_noise()
    elif options.train or options.judge:
        gains(options)
    else:
        speed()


if __name__ == "__main__":
    main()
