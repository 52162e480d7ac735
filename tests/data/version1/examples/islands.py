"""Four islands that evolve in a process pool and swap their best with `migRing`."""

import multiprocessing
import random

from deap import algorithms, tools

import yts_deap as yts


def evolve(instance, population, seed):
    random.seed(seed)
    toolbox = yts.make_toolbox(instance, "hybrid")
    toolbox.register("select", tools.selBest)
    toolbox.register("mutate", yts.InSequence(toolbox.mutate, toolbox.improve))
    return algorithms.eaMuPlusLambda(population, toolbox, 10, 10, 0.0, 1.0, 100, verbose=False)[0]


if __name__ == "__main__":
    random.seed(1)
    instance = yts.generate_instance(100, trucks=5)
    islands = [yts.make_toolbox(instance, "hybrid").population(n=10) for _ in range(4)]
    with multiprocessing.Pool(2) as pool:
        for epoch in range(5):
            jobs = [(instance, island, random.getrandbits(32)) for island in islands]
            islands = pool.starmap(evolve, jobs)
            print(epoch, [round(island[0].fitness.values[0]) for island in islands])
            tools.migRing(islands, 2, tools.selBest, tools.selWorst)
