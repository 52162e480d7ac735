from ._analysis.ablation import Contribution
from ._analysis.statistics import Contrast
from ._experiments.comparing import ablate, compare
from ._experiments.evolving import evolve
from ._experiments.outcomes import Ablation, Comparison, Evolution, Simulation, Tuning
from ._experiments.simulating import simulate
from ._experiments.tuning import tune
from ._runner.jobs import Job, RunError, RunRecord
from ._runner.runner import Runner
from ._runner.store import read_runs
from ._study.objective import Objective

__all__ = [
    "Ablation",
    "Comparison",
    "Contrast",
    "Contribution",
    "Evolution",
    "Job",
    "Objective",
    "RunError",
    "RunRecord",
    "Runner",
    "Simulation",
    "Tuning",
    "ablate",
    "compare",
    "evolve",
    "read_runs",
    "simulate",
    "tune",
]
