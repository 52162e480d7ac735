"""Annealing with any ruin and any repair."""

from __future__ import annotations

import random
from collections.abc import Callable

from yts_deap import InputError, Instance, Integer, Real, RouteIndividual, operator
from yts_operators._annealing import Cooling, allowed_worsening, run_memory, warmed, warming_factor
from yts_operators._checks import check_settings
from yts_operators._editing.schedule import SLOT_CHOICES, EditableSchedule, copy_schedule
from yts_operators._plan.plan import TOLERANCE
from yts_operators._repair import repair_greedy
from yts_operators._ruin import ruin_strings

_PARAMETERS: dict[str, Integer | Real] = {
    "steps": Integer(1, 10**9, tune=False),
    "slot_choices": SLOT_CHOICES,
    "first_acceptance": Real(1e-4, 0.9, tune=(0.02, 0.5), log=True),
    "last_acceptance": Real(1e-4, 0.9, tune=(0.001, 0.05), log=True),
}
_COOLING_STEP = 0.05
_TEMPERATURE = "mut_alns.temperature"


@operator("mutate", parameters=_PARAMETERS)
def mut_alns(
    individual: RouteIndividual,
    instance: Instance,
    ruin: Callable[[EditableSchedule], object] = ruin_strings,
    repair: Callable[[EditableSchedule], object] = repair_greedy,
    steps: int = 50,
    slot_choices: int = 4,
    first_acceptance: float = 0.15,
    last_acceptance: float = 0.005,
) -> tuple[RouteIndividual]:
    """Ruin and repair the schedule many times, under annealing, with operators of your choice.

    After the adaptive large neighbourhood search of Ropke and Pisinger (2006). The temperature is
    steered so that the share of worse steps that are accepted falls. Under `solve` it falls over
    the whole budget, so a call may end worse than it began. In any other loop it falls within each
    call, which returns the best that it met.

    Args:
        individual: The individual, which is changed in place.
        instance: The instance that is being solved.
        ruin: Removes requests from an `EditableSchedule`, in place.
        repair: Puts them back. A step whose repair leaves a request out is undone.
        steps: How many steps a call makes. Each counts as an evaluation.
        slot_choices: As for `EditableSchedule`.
        first_acceptance: The share of worse steps that are accepted at the start.
        last_acceptance: That share at the end.

    Returns:
        The individual, in a tuple.

    Raises:
        ChromosomeError: If an individual is not a plan of the instance.
        InputError: If a parameter is out of range, or the ruin or repair returns something new.
    """
    check_settings(_PARAMETERS, locals())
    schedule = EditableSchedule(individual, instance, slot_choices)
    if not instance.requests:
        return (individual,)
    start = least = schedule.objective
    best = schedule.to_individual()
    cooling = Cooling(first_acceptance, last_acceptance, steps, run_memory(), _TEMPERATURE)
    temperature = cooling.temperature
    for step, _ in cooling.batches(0.05 * abs(start) / len(instance.requests), 1):
        before, acceptance = schedule.objective, cooling.acceptance(cooling.progress(step))
        _apply("ruin", ruin, schedule)
        _apply("repair", repair, schedule)
        if schedule.removed:
            schedule.undo()
            continue
        after = schedule.objective
        if after > before + TOLERANCE * abs(before):
            if after - before > allowed_worsening(temperature[0], random.random()):
                warming = warming_factor(_COOLING_STEP, acceptance, 1 - acceptance)
                temperature[0] = warmed(temperature[0], warming, abs(after))
                schedule.undo()
                continue
            temperature[0] *= 1 - _COOLING_STEP
        schedule.commit()
        if after < least - TOLERANCE * abs(least):
            least, best = after, schedule.to_individual()

    kept = best if cooling.returns_best(least < start) else schedule.to_individual()
    copy_schedule(kept, individual)
    return (individual,)


def _apply(
    role: str, edit: Callable[[EditableSchedule], object], schedule: EditableSchedule
) -> None:
    outcome = edit(schedule)
    if outcome is not None and outcome is not schedule:
        raise InputError(
            f"a {role} must edit the schedule in place and return nothing, but this one returned "
            f"a {type(outcome).__name__}"
        )
