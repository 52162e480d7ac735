"""The limits on a search."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

from yts_deap._base.naming import public
from yts_deap._base.parameters import Integer, Real

BUDGET_RANGES: dict[str, Integer | Real] = {
    "generations": Integer(0),
    "evaluations": Integer(0),
    "time_limit": Real(0),
    "target": Real(-1e18),
    "stagnation": Integer(1),
}


@public
@dataclass(frozen=True)
class Budget:
    """Limits on a search, of which the first one reached ends it. None sets no limit.

    Attributes:
        generations: The most generations.
        evaluations: The most schedules to score.
        time_limit: The most seconds, not counting compilation.
        target: An objective that is good enough.
        stagnation: The most generations since the last improvement.

    Raises:
        InputError: A limit is not a number in its range.
    """

    generations: int | None = None
    evaluations: int | None = None
    time_limit: float | None = None
    target: float | None = None
    stagnation: int | None = None

    def __post_init__(self) -> None:
        for name, value in self.to_dict().items():
            self.__dict__[name] = BUDGET_RANGES[name].check(name, value)

    def to_dict(self) -> dict[str, Any]:
        """List the limits that are set.

        Returns:
            Keyword arguments for `solve`.
        """
        return {name: value for name, value in asdict(self).items() if value is not None}

    @property
    def is_finite(self) -> bool:
        """Whether it is sure to end a search, which a target alone is not."""
        return bool(self.to_dict().keys() - {"target"})

    def __str__(self) -> str:
        wording = {"time_limit": "{:g} s", "target": "target {:g}", "stagnation": "stagnation {:,}"}
        return " or ".join(
            wording.get(name, "{:,} " + (name[:-1] if limit == 1 else name)).format(limit)
            for name, limit in self.to_dict().items()
        )
