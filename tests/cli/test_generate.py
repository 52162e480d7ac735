import yts_deap as yts
from support import run_yts


def test_generate_writes_an_instance_or_a_suite(tmp_path):
    (tmp_path / "one.json").write_text(run_yts("generate", "--containers", 7, "--seed", 2).stdout)
    assert yts.read_instance(tmp_path / "one.json") == yts.generate_instance(7, seed=2)
    run_yts("generate", "--suite", "table8", "--output", tmp_path / "suite")
    assert yts.read_instances(tmp_path / "suite") == yts.generate_suite("table8")
