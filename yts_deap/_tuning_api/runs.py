"""What it takes to vary a recipe, to know a run again, and to make it in another process."""

from yts_deap._base.parameters import Parameter, Value
from yts_deap._base.processes import Worker, WorkerDiedError
from yts_deap._files.trace import thinned_trace
from yts_deap._model.terms import checked_terms, install_terms
from yts_deap._plugins.own_code import (
    OwnCode,
    is_ours,
    knows_whole_model,
    names_own_code,
    own_terms,
    unpack,
)
from yts_deap._plugins.recipe_files import RecipeLike, as_released
from yts_deap._plugins.registry import ALGORITHM, COMBINE, OFF, ROLES
from yts_deap._running.counting import COUNTING_KEY, COUNTING_VERSION
from yts_deap._search.objective_checks import (
    ConstantObjectiveWarning,
    constant_terms,
    warn_of_constant_objective,
)
from yts_deap._search.result import environment, versions
from yts_deap._search.toolbox import refuse_unfit_operators
