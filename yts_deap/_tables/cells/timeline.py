"""Turn seconds back into the kind of time that the instance was given in."""

from __future__ import annotations

from datetime import datetime, time, timedelta

from yts_deap._model.fields import parse_time_origin
from yts_deap._tables.cells.times import Moment, since_midnight

DAY = timedelta(days=1)


class Timeline:
    """Seconds as they are, or as clock times or dates after an instance's `time_origin`."""

    def __init__(self, time_origin: str | None) -> None:
        origin = None if time_origin is None else parse_time_origin(time_origin)
        self.origin = since_midnight(origin) if isinstance(origin, time) else origin

    @property
    def unit(self) -> str:
        """What follows the name of a time in a header."""
        return " [s]" if self.origin is None else ""

    @property
    def clock(self) -> timedelta:
        """The time of day at second 0, which is midnight if the instance does not say."""
        origin = self.origin or timedelta()
        return since_midnight(origin.time()) if isinstance(origin, datetime) else origin

    def moment(self, seconds: float) -> Moment:
        """Return the exact time, or the seconds themselves if the calendar does not reach it."""
        try:
            return seconds if self.origin is None else self.origin + timedelta(seconds=seconds)
        except OverflowError:
            return seconds

    def shown(self, seconds: float) -> Moment:
        """Return a time for people: to the second, and on a 24-hour clock."""
        if self.origin is None:
            return round(seconds, 3)
        fraction = self.clock.microseconds / 1e6
        moment = self.moment(round(seconds + fraction) - fraction)
        return moment % DAY if isinstance(moment, timedelta) else moment

    def text(self, seconds: float) -> str:
        moment = self.shown(seconds)
        return (
            format_moment(moment) if isinstance(moment, timedelta | datetime) else f"{moment:,.1f}"
        )

    def span(self, begin: float, end: float) -> str:
        """Return two times in short, as in "23:30 to 00:15"."""
        texts = [self.text(begin), self.text(end)]
        if self.origin is not None:
            texts = [text.split()[-1][:8].removesuffix(":00") for text in texts]
        return " to ".join(texts)


def format_moment(moment: timedelta | datetime) -> str:
    if isinstance(moment, datetime):
        return moment.isoformat(" ")
    hours, rest = divmod(moment, timedelta(hours=1))
    return f"{hours:02}{(datetime.min + rest).time().isoformat()[2:]}"
