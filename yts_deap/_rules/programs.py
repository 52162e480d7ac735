"""A rule as steps of arithmetic, which the event loop interprets with no compiling."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from yts_deap._engine.options import REQUEST_OPTION, SLOT_OPTION, RequestOption, SlotOption
from yts_deap._engine.ranking import READ, RULE, STEP, Ranker
from yts_deap._kernels.layout import Floats, Ints, Records

REQUEST, SLOT = "request", "slot"


class Kind(NamedTuple):
    """What rules of one kind see. The `tie_breakers` complete a key of fewer than three numbers."""

    option: type[RequestOption] | type[SlotOption]
    record: np.dtype[np.void]
    first_estimate: str
    tie_breakers: tuple[str, str]


KINDS = {
    REQUEST: Kind(RequestOption, REQUEST_OPTION, "loaded", ("position", "on_the_way")),
    SLOT: Kind(SlotOption, SLOT_OPTION, "queue", ("until_turn", "loaded")),
}


class Program(NamedTuple):
    """Each step and each constant has a row of its own, and three of them hold the `key`."""

    kind: str
    steps: Records
    constant_rows: Ints
    constants: Floats
    key: tuple[int, ...]
    wants_estimates: bool
    forgives_nan: bool

    def ranker(self, width: int) -> Ranker:
        """Return the work space for a shift in which no decision has more options than `width`."""
        rule, kind = np.zeros(1, RULE), KINDS[self.kind]
        rule["first"], rule["second"], rule["third"] = self.key
        rule["wants_estimates"], rule["forgives_nan"] = self.wants_estimates, self.forgives_nan
        rows = np.empty((max(3, len(self.steps) + len(self.constants)), width))
        rows[self.constant_rows] = self.constants[:, None]
        fields = np.zeros((width, len(kind.option._fields)))
        return Ranker(rule, self.steps, rows, fields, np.empty(width, dtype=np.int64))


class Builder:
    """Collects the steps of a program. Each method returns the row of its result."""

    def __init__(self, kind: str) -> None:
        self.kind, self.fields = kind, KINDS[kind].option._fields
        self._steps: dict[tuple[int, int, int, int], int] = {}
        self._constants: dict[int, float] = {}

    def constant(self, value: float) -> int:
        row = len(self._steps) + len(self._constants)
        self._constants[row] = value
        return row

    def read(self, field: str) -> int:
        return self.step(READ, self.fields.index(field), 0)

    def step(self, operation: int, left: int, right: int, condition: int = 0) -> int:
        row = len(self._steps) + len(self._constants)
        return self._steps.setdefault((operation, left, right, condition), row)

    def padded(self, key: Sequence[int]) -> list[int]:
        return [*key, *map(self.read, KINDS[self.kind].tie_breakers[: 3 - len(key)])]

    def program(self, key: Sequence[int], *, forgives_nan: bool) -> Program:
        key = tuple(self.padded(key))
        steps = [(operation, row, *inputs) for (operation, *inputs), row in self._steps.items()]
        last_read = max((step[2] for step in steps if step[0] == READ), default=0)
        return Program(
            self.kind,
            np.array(steps, dtype=STEP),
            np.array(list(self._constants), dtype=np.int64),
            np.array(list(self._constants.values()), dtype=float),
            key,
            last_read >= self.fields.index(KINDS[self.kind].first_estimate),
            forgives_nan,
        )
