import os
import sys

from support import PAPER_EXAMPLE, run


def test_solving_imports_no_library_that_it_does_not_need():
    code = f"""
import sys, yts_deap as yts
yts.solve(yts.read_instance({str(PAPER_EXAMPLE)!r}), generations=1)
print(*sys.modules)
"""
    # With an empty cache, loky would start a worker to compile.
    one_core = os.environ | {"NUMBA_NUM_THREADS": "1"}
    loaded = set(run(sys.executable, "-c", code, env=one_core).stdout.split())
    assert not loaded & {"matplotlib", "optuna", "highspy", "python_calamine", "typer", "loky"}
