"""What it takes to vary, score and register evolved rules."""

from yts_deap._evolution.source import checked_name
from yts_deap._evolution.toolbox import (
    MOST_NODES,
    TrainingSet,
    as_policy,
    default_policy,
    refuse_undrivable,
    register_variation,
)
from yts_deap._evolution.trees import Call, Formula, as_tree, formulas, rounded
from yts_deap._plugins.registry import setting_aside
from yts_deap._rules.linear import FEATURES
from yts_deap._rules.policy import Policy
from yts_deap._running.run import seeded
