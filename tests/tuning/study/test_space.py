import optuna
import pytest

import yts_deap as yts
from support import GA_RECIPES
from yts_tuning import Objective, Runner
from yts_tuning._commands.experiments import parse_space
from yts_tuning._study.space import SearchSpace
from yts_tuning._study.storage import open_study


def space_of(recipe="hybrid", **options):
    overrides = parse_space(options.get("fix"), options.get("vary"))
    return SearchSpace(yts.load_recipe(recipe), overrides)


def draws(space, count=40):
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=1))
    trials = [study.ask() for _ in range(count)]
    return [(space.suggest(trial), trial.params) for trial in trials]


@pytest.mark.parametrize("name", ["splice", "terminal", "alns", "memetic"])
def test_the_population_of_one_chain_is_searched_only_on_request(name):
    recipe = yts.load_recipe(name)
    assert "population" not in SearchSpace(recipe).describe()
    assert "population" in SearchSpace(recipe, {"population": (1, 4)}).describe()


def test_a_study_that_searched_the_population_goes_on_doing_so(paper):
    storage = optuna.storages.InMemoryStorage()
    before, now = (
        Objective(Runner(), "memetic", [paper], space=space, generations=1)
        for space in ({"population": (1, 100)}, None)
    )
    open_study(storage, "old", before, []).add_trial(optuna.trial.create_trial(value=0))
    open_study(storage, "old", now, [])
    assert now.space.describe()["population"] == "1 to 100, logarithmic"


def test_hybrid_has_the_papers_parameters():
    assert space_of().starting_point() == {
        "population": 10,
        "crossover_rate": 0.8,
        "mutation_rate": 0.9,
        "mutate.n": 3,
        "improve.segment_length": 5,
    }


@pytest.mark.parametrize("name", GA_RECIPES)
def test_every_recipe_starts_from_itself_and_varies(name):
    space = space_of(name)
    start = space.suggest(optuna.trial.FixedTrial(space.starting_point()))
    assert start.fingerprint == yts.load_recipe(name).fingerprint
    assert len({recipe.fingerprint for recipe, _ in draws(space, 5)}) == 5


def test_fixing_and_narrowing():
    space = space_of(
        fix=["crossover_rate", "population=4"],
        vary=["mutate.n=5..6", "improve.segment_length=2,4", "mutation_rate=0.1..0.2"],
    )
    recipes = [recipe for recipe, _ in draws(space)]
    assert {(recipe.crossover_rate, recipe.population) for recipe in recipes} == {(0.8, 4)}
    assert {recipe.parameters()["mutate.n"][1] for recipe in recipes} == {5, 6}
    assert {recipe.parameters()["improve.segment_length"][1] for recipe in recipes} == {2, 4}
    assert all(0.1 <= recipe.mutation_rate <= 0.2 for recipe in recipes)
    assert space.starting_point()["mutate.n"] == 5


def test_parameters_follow_the_choice_of_operator():
    vary = ["select=sel_roulette,sel_tournament", "mate=none,cx_ordered", "select.size=2..3"]
    found = draws(space_of(vary=[*vary, "mutate.extra=none,mut_shuffle"]))
    for recipe, params in found:
        select = recipe.roles["select"]
        assert select.operator.name == params["select"]
        assert select.settings.get("size") == params.get("select.size (sel_tournament)")
        assert ("crossover_rate" in params) == ("mate" in recipe.roles)
        assert ("mutate.extra.genes (mut_shuffle)" in params) == ("mutate.extra" in recipe.steps())
    assert {params.get("select.size (sel_tournament)") for _, params in found} == {None, 2, 3}
    assert {params["mutate.extra"] for _, params in found} == {"none", "mut_shuffle"}


def test_a_users_untuned_parameter_can_be_added():
    declared = {"depth": yts.Integer(1), "mode": yts.Choice("first", "best")}

    @yts.operator("improve", parameters=declared)
    def ls_mine(individual, depth=1, mode="best"):
        return (individual,)

    recipe = yts.load_recipe("simple", {"improve": "ls_mine"})
    assert SearchSpace(recipe).describe()["improve.mode"] == "first or best"
    assert "improve.depth" not in SearchSpace(recipe).describe()
    added = SearchSpace(recipe, {"improve.depth": yts.Integer(1, 64, log=True)})
    assert added.describe()["improve.depth"] == "1 to 64, logarithmic"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fix": ["populaton"]}, "did you mean 'population'"),
        ({"vary": ["improve.segment_length=2..20"]}, "2 to 8, not 20"),
        ({"vary": ["mutate.n=5..2"]}, "must rise"),
        ({"vary": ["mutate.n=1.5..4"]}, "whole number"),
        ({"vary": ["mutate.n=a..b"]}, "mutate.n"),
        ({"vary": ["mutate.n=3"]}, "expected KEY=LOW..HIGH"),
        ({"vary": ["mate=1..2"]}, "names of operators"),
        ({"vary": ["mate=none,cx_orderd"]}, "did you mean 'cx_ordered'"),
        ({"vary": ["mate=none,cx_blend"]}, "needs random_key individuals"),
        ({"fix": ["mutate.n"], "vary": ["mutate.n=1..2"]}, "given twice"),
        ({"recipe": "simple", "fix": ["population", "mate=none", "mutation_rate"]}, "nothing to"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(yts.InputError, match=message):
        space_of(**options)
