"""NSGA-II on delay against travel, with the trade-off drawn to front.png."""

import random

import matplotlib.pyplot as plt
from deap import algorithms, tools

import yts_deap as yts
from yts_deap.plots import plot_front

instance = yts.generate_instance(60, trucks=3)
toolbox = yts.make_toolbox(instance, "hybrid", multi_objective=True)
toolbox.register("mutate", yts.OneOf(toolbox.mutate, toolbox.improve))

random.seed(1)
front = tools.ParetoFront()
algorithms.eaMuPlusLambda(
    toolbox.population(n=40), toolbox, 40, 40, 0.0, 1.0, 600, halloffame=front, verbose=False
)

plot_front(front, instance)
plt.savefig("front.png", dpi=120)
print(f"{len(front)} schedules on the front; see front.png")
