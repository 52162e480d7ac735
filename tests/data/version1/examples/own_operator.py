"""Your own operators, in plain Python and in numba, checked and used in a recipe."""

import random

import yts_deap as yts
from yts_deap.kernels import below, check_chromosome, draw_seed, jit, make_rng, unpack
from yts_deap.testing import check_operator


@yts.operator("mutate", parameters={"length": yts.Integer(2, 20)})
def mut_sort_by_earliest(individual, instance, length=4):
    """Put a random stretch of one route in order of earliest time."""
    routes = individual.routes
    route = random.choice(routes)
    first = random.randint(0, len(route))
    stretch = slice(first, first + length)
    route[stretch] = sorted(route[stretch], key=lambda index: instance.requests[index].earliest)
    individual.routes = routes
    return (individual,)


@jit
def swap_neighbours(packed, genes, slots, seed):
    check_chromosome(unpack(packed), genes, slots)
    if len(genes) > 1:
        left = below(make_rng(seed), len(genes) - 1)
        genes[left], genes[left + 1] = genes[left + 1], genes[left]


@yts.operator("mutate")
def mut_swap_neighbours(individual, instance):
    """Swap two neighbouring genes."""
    swap_neighbours(instance.packed, individual.genes, individual.slots, draw_seed())
    return (individual,)


check_operator(mut_sort_by_earliest)
check_operator(mut_swap_neighbours)

recipe = yts.load_recipe(
    "hybrid",
    {
        "mutate": "adaptive",
        "mutate.sort": {"operator": "mut_sort_by_earliest", "length": 6},
        "mutate.neighbours": "mut_swap_neighbours",
    },
)
result = yts.solve(yts.generate_instance(100, trucks=5), recipe, seed=1, profile=True)
print(result)
for name, record in result.operators.items():
    print(f"{name:30} {record.improvements:5} improvements in {record.calls} calls")
