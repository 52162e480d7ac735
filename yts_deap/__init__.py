"""Yard truck scheduling and storage allocation for DEAP.

The public names are those in `__init__.pyi`. Each is imported on first use, so that a script pays
only for the libraries that it needs.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
