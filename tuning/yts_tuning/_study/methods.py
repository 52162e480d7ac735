"""The sampler and the pruner of a study: ours, or any of Optuna's by name or as an object."""

from __future__ import annotations

import ast
import inspect
import random
from contextlib import suppress
from typing import Any

import numpy as np
import optuna
from optuna.pruners import BasePruner, NopPruner, WilcoxonPruner
from optuna.samplers import BaseSampler, QMCSampler, RandomSampler
from optuna.trial import FrozenTrial, TrialState

from yts_deap import InputError
from yts_deap._tuning_api.files import naming_source, shorten, suggest
from yts_tuning._analysis.statistics import Floats, signed_rank_p

# Two losses in two runs reach this. At Optuna's 0.1, a trial is seldom stopped within a dozen runs
# once the sampler has found a good region.
PRUNING_P = 0.25


class SignedRankPruner(BasePruner):
    """As `WilcoxonPruner`, which cannot stop at p = 0.25 itself and takes seconds over ties."""

    def prune(self, study: optuna.Study, trial: FrozenTrial) -> bool:
        if not study.get_trials(deepcopy=False, states=[TrialState.COMPLETE]):
            return False
        excess = excess_over(trial, study.best_trial)
        return bool(excess.sum() > 0 and signed_rank_p(excess) <= PRUNING_P)


def excess_over(trial: FrozenTrial, best: FrozenTrial) -> Floats:
    pairs = trial.intermediate_values.items()
    return np.array([score - best.intermediate_values[step] for step, score in pairs])


class Method:
    """A sampler and a pruner. A name may have settings, as in "median,n_startup_trials=2"."""

    def __init__(
        self, sampler: BaseSampler | str | None = None, pruner: BasePruner | str | None = None
    ) -> None:
        self._sampler = "tpe" if sampler is None else sampler
        self.sampler(0, 0)
        self.pruner = SignedRankPruner() if pruner is None else _made("pruner", pruner)
        given = {"sampler": sampler, "pruner": pruner}
        self.chosen = {
            kind: each if isinstance(each, str) else type(each).__name__
            for kind, each in given.items()
            if each is not None
        }

    @property
    def wants_running_mean(self) -> bool:
        """Whether the pruner expects a learning curve, and not a score for each instance."""
        return not isinstance(self.pruner, SignedRankPruner | WilcoxonPruner | NopPruner)

    def sampler(self, study_seed: int, trial: int) -> BaseSampler:
        """Return that of one trial. Seeded once, it would repeat its draws after a resumption."""
        seed = random.Random(f"sampler {study_seed} {trial}").randrange(2**32)
        sampler: BaseSampler = _made("sampler", self._sampler, seed, study_seed)
        return sampler

    def note_resumption(self) -> None:
        if isinstance(self._sampler, BaseSampler):
            self._sampler.reseed_rng()


def _made(kind: str, wanted: object, seed: int = 0, study_seed: int = 0) -> Any:
    module, base = {
        "sampler": (optuna.samplers, BaseSampler),
        "pruner": (optuna.pruners, BasePruner),
    }[kind]
    if isinstance(wanted, base):
        return wanted
    classes = {
        name.lower().removesuffix(kind): getattr(module, name)
        for name in module.__all__
        if name.endswith(kind.title()) and not name.startswith("Base")
    }
    with naming_source(kind):
        if not isinstance(wanted, str):
            raise InputError(f"expected one of Optuna's or its name, not {shorten(wanted)}")
        given, *assignments = (part.strip() for part in wanted.split(","))
        name = "nop" if given == "none" else given.lower().removesuffix(kind)
        if name not in classes:
            hint = suggest(name, classes) or f"; Optuna has {', '.join(sorted(classes))}"
            raise InputError(f"unknown name {shorten(given)}{hint}")
        settings = dict(map(_setting, assignments))
        if "seed" in settings:
            raise InputError("takes its seed from the study's; set that")
        if classes[name] is QMCSampler:
            # Its seed picks the scrambled sequence, which all trials must share.
            settings |= {"seed": study_seed, "independent_sampler": RandomSampler(seed)}
        elif "seed" in inspect.signature(classes[name]).parameters:
            settings["seed"] = seed
        try:
            return classes[name](**settings)
        except (TypeError, ValueError, ImportError) as error:
            raise InputError(f"{name} cannot be made: {error}") from None


def _setting(text: str) -> tuple[str, Any]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise InputError(f"expected NAME,KEY=VALUE, not {shorten(text)}")
    with suppress(ValueError, SyntaxError):
        return key, ast.literal_eval(value.title() if value in ("true", "false") else value)
    return key, value
