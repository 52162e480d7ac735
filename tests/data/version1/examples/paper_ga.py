"""The paper's hybrid GA as a hand-written DEAP loop."""

import random

from deap import base

import yts_deap as yts
import yts_operators as ops

instance = yts.generate_instance(100, trucks=5)

toolbox = base.Toolbox()
toolbox.register("population", ops.init_seeded, instance=instance)
toolbox.register("evaluate", yts.evaluate, instance=instance)
toolbox.register("select", ops.sel_roulette)
toolbox.register("mate", ops.cx_time_window, instance=instance)
toolbox.register("change_slot", ops.mut_guided_storage, instance=instance)
toolbox.register("swap", ops.mut_guided_swap, instance=instance, n=3)
toolbox.register("insert", ops.mut_guided_insert, instance=instance, n=3)
toolbox.register("improve", ops.ls_exhaustive, instance=instance, segment_length=5)

random.seed(1)
population = toolbox.population(n=10)
for individual in population:
    individual.fitness.values = toolbox.evaluate(individual)

for _ in range(1000):
    offspring = [toolbox.clone(parent) for parent in toolbox.select(population, len(population))]
    for first, second in zip(offspring[::2], offspring[1::2], strict=True):
        if random.random() < 0.8:
            toolbox.mate(first, second)
    for child in offspring:
        if random.random() < 0.9:
            toolbox.change_slot(child)
            toolbox.swap(child)
            toolbox.insert(child)
    for child in offspring:
        toolbox.improve(child)
        child.fitness.values = toolbox.evaluate(child)
    population = ops.sel_elitist(population, offspring)

best = max(population, key=lambda individual: individual.fitness)
print(best)
print(best.to_schedule(instance))
