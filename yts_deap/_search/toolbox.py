"""Build a DEAP toolbox from a recipe."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from deap import base, tools

from yts_deap._base.errors import InputError
from yts_deap._base.parameters import Value
from yts_deap._individuals.base import Individual
from yts_deap._individuals.evaluation import evaluate_objectives, evaluate_on
from yts_deap._individuals.fitness import DelayTravelFitness, TermsFitness
from yts_deap._individuals.indirect import INDIVIDUAL_TYPES
from yts_deap._individuals.multi_objective import class_for
from yts_deap._model.instance import Instance
from yts_deap._model.terms import checked_terms
from yts_deap._plugins.combinators import Adaptive, OneOf
from yts_deap._plugins.own_code import knows_whole_model
from yts_deap._plugins.recipe import Recipe
from yts_deap._plugins.recipe_files import RecipeLike, load_recipe
from yts_deap._plugins.steps import Step

# The first release's default, for which users' settings, scripts and checkpoints were made.
FIRST_DEFAULT = "memetic"
DEFAULT_FOR_FRONTS = "nsga2"


def default_recipe(instance: Instance) -> str:
    return "terminal" if instance.is_coupled else "splice"


def make_toolbox(
    instance: Instance,
    recipe: RecipeLike | None = None,
    *,
    multi_objective: bool | Sequence[str] = False,
) -> base.Toolbox:
    """Make an ordinary `deap.base.Toolbox` with a recipe's operators, bound to an instance.

    Args:
        instance: The instance to schedule.
        recipe: A recipe, its name or its file. The default is "memetic", or "terminal" if the
            instance `is_coupled`. That of `solve` is "splice" in place of "memetic".
        multi_objective: Two or more terms, whose values are then the fitness, with `selNSGA2` as
            `select`. True stands for delay and travel.

    Returns:
        A toolbox with `individual`, `population`, `evaluate`, `select`, `mate`, `mutate`,
        `improve`, `survive`, `clone` and `map`. A role that the recipe leaves off changes nothing.
        `solve` also reads its attributes `population_size`, `crossover_rate` and `mutation_rate`.

    Raises:
        InputError: The recipe is invalid, is an algorithm, or has an operator that does not suit
            the instance; or a term is unknown.
    """
    if recipe is None:
        recipe = default_recipe(instance) if instance.is_coupled else FIRST_DEFAULT
    recipe = load_recipe(recipe)
    if recipe.algorithm:
        raise InputError(f"{recipe.name} is an algorithm, which has no toolbox; give it to `solve`")
    refuse_unfit_operators(recipe, instance)
    kind = INDIVIDUAL_TYPES[recipe.individual]
    toolbox = base.Toolbox()
    toolbox.register("clone", _clone)
    # Only these encodings are nothing but their genes.
    encoding = kind if recipe.individual in ("priority", "random_key") else None
    keywords = {"encoding": encoding} if encoding else {}
    _register(toolbox, "evaluate", evaluate_on, instance, **keywords)
    _register(toolbox, "individual", kind.random, instance)
    _register(toolbox, "population", tools.initRepeat, list, toolbox.individual)
    toolbox.register("select", select_all)
    toolbox.register("survive", keep_offspring)
    for role in ("mate", "mutate", "improve"):
        toolbox.register(role, unchanged)

    supplies = {"instance": instance, "individual_type": kind}
    for role, step in recipe.roles.items():
        bound = _bind(step, role, supplies, {})
        alias = "population" if role == "init" else role
        if bound.keywords.keys().isdisjoint(("alias", "function")):
            toolbox.register(alias, bound.func, **bound.keywords)
        else:
            # DEAP would take a parameter of such a name for an argument of `register`.
            _register(toolbox, alias, bound.func, **bound.keywords)
    if "init" in recipe.roles:
        _register(toolbox, "population", _populate, toolbox.population)

    if multi_objective:
        terms = checked_terms(multi_objective) if isinstance(multi_objective, Sequence) else None
        fitness = partial(TermsFitness, len(terms)) if terms else DelayTravelFitness
        arguments = {"instance": instance, "terms": terms, "encoding": encoding}
        _register(toolbox, "evaluate", evaluate_objectives, **arguments)
        for alias in ("individual", "population"):
            _register(toolbox, alias, _with_fitness, fitness, getattr(toolbox, alias))
        toolbox.register("select", tools.selNSGA2)
        toolbox.register("survive", _survive_nsga2)

    toolbox.recipe = recipe
    toolbox.population_size = recipe.population
    toolbox.crossover_rate = recipe.crossover_rate
    toolbox.mutation_rate = recipe.mutation_rate
    return toolbox


def _register(
    toolbox: base.Toolbox, alias: str, function: Callable[..., Any], /, *args: Any, **kwargs: Any
) -> None:
    """Register a function with its arguments bound out of sight of `toolbox.decorate`.

    A decorator then gets only what the caller passes, such as the individual.
    """
    bound: Any = partial(function, *args, **kwargs)
    # With attributes of its own, it is not merged into the `partial` that `register` makes.
    bound.__name__, bound.__doc__ = function.__name__, function.__doc__
    toolbox.register(alias, bound)
    getattr(toolbox, alias).__name__ = alias


def refuse_unfit_operators(recipe: Recipe, instance: Instance) -> None:
    if recipe.algorithm or not instance.is_coupled:
        return
    for key, step in recipe.steps().items():
        if not knows_whole_model(step.operator):
            advice = f"Leave it out, or start from the recipe {default_recipe(instance)!r}"
            if step.operator.whole_model is None:
                advice = (
                    "That is inferred from its use of score_route, drive, serve or weigh, or of a "
                    "subkernel that prices or inserts; if it suits them all the same, declare it "
                    "with `@yts.operator(whole_model=True)`"
                )
            raise InputError(
                f"{step.operator.name}, at {key} in {recipe.name}, prices each route alone. It "
                f"would follow another objective than that of {instance.name!r}, which has cranes, "
                f"stacks, shifts, makespan or a term of your own. {advice}"
            )


def _bind(
    step: Step, key: str, supplies: Mapping[str, Any], shared: Mapping[str, Value]
) -> partial[Any]:
    operator, settings = step.operator, {**shared, **step.settings}
    arguments: dict[str, Any] = {name: settings[name] for name in operator.parameters}
    arguments |= {name: supplies[name] for name in operator.needs}
    if not step.children:
        return partial(operator.function, **arguments)

    shared = {name: value for name, value in settings.items() if name not in operator.parameters}
    children = [_bind(c, f"{key}.{name}", supplies, shared) for name, c in step.children.items()]
    if operator.parts:
        parts = dict(zip(step.children, children, strict=True))
        return partial(operator.function, **parts, **arguments)
    if operator.function is OneOf:
        arguments["weights"] = [child.weight for child in step.children.values()]
    if operator.function is Adaptive:
        arguments["name"] = key
    return partial(operator.function(*children, **arguments))


def unchanged(*individuals: Individual) -> tuple[Individual, ...]:
    """Return the individuals as they are."""
    return individuals


def select_all(individuals: Sequence[Individual], k: int) -> list[Individual]:
    """Take the individuals in turn, with no regard to fitness."""
    return [individuals[index % len(individuals)] for index in range(k)]


def keep_offspring(parents: list[Individual], offspring: list[Individual]) -> list[Individual]:
    """Replace the parents with their offspring."""
    return offspring


def _clone(individual: Any) -> Any:
    """Copy as `deepcopy` does, without its overhead where the individual is one of ours."""
    return individual.clone() if isinstance(individual, Individual) else copy.deepcopy(individual)


def _populate(initialiser: Callable[[int], list[Individual]], n: int) -> list[Individual]:
    """Return `n` individuals, whatever the initialiser calls its first argument."""
    return initialiser(n)


def _survive_nsga2(parents: list[Individual], offspring: list[Individual]) -> Any:
    return tools.selNSGA2(parents + offspring, len(parents))


def _with_fitness(
    fitness: Callable[[], Any], make: Callable[..., Any], *args: Any, **kwargs: Any
) -> Any:
    made = make(*args, **kwargs)
    for individual in [made] if isinstance(made, Individual) else made:
        individual.fitness = fitness()
        individual.__class__ = class_for(individual)
    return made
