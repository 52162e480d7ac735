from ._base.errors import ChromosomeError, InputError, SolutionError
from ._base.parameters import Choice, Integer, Real
from ._engine.options import RequestOption, SlotOption
from ._engine.timetable import Timetable
from ._evolution.source import rule_source
from ._evolution.toolbox import make_rule_toolbox
from ._evolution.trees import RuleTree, RuleWeights, rule_primitives
from ._exact.bound.quick import lower_bound
from ._exact.result import ExactProgress, ExactResult
from ._exact.solver import solve_exact, write_model
from ._files.instances import draft_mapping, read_instance, read_instances, write_instance
from ._files.schedules import read_solution, write_schedule
from ._files.solutions import write_solution
from ._individuals.base import Individual
from ._individuals.evaluation import evaluate, evaluate_delay_travel, evaluate_terms
from ._individuals.fitness import DelayTravelFitness, ObjectiveFitness, TermsFitness
from ._individuals.handover import HandoverIndividual
from ._individuals.indirect import PriorityIndividual, RandomKeyIndividual
from ._individuals.route import RouteIndividual
from ._model.generator import generate_instance, generate_suite
from ._model.instance import Instance
from ._model.parts import Crane, Request, Slot, Stored, Truck, Weights
from ._model.performance.bottleneck import Bottleneck, ReplayResult
from ._model.performance.measures import (
    CranePerformance,
    Performance,
    TruckPerformance,
    measure_performance,
)
from ._model.schedule import Route, Schedule, Stop
from ._model.terminal_generator import generate_terminal
from ._model.terms import term
from ._model.travel import MatrixTravel, MetricTravel
from ._plugins.combinators import Adaptive, InSequence, OneOf, WithProbability
from ._plugins.loose import load_plugin
from ._plugins.recipe import Recipe
from ._plugins.recipe_files import list_recipes, load_recipe
from ._plugins.registry import (
    Operator,
    algorithm,
    get_operator,
    list_operators,
    operator,
    register_recipe,
)
from ._plugins.rules import dispatch, rule
from ._plugins.steps import Step
from ._replanning.outcome import Change, Replan
from ._replanning.replan import replan
from ._rules.linear import rule_features
from ._running.budget import Budget
from ._running.run import Run, current_run
from ._search.fleet import FleetStudy, study_fleet
from ._search.front import Front
from ._search.profiling import OperatorStats
from ._search.result import Progress, Result
from ._search.solve import solve
from ._search.toolbox import make_toolbox

__all__ = [
    "Adaptive",
    "Bottleneck",
    "Budget",
    "Change",
    "Choice",
    "ChromosomeError",
    "Crane",
    "CranePerformance",
    "DelayTravelFitness",
    "ExactProgress",
    "ExactResult",
    "FleetStudy",
    "Front",
    "HandoverIndividual",
    "InSequence",
    "Individual",
    "InputError",
    "Instance",
    "Integer",
    "MatrixTravel",
    "MetricTravel",
    "ObjectiveFitness",
    "OneOf",
    "Operator",
    "OperatorStats",
    "Performance",
    "PriorityIndividual",
    "Progress",
    "RandomKeyIndividual",
    "Real",
    "Recipe",
    "Replan",
    "ReplayResult",
    "Request",
    "RequestOption",
    "Result",
    "Route",
    "RouteIndividual",
    "RuleTree",
    "RuleWeights",
    "Run",
    "Schedule",
    "Slot",
    "SlotOption",
    "SolutionError",
    "Step",
    "Stop",
    "Stored",
    "TermsFitness",
    "Timetable",
    "Truck",
    "TruckPerformance",
    "Weights",
    "WithProbability",
    "algorithm",
    "current_run",
    "dispatch",
    "draft_mapping",
    "evaluate",
    "evaluate_delay_travel",
    "evaluate_terms",
    "generate_instance",
    "generate_suite",
    "generate_terminal",
    "get_operator",
    "list_operators",
    "list_recipes",
    "load_plugin",
    "load_recipe",
    "lower_bound",
    "make_rule_toolbox",
    "make_toolbox",
    "measure_performance",
    "operator",
    "read_instance",
    "read_instances",
    "read_solution",
    "register_recipe",
    "replan",
    "rule",
    "rule_features",
    "rule_primitives",
    "rule_source",
    "solve",
    "solve_exact",
    "study_fleet",
    "term",
    "write_instance",
    "write_model",
    "write_schedule",
    "write_solution",
]
