"""Time one batch of runs on one worker and on several. Start-up and storage are included."""

import argparse
import tempfile
from time import perf_counter

import yts_deap as yts
from yts_tuning import Job, Runner


def time_batch(jobs, workers):
    started = perf_counter()
    with tempfile.TemporaryDirectory() as folder, Runner(folder, workers=workers) as runner:
        objectives = [record.objective for record in runner.run(jobs)]
    return perf_counter() - started, objectives


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seconds", type=float, default=130, help="the work for one worker")
    arguments = parser.parse_args()

    # The budget is counted, so that a slow worker cannot keep up by doing less.
    recipe, budget = yts.load_recipe("hybrid"), yts.Budget(generations=1000)
    instance = yts.generate_instance(100)
    pace = min(yts.solve(instance, recipe, **budget.to_dict()).seconds for _ in range(3))
    count = max(arguments.workers, round(arguments.seconds / pace))
    jobs = [Job(recipe, instance, seed, budget) for seed in range(count)]

    alone, expected = time_batch(jobs, 1)
    together, objectives = time_batch(jobs, arguments.workers)
    if objectives != expected:
        raise SystemExit("the objectives depend on the number of workers")
    print(f"{count} runs: {alone:.1f} s on one worker, {together:.1f} s on {arguments.workers}")
    print(f"Speed-up: {alone / together:.2f}, with the same objectives")


if __name__ == "__main__":
    main()
