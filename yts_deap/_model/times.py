"""List the moments of an instance, whichever fields hold them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from yts_deap._model.instance import Instance
from yts_deap._model.parts import PARTS
from yts_deap._model.spec import Kind, fields_of


def moments(instance: Instance) -> Iterator[float]:
    """Yield each different moment of each field, defaults included."""
    for table, model in PARTS.items():
        for name in fields_of(model, Kind.MOMENT):
            for value in {getattr(part, name) for part in getattr(instance, table)} - {None}:
                yield from np.ravel(value).tolist()
