"""Complete partial routes by greedy insertion."""

from __future__ import annotations

import math

import numpy as np

from yts_deap import Instance, RouteIndividual, current_run
from yts_deap.kernels import NONE, Floats, Ints, Packed, Storage, jit, make_rng, unpack
from yts_operators._memetic.edits import set_slot
from yts_operators._memetic.insertion import Scope, insert
from yts_operators._memetic.loading import batch_size, close_plan, open_plan
from yts_operators._memetic.plan import Plan

_SLOT_CHOICES = 4
_POSITIONS = 300


def complete(
    individual: RouteIndividual,
    instance: Instance,
    partial_genes: Ints,
    slots: Ints,
    missing: Ints,
    moments: Floats,
) -> None:
    """Make `individual` the partial routes, with each missing request inserted near its moment.

    `slots` must be valid for all requests: a missing one holds its slot until its turn, so there
    is always one for it. If the run must stop first, the individual stays as it is.
    """
    packed, run, fleet = instance.packed, current_run(), len(instance.trucks)
    plan, storage = open_plan(packed, partial_genes, slots, _SLOT_CHOICES)
    scope = Scope(np.arange(fleet), max(2, _POSITIONS // fleet), 0.0)
    batch = batch_size(packed, plan, 1 + fleet / 50)
    for first in range(0, len(missing), batch):
        if first and run.must_stop:
            return
        _insert_all(packed, plan, storage, scope, missing[first : first + batch], moments)
    close_plan(plan, individual.genes, individual.slots)


@jit
def _insert_all(
    packed: Packed, plan: Plan, storage: Storage, scope: Scope, requests: Ints, moments: Floats
) -> None:
    yard, rng = unpack(packed), make_rng(1)
    for index, request in enumerate(requests):
        set_slot(yard, plan, storage, request, NONE)
        insert(
            yard, plan, storage, scope, requests[index : index + 1], moments[request], math.inf, rng
        )
