"""What the encodings share: a list-like view of a NumPy array of genes, and a cheap clone."""

from __future__ import annotations

import copy
import sys
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, MutableSequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from yts_deap._base.errors import ChromosomeError, shorten
from yts_deap._base.naming import public
from yts_deap._individuals.fitness import ObjectiveFitness
from yts_deap._running.run import ACTIVE_RUN

if TYPE_CHECKING:
    from yts_deap._engine.timetable import Timetable
    from yts_deap._model.instance import Instance
    from yts_deap._model.schedule import Schedule

    _ListMethods = MutableSequence[Any]
else:
    # Borrowed, not inherited: DEAP's `creator` cannot derive from a class that has a metaclass.
    _BORROWED = ("append", "clear", "count", "extend", "index", "pop", "remove", "reverse")
    _ListMethods = type("_ListMethods", (), {n: getattr(MutableSequence, n) for n in _BORROWED})
    MutableSequence.register(_ListMethods)


@public
class Individual(_ListMethods):
    """A DEAP individual that behaves as a list of genes. It holds no reference to its instance.

    Args:
        genes: The genes, which are copied.

    Attributes:
        genes: The NumPy array behind the list, which kernels change in place.
        fitness: Its DEAP fitness, by default an `ObjectiveFitness`.

    Raises:
        ChromosomeError: The genes are not a flat sequence of numbers of the encoding's kind.
    """

    _dtype: ClassVar[type[np.generic]] = np.int64
    _arrays: ClassVar[tuple[str, ...]] = ("genes", "slots")
    _new_fitness: ClassVar[Callable[[], Any]] = ObjectiveFitness
    genes: NDArray[Any]
    fitness: Any

    def __init__(self, genes: Iterable[float]) -> None:
        self.__dict__["genes"] = self._as_array(genes)
        # A class from `creator` has set its own fitness by now.
        self.__dict__.setdefault("fitness", type(self)._new_fitness())

    @classmethod
    @abstractmethod
    def random(cls, instance: Instance) -> Self:
        """Draw an individual with Python's `random`.

        Args:
            instance: The instance to schedule.

        Returns:
            A valid individual with no fitness yet.
        """

    @classmethod
    @abstractmethod
    def from_order(cls, instance: Instance, order: Iterable[int]) -> Self:
        """Encode the schedule that dispatches the requests in some order.

        Args:
            instance: The instance to schedule.
            order: The index of each request, once.

        Returns:
            An individual with no fitness yet.
        """

    @abstractmethod
    def decode(self, instance: Instance) -> Any:
        """Turn it into routes and slots.

        Args:
            instance: The instance that it schedules.

        Returns:
            A new `RouteIndividual` with the same schedule.
        """

    def to_schedule(self, instance: Instance) -> Schedule:
        """Work out the schedule, with every start, completion and delay.

        Within a search this is one evaluation, unless the objective is its fitness already.

        Args:
            instance: The instance that it schedules.

        Returns:
            The schedule, with its objective and terms.

        Raises:
            ChromosomeError: It is no valid schedule of the instance.
        """
        schedule: Schedule = self.decode(instance).to_schedule(instance)
        self._charge(instance, schedule.objective)
        return schedule

    def _charge(self, instance: Instance, objective: float) -> None:
        """Count a method that reveals the objective, unless that is the fitness already."""
        if (run := ACTIVE_RUN.get())._is_counting:
            count = int(self.fitness.wvalues != (-objective,))
            run._charge_caller(sys._getframe(2), count, self, instance, objective)

    def timetable(self, instance: Instance) -> Timetable:
        """Work out the times alone, which is far quicker than `to_schedule`.

        Args:
            instance: The instance that it schedules.

        Returns:
            The schedule as read-only arrays by request.

        Raises:
            ChromosomeError: It is no valid schedule of the instance.
        """
        timetable: Timetable = self.decode(instance).timetable(instance)
        return timetable

    def clone(self, memo: dict[int, Any] | None = None) -> Self:
        """Copy it as `copy.deepcopy` does, but faster.

        Args:
            memo: The objects copied so far, as `copy.deepcopy` passes them.

        Returns:
            A deep copy, with the fitness and any attributes that were added.
        """
        duplicate = object.__new__(type(self))
        state = duplicate.__dict__
        for name, value in self.__dict__.items():
            kind = type(value)
            if kind is ObjectiveFitness:
                state[name] = fitness = object.__new__(kind)
                fitness.wvalues = value.wvalues
            elif kind is np.ndarray:
                state[name] = value.copy()
            else:
                memo = {} if memo is None else memo
                memo[id(self)] = duplicate
                state[name] = copy.deepcopy(value, memo)
        return duplicate

    __copy__ = __deepcopy__ = clone

    def _as_array(self, values: Any) -> NDArray[Any]:
        # Kernels check values, but must be sure of the type and shape of an array.
        try:
            array = np.asarray(values if isinstance(values, np.ndarray) else list(values))
            if array.ndim == 1:
                return array.astype(self._dtype, casting="same_kind" if len(array) else "unsafe")
        except (TypeError, ValueError):
            pass
        kind = "whole numbers" if self._dtype is np.int64 else "numbers"
        raise ChromosomeError(f"a {type(self).__name__} holds {kind}, not {shorten(values)}")

    def __setattr__(self, name: str, value: Any) -> None:
        is_array = name in self._arrays and not (value is None and name == "handovers")
        super().__setattr__(name, self._as_array(value) if is_array else value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Arrays that Dask delivers are read-only; `__setattr__` copies them.
        for name, value in state.items():
            setattr(self, name, value)

    def __len__(self) -> int:
        return len(self.genes)

    def __iter__(self) -> Iterator[Any]:
        genes: list[Any] = self.genes.tolist()
        return iter(genes)

    def __getitem__(self, index: Any) -> Any:
        # A slice is a list: DEAP's crossovers would corrupt a view.
        return self.genes[index].tolist() if type(index) is slice else self.genes.item(index)

    def __setitem__(self, index: Any, value: Any) -> None:
        if type(index) is slice:
            genes = self.genes.tolist()
            genes[index] = value
            self.genes = genes
        elif type(value) is int and abs(value) < 2**62:
            self.genes[index] = value
        else:
            self.genes[index] = self._as_array([value])[0]

    def __delitem__(self, index: Any) -> None:
        self.genes = np.delete(self.genes, index)

    def insert(self, index: int, value: Any) -> None:
        """Insert a gene, as a list does.

        Args:
            index: The position before which it goes.
            value: The gene.

        Raises:
            ChromosomeError: The gene is not a number of the encoding's kind.
        """
        self[index:index] = [value]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.genes, dtype=dtype)

    def __eq__(self, other: object) -> bool:
        # A subclass that keeps the decoder, as one from `creator` does, is the same encoding.
        if not isinstance(other, Individual) or type(other).decode is not type(self).decode:
            return False
        ours: Any = vars(self).get
        theirs: Any = vars(other).get
        return all(np.array_equal(ours(name), theirs(name)) for name in self._arrays)

    def __repr__(self) -> str:
        arrays = ((name, vars(self).get(name)) for name in self._arrays[1:])
        beside = "".join(f", {name}={each.tolist()}" for name, each in arrays if each is not None)
        return f"{type(self).__name__}({self.genes.tolist()}{beside})"
