"""What the exact solver reports, on the way and at its end."""

from __future__ import annotations

from dataclasses import dataclass
from importlib.metadata import version
from typing import Any, Literal, NamedTuple

from yts_deap._base.disk import PathLike
from yts_deap._files.solutions import write_solution
from yts_deap._model.schedule import Schedule
from yts_deap._search.result import versions

Status = Literal["optimal", "time_limit", "interrupted", "callback", "unproven"]


def proven_gap(objective: float, bound: float) -> float:
    """Return the share of `objective` that a better schedule could save at most."""
    return max(0.0, 1 - bound / objective) if objective > 0 else 0.0


class ExactProgress(NamedTuple):
    """What the callback of `solve_exact` gets, several times a second.

    Attributes:
        seconds: The time taken so far, not counting compilation.
        objective: That of the best schedule so far.
        bound: A value that no schedule's objective is below.
        gap: (objective − bound) / objective.
    """

    seconds: float
    objective: float
    bound: float
    gap: float


@dataclass(frozen=True, repr=False)
class ExactResult:
    """What `solve_exact` has found and proven.

    Attributes:
        schedule: The best schedule found.
        bound: A value that no schedule's objective is below.
        status: "optimal", or why the search stopped short: "time_limit", "interrupted", "callback"
            or "unproven". The last means that HiGHS failed, or ended with a proof too coarse for
            the schedule's true objective.
        seconds: The time taken, not counting compilation.
    """

    schedule: Schedule
    bound: float
    status: Status
    seconds: float

    @property
    def objective(self) -> float:
        """The objective of the schedule."""
        return self.schedule.objective

    @property
    def gap(self) -> float:
        """(objective − bound) / objective."""
        return proven_gap(self.objective, self.bound)

    @property
    def optimal(self) -> bool:
        """Whether the bound has met the objective, to one part in a million."""
        return self.status == "optimal"

    def provenance(self) -> dict[str, Any]:
        """Describe the bound and how it was reached.

        Returns:
            Plain data with the keys `bound`, `optimal`, `status`, `seconds` and `versions`.
        """
        proof = {name: getattr(self, name) for name in ("bound", "optimal", "status", "seconds")}
        return {**proof, "versions": {**versions(), "highspy": version("highspy")}}

    def write(self, path: PathLike) -> None:
        """Write the schedule as a solution file, with its `provenance`.

        Args:
            path: The JSON file.

        Raises:
            InputError: If the file cannot be written.
        """
        write_solution(self.schedule, path, self.provenance())

    def __repr__(self) -> str:
        return (
            f"<ExactResult: {self.status}, objective {self.objective:.4f}, "
            f"bound {self.bound:.4f} after {self.seconds:.2f} s>"
        )
