"""One run: as it is asked for, and as it is recorded."""

from __future__ import annotations

import base64
import hashlib
import json
import math
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self

from yts_deap import Budget, Front, InputError, Instance, Recipe, RouteIndividual, load_recipe
from yts_deap._tuning_api.runs import OwnCode, checked_terms, environment, own_terms

Rows = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Job:
    """A run to make.

    Attributes:
        recipe: The recipe to run.
        instance: The instance to schedule.
        seed: The seed that `solve` gets.
        budget: The limits of the run.
        stage: A label for `runs.csv`, such as "train" or "test".
        objectives: The terms of which the run keeps a front, if any.
    """

    recipe: Recipe
    instance: Instance
    seed: int
    budget: Budget
    stage: str = ""
    objectives: tuple[str, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        self.__dict__["recipe"] = load_recipe(self.recipe)
        self.__dict__["objectives"] = checked_terms(self.objectives) if self.objectives else ()

    @cached_property
    def _code(self) -> OwnCode:
        return OwnCode([self.recipe], own_terms(self.instance, self.objectives))

    @cached_property
    def key(self) -> str:
        """A hash of all that decides the result. Names are no part of it."""
        code = [dict(environment()), self._code.digests]
        task = [self.instance.fingerprint, self.seed, self.budget.to_dict(), *self.objectives]
        text = json.dumps([self.recipe.fingerprint, code, task], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()

    @property
    def _task(self) -> bytes:
        """What a worker is to call in place of a search, pickled."""
        return b""

    def __str__(self) -> str:
        return f"{self.recipe.name} on {self.instance.name} with seed {self.seed}"


def grid(
    recipes: Iterable[Recipe],
    instances: Iterable[Instance],
    seeds: Iterable[int],
    budget: Budget,
    stage: str = "",
    objectives: tuple[str, ...] = (),
) -> list[Job]:
    """Return every combination. Recipes take turns, so other load slows them all alike."""
    recipes, seeds = list(recipes), list(seeds)
    return [
        Job(recipe, instance, _seed_offset(instance) + seed, budget, stage, objectives=objectives)
        for instance in instances
        for seed in seeds
        for recipe in recipes
    ]


def _seed_offset(instance: Instance) -> int:
    """Give each instance seeds of its own, whichever others it is run with.

    One seed makes the same moves on all instances of a size. Its random errors would carry from
    one to the next, and the tests, which take instances to be independent, would find too much.
    """
    return 1000 * int(instance.fingerprint[:5], 16)


class TracePoint(NamedTuple):
    """The best objective so far, and what it had taken."""

    generations: int
    evaluations: int
    seconds: float
    objective: float


class RunFront(NamedTuple):
    """The non-dominated plans of a run.

    Attributes:
        terms: The names of the objectives.
        points: Their unweighted values, in a row for each plan.
        history: The generations, evaluations and seconds at which a point entered the front, and
            then its values. One that left again within 3% more evaluations may be missing.
        plans: The chromosomes, compressed.
    """

    terms: tuple[str, ...]
    points: Rows
    history: Rows
    plans: str

    @classmethod
    def of(cls, front: Front) -> Self:
        chromosomes = [
            [None if part is None else part.tolist() for part in (p.genes, p.slots, p.handovers)]
            for p in front.individuals
        ]
        plans = base64.b64encode(zlib.compress(json.dumps(chromosomes).encode())).decode()
        return cls.from_list([front.terms, front.points.tolist(), front._history.values(), plans])

    @classmethod
    def from_list(cls, fields: Sequence[Any]) -> Self:
        terms, points, history, plans = fields
        return cls(tuple(terms), tuple(map(tuple, points)), tuple(map(tuple, history)), plans)


@dataclass(frozen=True)
class RunRecord:
    """A finished run.

    Attributes:
        recipe: The recipe's name.
        instance: The instance's name.
        seed: The seed that `solve` got.
        objective: The best objective found.
        seconds: The time spent searching.
        stage: The label of its job.
        generations: How many generations were made.
        evaluations: How many schedules were scored.
        total_delay: The total delay of the best schedule.
        total_travel: Its total travel time.
        stop_reason: As in `Result`.
        budget: The limits of the run.
        recipe_hash: The recipe's fingerprint.
        instance_hash: The instance's fingerprint.
        settings: The whole recipe, as `Recipe.from_dict` takes it.
        versions: Those of Python, the libraries, and the way in which evaluations were counted.
        trace: The best `objective` after so many `generations`, `evaluations` and `seconds`, at
            some 200 points at most.
        terms: The unweighted terms of the best schedule; the first release stored none.
        weights: Their weights.
        shifts: In a simulation, the shifts of which its figures are the means.
        front: With objectives, its `terms` and the `points` of its front.
    """

    recipe: str
    instance: str
    seed: int
    objective: float
    seconds: float
    stage: str
    generations: int
    evaluations: int
    total_delay: float
    total_travel: float
    stop_reason: str
    budget: Budget
    recipe_hash: str = field(repr=False)
    instance_hash: str = field(repr=False)
    settings: Mapping[str, Any] = field(repr=False)
    versions: Mapping[str, str] = field(repr=False)
    trace: tuple[TracePoint, ...] = field(repr=False)
    terms: Mapping[str, float] = field(repr=False, default_factory=dict)
    weights: Mapping[str, float] = field(repr=False, default_factory=dict)
    shifts: Sequence[Mapping[str, Any]] = field(repr=False, default=())
    front: RunFront | None = field(repr=False, default=None)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({"terms": {}, "weights": {}} | state)

    def to_dict(self) -> dict[str, Any]:
        """List its fields.

        Returns:
            Plain data, as `runs.db` stores it.
        """
        fields = {name: v for name, v in vars(self).items() if name not in ("shifts", "front") or v}
        return fields | {"budget": self.budget.to_dict()}

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> RunRecord:
        """Undo `to_dict`.

        Args:
            fields: A record as plain data.

        Returns:
            The record.
        """
        trace = tuple(TracePoint(*point) for point in fields["trace"])
        front = RunFront.from_list(fields["front"]) if "front" in fields else None
        return cls(
            **{**fields, "budget": Budget(**fields["budget"]), "trace": trace, "front": front}
        )

    def plans(self, instance: Instance) -> Front:
        """Rebuild the plans of its front.

        Args:
            instance: The instance that it was run on.

        Returns:
            The front, which gives schedules and writes them.

        Raises:
            InputError: The run had no objectives, or another instance.
        """
        if not self.front or instance.fingerprint != self.instance_hash:
            raise InputError(f"this run of {self.recipe} has no front on {instance.name!r}")
        front = Front(instance, self.front.terms)
        for chromosome in json.loads(zlib.decompress(base64.b64decode(self.front.plans))):
            front.add(RouteIndividual(*chromosome))
        return front


def instances_without_variation(runs: Iterable[RunRecord]) -> list[str]:
    """Return the instances on which all runs began and ended at one and the same objective."""
    met: dict[str, list[float]] = {}
    for run in runs:
        if run.trace and not run.front:
            met.setdefault(run.instance, []).extend((run.trace[0].objective, run.objective))
    return [name for name, values in met.items() if math.isclose(min(values), max(values))]


class RunError(InputError):
    """Some runs raised, or lost their worker, at every attempt. The others are stored."""
