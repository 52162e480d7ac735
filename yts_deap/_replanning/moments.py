"""Read the moment of a replan."""

from __future__ import annotations

import math
from datetime import datetime, time, timedelta

from yts_deap._base.errors import InputError, shorten
from yts_deap._base.limits import MAX_MAGNITUDE
from yts_deap._base.parameters import Real
from yts_deap._model.instance import Instance
from yts_deap._model.old_plan import OldPlan
from yts_deap._tables.cells.numbers import Numbers
from yts_deap._tables.cells.timeline import DAY, Timeline
from yts_deap._tables.cells.times import Times

_SECONDS = Real(-MAX_MAGNITUDE, MAX_MAGNITUDE)


def read_now(now: object, instance: Instance, plan: OldPlan, name: str = "now") -> float:
    """Return seconds. A clock time is taken on the day that brings it nearest to the plan."""
    if isinstance(now, str | time | datetime):
        try:
            now = Times(None).read(now, Numbers(".", None))
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None
    if not isinstance(now, timedelta | datetime):
        return _SECONDS.check(name, now)
    timeline = Timeline(instance.time_origin)
    if (origin := timeline.origin) is None:
        raise InputError(f"{name} must be seconds, as {shorten(instance.name)} has no clock times")
    if isinstance(now, datetime):
        if not isinstance(origin, datetime):
            raise InputError(f"{name} must be without a date, as {shorten(instance.name)} has none")
        if now.tzinfo and not origin.tzinfo:
            raise InputError(f"{name} must be without a time zone, as {shorten(instance.name)} is")
        return (now.replace(tzinfo=now.tzinfo or origin.tzinfo) - origin).total_seconds()

    seconds, day = (now - timeline.clock).total_seconds(), DAY.total_seconds()
    times = [t for _, s in plan.stops() for t in (s.start, s.completion) if not math.isnan(t)]
    first, last = min(times, default=0.0), max(times, default=0.0)
    if now >= DAY:
        return seconds
    seconds += day * round(((first + last) / 2 - seconds) / day)
    if first <= seconds - day or seconds + day <= last:
        raise InputError(
            f"{name} comes round twice in this plan; give it as seconds or with a date"
        )
    return seconds
