"""Tune the paper's hybrid GA, and measure the gain on instances that tuning never saw.

The budgets are tiny, so that this ends in seconds. Leave out `trials` and `time_limit` for a real
study; `yts tune hybrid` does the same from the command line.
"""

import yts_deap as yts
from yts_tuning import tune

instances = [yts.generate_instance(100, seed=seed) for seed in range(14)]

tuning = tune(
    "hybrid",
    train=instances[:6],
    test=instances[6:],
    trials=8,
    repeats=1,
    time_limit=0.02,
    space={"population": (2, 20), "mate": ["cx_time_window", "none"]},
    output="study",
)

print(tuning)
print(tuning.best.to_toml())
print("See study/report.html")
