"""DEAP's algorithm, selection and crossover, mixed with our mutations and local search."""

import random

import numpy as np
from deap import algorithms, tools

import yts_deap as yts

instance = yts.generate_instance(100, trucks=5)
toolbox = yts.make_toolbox(instance, "hybrid")
toolbox.register("select", tools.selTournament, tournsize=3)
toolbox.register("mate", tools.cxPartialyMatched)
# DEAP's loops know no `improve`, so the local search takes turns with the mutation.
toolbox.register("mutate", yts.OneOf(toolbox.mutate, toolbox.improve))

statistics = tools.Statistics(lambda individual: individual.fitness.values)
statistics.register("min", np.min)
hall = tools.HallOfFame(1)

random.seed(1)
_, logbook = algorithms.eaMuPlusLambda(
    toolbox.population(n=10), toolbox, 10, 20, 0.1, 0.9, 300, statistics, hall, verbose=False
)
print(f"from {logbook[0]['min']:.1f} to {hall[0].to_schedule(instance)}")
