"""Make the trucks' energy part of the objective, then tune a recipe for it and ablate the result.

The budgets are tiny, so that this ends in seconds. As `--plugin examples/energy.py`, the file only
defines the term.
"""

import yts_deap as yts

# Made-up rates, in kWh a second.
LOADED, EMPTY, STANDING = 0.025, 0.015, 0.004


@yts.term
def energy(timetable, instance):
    loaded = timetable.loaded.sum()
    empty = timetable.empty.sum() + timetable.homeward.sum()
    standing = (timetable.completion - timetable.start).sum() - loaded
    return LOADED * loaded + EMPTY * empty + STANDING * standing


def main():
    from yts_tuning import ablate, tune

    weights = {"delay": 0, "travel": 0, "makespan": 1, "energy": 20}
    ships = [yts.generate_terminal(30, seed=seed).replace(weights=weights) for seed in range(12)]
    print(yts.solve(ships[0], seed=1, generations=20).schedule.terms)

    effort = {"time_limit": 0.03, "repeats": 1}
    tuning = tune("terminal", train=ships[:4], test=ships[4:], trials=4, output="study", **effort)
    print(tuning)
    print(ablate(tuning.best, ships[4:], output="ablation", **effort))
    print("See study/report.html and ablation/report.html")


if __name__ == "__main__":
    main()
