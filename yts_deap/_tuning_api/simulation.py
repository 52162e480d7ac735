"""What it takes to check the options of a simulation, and to drive its shifts."""

from yts_deap._files.solutions import checked_schedule
from yts_deap._individuals.decoding import weights_in_use
from yts_deap._plugins.rules import is_policy, policy_of
from yts_deap._replanning.replan import CHANGE_COST, checked_recipe
from yts_deap._rules.policy import is_knotted
from yts_deap._search.toolbox import default_recipe
from yts_deap._simulation.draws import NOISE, SECONDS
from yts_deap._simulation.policies import PLAN, REPLAN, dispatch_rules, drive_shifts
from yts_deap._simulation.rolling import Replanner, refuse_terms_by_position
