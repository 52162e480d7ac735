import os
import sys

from support import run

CALLEE = "from yts_deap.kernels import subkernel\n@subkernel\ndef value():\n    return {}\n"
CALLER = """
from callee import value
from yts_deap.kernels import jit
@jit
def kernel():
    return value()
print(kernel())
"""


def call(folder, **environment):
    settings = os.environ | {"NUMBA_CACHE_DIR": "", "PYTHONDONTWRITEBYTECODE": "1"} | environment
    done = run(sys.executable, "-c", "import caller", cwd=folder, env=settings)
    return done.stdout.strip(), "Compiling" in done.stderr


def test_the_cache_is_used_until_a_callee_in_another_file_changes(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    assert [call(tmp_path), call(tmp_path)] == [("1", True), ("1", False)]
    (tmp_path / "callee.py").write_text(CALLEE.format(2))
    assert call(tmp_path) == ("2", True)


def test_kernels_are_cached_elsewhere_when_the_package_and_home_are_not_writable(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    # A file in a folder's place stops even root.
    (tmp_path / "__pycache__").touch()
    blocked = str(tmp_path / "__pycache__")
    homeless = {"HOME": blocked, "XDG_CACHE_HOME": blocked, "TMPDIR": str(tmp_path)}
    assert [call(tmp_path, **homeless), call(tmp_path, **homeless)] == [("1", True), ("1", False)]
