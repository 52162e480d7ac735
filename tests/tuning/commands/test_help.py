import sys

from support import run


def test_help_loads_no_heavy_library():
    done = run(sys.executable, "-X", "importtime", "-m", "yts_deap", "--help")
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"optuna", "scipy.stats", "matplotlib", "distributed"}
    assert all(name in done.stdout for name in ("compare", "ablate", "tune", "reproduce"))
