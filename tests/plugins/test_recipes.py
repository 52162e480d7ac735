import pickle
import random
from collections import Counter
from functools import partial

import pytest

import yts_deap as yts
from support import GA_RECIPES


@yts.operator("mutate", parameters={"style": yts.Choice("calm", "wild")})
def mut_styled(individual, style="calm"):
    individual.styles = [*getattr(individual, "styles", []), style]
    return (individual,)


def written(tmp_path, text):
    (tmp_path / "mine.toml").write_text(text)
    return tmp_path / "mine.toml"


def values(recipe):
    return {key: value for key, (_, value) in recipe.parameters().items()}


def test_hybrid_has_the_papers_settings():
    assert values(yts.load_recipe("hybrid")) == {
        "population": 10,
        "crossover_rate": 0.8,
        "mutation_rate": 0.9,
        "mutate.n": 3,
        "improve.segment_length": 5,
    }


@pytest.mark.parametrize("name", GA_RECIPES)
def test_a_printed_recipe_reads_back_and_its_toolbox_pickles(name, paper, tmp_path):
    recipe = yts.load_recipe(name)
    assert yts.load_recipe(written(tmp_path, recipe.to_toml())) == recipe
    twin = pickle.loads(pickle.dumps(yts.make_toolbox(paper, name)))
    results = [yts.solve(paper, each, seed=1, generations=3) for each in (recipe, twin)]
    assert results[0].best == results[1].best


def test_a_file_overrides_its_base(tmp_path):
    text = 'base = "hybrid"\nmate = "none"\nmutate.swap.n = 7\nimprove = "ls_granular"'
    recipe = yts.load_recipe(written(tmp_path, text))
    assert recipe.name == "mine"
    assert "mate" not in recipe.roles
    assert values(recipe).items() >= {"mutate.n": 3, "mutate.swap.n": 7}.items()
    assert "improve.segment_length" not in values(recipe)


def test_a_shared_setting_goes_with_its_last_user():
    plain = {f"mutate.{name}": f"mut_simple_{name}" for name in ("storage", "swap", "insert")}
    recipe = yts.load_recipe("hybrid", plain | {"improve": "none"})
    assert recipe.fingerprint == yts.load_recipe("simple").fingerprint


def test_another_combinator_keeps_the_steps():
    recipe = yts.load_recipe("hybrid", {"mutate": "one_of", "mutate.swap.weight": 3})
    assert values(recipe).items() >= {"mutate.n": 3, "mutate.swap.weight": 3}.items()
    assert recipe.with_changes({"mutate": "in_sequence"}) == yts.load_recipe("hybrid")


def test_settings_reach_the_operators(paper):
    table = {
        "operator": "in_sequence",
        "a": "mut_styled",
        "b": {"operator": "mut_styled", "style": "calm"},
    }
    toolbox = yts.make_toolbox(paper, yts.Recipe.from_dict({"mutate": table | {"style": "wild"}}))
    assert toolbox.mutate(toolbox.individual())[0].styles == ["wild", "calm"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("populaton = 5", "unknown key 'populaton'; did you mean 'population'"),
        ("population = 0", "population must be a whole number, 1 to 100000, not 0"),
        ("mutation_rate = nan", "mutation_rate must be a number, 0 to 1"),
        ('mate = "cx_time_windw"', "mate: unknown operator .* did you mean 'cx_time_window'"),
        ('mate = "ls_exhaustive"', "serves as improve, not as mate"),
        ('select = "one_of"', "serves only as mate, mutate or improve"),
        ("improve.segment_lenght = 3", "improve: .* did you mean 'segment_length'"),
        ("improve.segment_length = 9", "improve: segment_length must be a whole number, 2 to 8"),
        ("mutate.n = true", "n must be a whole number"),
        ("mutate.swp.n = 2", "did you mean 'swap'"),
        ("mutate.swap.weight = 2", "only one_of uses"),
        ("improve.weight = 2", "only one_of uses"),
        ("mate = 3", "mate: expected an operator's name or a table"),
        ('individual = "priority"', "cx_time_window needs route individuals"),
        ("budget.generation = 3", "budget: .* did you mean 'generations'"),
        ("budget.target = 3", "budget: needs generations"),
        ("version = 3", "newer than this release"),
        ("population = ", r"not valid TOML: .*line 2"),
        ("mutate" + ".a" * 100 + " = 1", "nested deeper"),
    ],
)
def test_a_wrong_recipe_names_the_key(text, message, tmp_path):
    with pytest.raises(yts.InputError, match=f"mine.toml: .*{message}"):
        yts.load_recipe(written(tmp_path, f'base = "hybrid"\n{text}\n'))


def test_a_wrong_base_or_name(tmp_path):
    with pytest.raises(yts.InputError, match="circle"):
        yts.load_recipe(written(tmp_path, 'base = "mine.toml"'))
    with pytest.raises(yts.InputError, match="names no operator"):
        yts.load_recipe(written(tmp_path, "population = 3"))
    with pytest.raises(yts.InputError, match="did you mean 'hybrid'"):
        yts.load_recipe("hybird")


def styles(combinator, paper):
    return Counter(
        " ".join(getattr(combinator(yts.RouteIndividual.random(paper))[0], "styles", []))
        for _ in range(1000)
    )


def test_combinators_choose_as_told(paper):
    wild = partial(mut_styled, style="wild")
    assert styles(yts.InSequence(wild, mut_styled), paper) == {"wild calm": 1000}
    assert styles(yts.OneOf(wild, mut_styled, weights=[1, 3]), paper)["wild"] == pytest.approx(
        250, abs=50
    )
    assert styles(yts.WithProbability(wild, probability=0.1), paper)["wild"] == pytest.approx(
        100, abs=35
    )


def test_adaptive_learns_which_operator_pays(yard):
    useful = yts.make_toolbox(yard, "hybrid").improve
    adaptive = pickle.loads(pickle.dumps(yts.Adaptive(mut_styled, useful, instance=yard)))
    assert adaptive.probabilities == pytest.approx([0.5, 0.5])
    random.seed(1)
    for _ in range(30):
        adaptive(yts.RouteIndividual.random(yard))
    assert adaptive.probabilities[1] > 0.9
