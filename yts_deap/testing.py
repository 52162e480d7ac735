"""For the tests of plugin authors."""

from yts_deap._model.samples import random_instance
from yts_deap._plugins.contract import check_operator

__all__ = ["check_operator", "random_instance"]
