"""DEAP fitness classes. They stand in a module, not in `creator`, so that they pickle."""

from __future__ import annotations

from deap import base

from yts_deap._base.naming import public


@public
class ObjectiveFitness(base.Fitness):  # type: ignore[misc]
    """The objective, minimised."""

    weights = (-1.0,)
    wvalues: tuple[float, ...]

    # DEAP's general accessors take as long as scoring 300 requests does.
    @property
    def values(self) -> tuple[float, ...]:
        return (-self.wvalues[0],) if self.wvalues else ()

    @values.setter
    def values(self, values: tuple[float, ...]) -> None:
        (objective,) = values
        self.wvalues = (-objective,)

    @values.deleter
    def values(self) -> None:
        self.wvalues = ()


@public
class DelayTravelFitness(base.Fitness):  # type: ignore[misc]
    """Weighted delay and travel time, both minimised."""

    weights = (-1.0, -1.0)


@public
class TermsFitness(base.Fitness):  # type: ignore[misc]
    """The values of several terms, all minimised.

    Args:
        count: The number of terms.
    """

    weights: tuple[float, ...] = ()
    wvalues: tuple[float, ...]

    def __init__(self, count: int = 2) -> None:
        self.weights = (-1.0,) * count
        super().__init__()

    def __deepcopy__(self, memo: object) -> TermsFitness:
        duplicate = TermsFitness(len(self.weights))
        duplicate.weights, duplicate.wvalues = self.weights, self.wvalues
        return duplicate
