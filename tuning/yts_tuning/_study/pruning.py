"""Stop a trial that is behind the best one, and estimate what it would have scored."""

from __future__ import annotations

import numpy as np
import optuna
from optuna.trial import FrozenTrial, TrialState

from yts_tuning._analysis.statistics import Floats, signed_rank_p

# Two losses in two runs reach this. At Optuna's 0.1, a trial is seldom stopped within a dozen runs
# once the sampler has found a good region.
PRUNING_P = 0.25


class SignedRankPruner(optuna.pruners.BasePruner):
    """As `WilcoxonPruner`, which cannot stop at p = 0.25 itself and takes seconds over ties."""

    def prune(self, study: optuna.Study, trial: FrozenTrial) -> bool:
        if not study.get_trials(deepcopy=False, states=[TrialState.COMPLETE]):
            return False
        excess = _excess(trial, study.best_trial)
        return bool(excess.sum() > 0 and signed_rank_p(excess) <= PRUNING_P)


def estimated_score(trial: FrozenTrial, best: FrozenTrial) -> float:
    """Go by the runs that both had: a plain mean would depend on which instances came first."""
    return (best.value or 0.0) + float(_excess(trial, best).mean())


def _excess(trial: FrozenTrial, best: FrozenTrial) -> Floats:
    pairs = trial.intermediate_values.items()
    return np.array([score - best.intermediate_values[step] for step, score in pairs])
