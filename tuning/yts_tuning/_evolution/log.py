"""The scores of each generation, from which an evolution that was stopped is played again."""

from __future__ import annotations

import json
from pathlib import Path
from typing import NamedTuple

from yts_deap._tuning_api.files import naming_source, strip_header, write_atomically

LOG_FORMAT, LOG_VERSION = "yts-evolution", 1


class Generation(NamedTuple):
    """`rules` is a hash of those that got the `scores`. The counts run from the start."""

    stage: str
    rules: str
    scores: list[float]
    shifts: int
    seconds: float


class GenerationLog:
    """A file with a header and then a line of JSON for each generation. Without one, a list."""

    def __init__(self, path: Path | None) -> None:
        self._path, self._is_in_step = path, False
        self.generations = _read(path) if path and path.exists() else []

    def add(self, number: int, generation: Generation) -> None:
        """Record a generation, and drop any that were stored under this number or after it."""
        self.generations[number:] = [generation]
        if self._path and self._is_in_step:
            with self._path.open("a", encoding="utf-8") as file:
                file.write(json.dumps(generation._asdict()) + "\n")
        elif self._path:
            header = {"format": LOG_FORMAT, "version": LOG_VERSION}
            lines = header, *(each._asdict() for each in self.generations)
            write_atomically(self._path, "".join(json.dumps(line) + "\n" for line in lines))
            self._is_in_step = True


def _read(path: Path) -> list[Generation]:
    """Return the generations up to any line that a kill has cut short."""
    lines, found = iter(path.read_bytes().splitlines()), []
    with naming_source(path):
        try:
            header = dict(json.loads(next(lines, b"")))
        except (ValueError, TypeError):
            return []
        strip_header(header, LOG_FORMAT, LOG_VERSION)
    for line in lines:
        try:
            stage, rules, scores, shifts, seconds = Generation(**json.loads(line))
            scores = list(map(float, scores))
            found.append(Generation(stage, rules, scores, int(shifts), float(seconds)))
        except (ValueError, TypeError):
            break
    return found
