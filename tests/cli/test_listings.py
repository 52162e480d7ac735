import yts_deap as yts
from support import run_yts


def test_recipes_and_operators_are_listed(tmp_path):
    (tmp_path / "mine.toml").write_text(
        run_yts("recipes", "hybrid", "--set", "mutation_rate=.5").stdout
    )
    assert yts.load_recipe(tmp_path / "mine.toml").mutation_rate == 0.5
    assert "memetic" in run_yts("recipes").stdout
    assert "segment_length = 5  (2 to 8)" in run_yts("operators").stdout
