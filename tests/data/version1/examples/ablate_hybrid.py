"""Add an operator of your own to the hybrid GA, and find what each component is worth."""

import random

import yts_deap as yts
from yts_tuning import ablate


@yts.operator("mutate", plain="mut_simple_swap")
def mut_swap_neighbours(individual):
    """Swap two genes that stand side by side."""
    place = random.randrange(1, len(individual))
    individual[place - 1], individual[place] = individual[place], individual[place - 1]
    return (individual,)


recipe = yts.load_recipe("hybrid", {"name": "mine", "mutate.swap": "mut_swap_neighbours"})
instances = [yts.generate_instance(100, seed=seed) for seed in range(12)]

ablation = ablate(recipe, instances, generations=50, repeats=1, output="ablation")

print(ablation)
for each in ablation.removed:
    print(f"{each.contrast.gain.mean:+7.1%}  {each.component}: {each.change}")
print("See ablation/report.html")
