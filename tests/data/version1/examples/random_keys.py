"""A biased random-key GA: keep an elite, breed it with the rest, and add fresh blood."""

import random

from deap import tools

import yts_deap as yts

instance = yts.generate_instance(100, trucks=5)
toolbox = yts.make_toolbox(instance, "random_key")
SIZE, ELITE, FRESH = 50, 10, 5

random.seed(1)
population = toolbox.population(n=SIZE)
for _ in range(200):
    for individual in population:
        if not individual.fitness.valid:
            individual.fitness.values = toolbox.evaluate(individual)
    ranked = tools.selBest(population, SIZE)
    population = ranked[:ELITE] + [toolbox.individual() for _ in range(FRESH)]
    while len(population) < SIZE:
        parents = random.choice(ranked[:ELITE]), random.choice(ranked[ELITE:])
        child, _ = tools.cxUniform(*map(toolbox.clone, parents), indpb=0.1)
        del child.fitness.values
        population.append(child)

print("keys:    ", population[0].to_schedule(instance))
print("polished:", yts.solve(instance, initial=population[0], seed=1, generations=20).schedule)
