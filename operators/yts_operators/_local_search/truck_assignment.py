"""Match routes with trucks, as an operator."""

from __future__ import annotations

from yts_deap import Instance, RouteIndividual, operator
from yts_operators._checks import checked_arrays, refuse_coupled
from yts_operators._plan.truck_assignment import assign_trucks


@operator("improve", whole_model=False)
def ls_truck_assignment(individual: RouteIndividual, instance: Instance) -> tuple[RouteIndividual]:
    """Match the routes anew with the trucks, which may differ in their depots and their times.

    It is optimal for fixed routes, with up to 300 trucks. A larger fleet is matched in random
    groups. Each assignment counts as an evaluation.

    Args:
        individual: The individual, which is changed in place.
        instance: The instance that is being solved.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If an individual is not a plan of the instance.
        InputError: If the instance is coupled.
    """
    refuse_coupled("ls_truck_assignment", instance)
    assign_trucks(instance, *checked_arrays(individual, instance))
    return (individual,)
