"""Shift and scale the times of an instance, whichever fields hold them."""

import numpy as np

from yts_deap._base.limits import NO_ROAD
from yts_deap._model.parts import PARTS
from yts_deap._model.spec import Kind, specs
from yts_deap._model.travel import MatrixTravel


def rescale_times(instance, *, shift=0.0, scale=1.0):
    """Return the instance with all times multiplied by `scale`, and then `shift` seconds later.

    Ranks such as `leaves` keep their values, and so does `time_origin`.
    """
    changes = {
        Kind.MOMENT: lambda moment: shift + scale * moment,
        Kind.DURATION: lambda seconds: scale * seconds,
        Kind.SPEED: lambda speed: speed / scale,
    }
    travel = instance.travel
    if isinstance(travel, MatrixTravel):
        travel = travel.replace(
            times=np.where(travel.times < NO_ROAD, scale * travel.times, np.inf)
        )
    else:
        travel = travel.replace(speed=travel.speed / scale)
    parts = {
        table: [_changed(each, changes) for each in getattr(instance, table)] for table in PARTS
    }
    return instance.replace(travel=travel, **parts)


def _changed(part, changes):
    def apply(change, value):
        if isinstance(value, tuple):
            return tuple(apply(change, each) for each in value)
        return None if value is None else change(value)

    declared = specs(part.__class__).items()
    return part.replace(
        **{n: apply(changes[s.kind], getattr(part, n)) for n, s in declared if s.kind in changes}
    )
