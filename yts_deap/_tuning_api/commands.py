"""The options and the terminal output that the commands of experiments have in common with ours."""

from yts_deap._cli.display import console, print_table, progress_bar
from yts_deap._cli.instance_options import InstanceSource, offering_a_mapping, takes_instance
from yts_deap._cli.options import (
    ChangeCost,
    Changes,
    Evaluations,
    Generations,
    Objectives,
    RecipeName,
    TimeLimit,
    chosen_recipe,
    parse_assignments,
    parse_objectives,
    recipe_for_replan,
)
from yts_deap._cli.read_options import with_read_options
from yts_deap._search.toolbox import DEFAULT_FOR_FRONTS
