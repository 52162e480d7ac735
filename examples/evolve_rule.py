"""From a two-line dispatch rule to an evolved one, and both against a plan under noise.

The budgets are tiny, so that this ends in seconds. Leave out `generations` for a real evolution;
`yts evolve` does the same from the command line.
"""

import yts_deap as yts
from yts_tuning import evolve, simulate


@yts.rule("request")
def soonest(option):
    return option.empty + option.wait + 0.5 * option.queue


terminals = [yts.generate_terminal(60, kind="windows", seed=seed) for seed in range(12)]

evolution = evolve(terminals[:4], terminals[4:], noise=0.3, generations=25, repeats=5)
print(evolution, evolution.source, sep="\n\n")
evolution.write("rule.py")
yts.load_plugin("rule.py")

unseen = terminals[-1]
plan = yts.solve(unseen, seed=1, generations=50).schedule
policies = ["gang", "soonest", "evolved", "plan", "replan"]
shifts = simulate(unseen, plan, noise=0.3, repeats=5, policies=policies, replan_every=900)
for policy in shifts.policies:
    print(f"{policy:10} {shifts.objectives[policy].mean():8,.0f}")
