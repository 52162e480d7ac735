"""Apply the settings that change an instance, whatever its form."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from yts_deap._base.documents import naming_source
from yts_deap._base.errors import InputError
from yts_deap._model.instance import Instance, resized_fleet
from yts_deap._model.parts import Weights
from yts_deap._model.terms import BUILT_IN_TERMS, get_term
from yts_deap._model.travel import MetricTravel
from yts_deap._tables.reading.time_origin import origin_text
from yts_deap._tables.schema.options import changes_among, flag
from yts_deap._tables.schema.settings import Settings


def override_json(instance: Instance, options: Mapping[str, Any]) -> Instance:
    for name in sorted(options.keys() - changes_among(options).keys()):
        usage = f"{flag(name)}{' FILE' if name == 'trucks' else ''}"
        raise InputError(f"{usage} is for tables only; `yts convert` makes tables")
    settings = Settings(None, options)
    if settings.start is not None:
        if instance.time_origin:
            raise InputError(
                f"--start would move its times, which count from {instance.time_origin}"
            )
        instance = instance.replace(time_origin=origin_text(settings.start))
    changes = changed_fields(settings, instance.weights, instance.travel)
    if settings.trucks not in (None, len(instance.trucks)):
        changes["trucks"] = resized_fleet(instance.trucks, settings.trucks or 0)
    return instance.replace(**changes) if changes else instance


def changed_fields(
    settings: Settings, weights: Weights, travel: object, *, has_distances: bool = False
) -> dict[str, Any]:
    """Apply the weights, speed and metric. Distances have used the speed already."""
    changes: dict[str, Any] = {}
    if settings.weights:
        for term in settings.weights.keys() - BUILT_IN_TERMS:
            with naming_source(settings.place(f"{term}_weight")):
                get_term(term)
        changes["weights"] = weights.replace(**settings.weights)
    wanted = {"metric": settings.metric, "speed": None if has_distances else settings.speed}
    if given := {name: value for name, value in wanted.items() if value}:
        if not isinstance(travel, MetricTravel):
            cause = "has no effect, since travel comes from a matrix; leave it out"
            raise InputError(cause, settings.place(next(iter(given))))
        changes["travel"] = travel.replace(**given)
    return changes
