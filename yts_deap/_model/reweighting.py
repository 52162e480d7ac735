"""One instance under many weightings, without validating and packing it for each."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence

import numpy as np

from yts_deap._model.instance import Instance
from yts_deap._model.terms import BUILT_IN_TERMS

# What an instance has worked out that holds for any weights of the same terms.
_SHARED = ("is_coupled", "has_stacks", "_own_term_names", "_crane_by_place")


class Reweighting:
    """Makes copies of an instance in which only some terms count, beside some `fixed` weights.

    While the same terms have a weight, each packed number is either constant or in proportion to
    one weight. Which it is shows by packing once with that weight doubled, so the layout is not
    repeated here.
    """

    def __init__(
        self, instance: Instance, terms: Sequence[str], fixed: Mapping[str, float]
    ) -> None:
        ones = {**dict.fromkeys(BUILT_IN_TERMS, 0.0), **fixed, **dict.fromkeys(terms, 1.0)}
        self._terms, self._model = terms, instance.replace(weights=ones)
        words = self._model.packed.view(np.int64)
        self._places = {
            name: np.flatnonzero(
                instance.replace(weights=ones | {name: 2.0}).packed.view(np.int64) != words
            )
            for name in terms
            if name in BUILT_IN_TERMS
        }

    def at(self, weights: Sequence[float]) -> Instance:
        model, named = self._model, dict(zip(self._terms, weights, strict=True))
        state = {name: getattr(model, name) for name in model._field_names()}
        state |= {name: vars(model)[name] for name in _SHARED if name in vars(model)}
        state["weights"] = model.weights.replace(**named)
        state["packed"] = packed = model.packed.copy()
        for name, places in self._places.items():
            packed.view(np.float64)[places] *= named[name]
        packed.flags.writeable = False
        weighted = copy.copy(model)
        vars(weighted).clear()
        vars(weighted).update(state)
        return weighted


def differ_only_in_weights(one: Instance, other: Instance) -> bool:
    names = [name for name in one._field_names() if name not in ("name", "weights")]
    # Lists compare identical parts at once.
    return [getattr(one, name) for name in names] == [getattr(other, name) for name in names]
