"""Experiments on recipes: comparisons, ablations and Optuna studies.

The public names are those in `__init__.pyi`. Each is imported on first use, so that a worker
process does not load Optuna or matplotlib.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
