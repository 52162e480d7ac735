from ._analysis.ablation import Ablation, Contribution
from ._analysis.comparison import Comparison
from ._analysis.statistics import Contrast
from ._experiments import ablate, compare
from ._runner.jobs import Job, RunError, RunRecord
from ._runner.runner import Runner
from ._runner.store import read_runs
from ._study.objective import Objective
from ._study.result import Tuning
from ._study.tuning import tune

__all__ = [
    "Ablation",
    "Comparison",
    "Contrast",
    "Contribution",
    "Job",
    "Objective",
    "RunError",
    "RunRecord",
    "Runner",
    "Tuning",
    "ablate",
    "compare",
    "read_runs",
    "tune",
]
