import os
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numba
import pytest
from filelock import FileLock

from support import run
from yts_deap._kernels.cache import KernelCache
from yts_deap.kernels import jit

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


SOURCES = {
    "plain.py": "import numba\n@numba.njit\ndef value():\n    return {}\n",
    "package/inner.py": CALLEE,
    "settings.py": "import numpy\nLIMIT = {0}\nTABLE = numpy.array([{0}])\n",
    "extended.py": (
        "from numba.extending import overload\ndef value(): ...\n"
        "@overload(value)\ndef _(): return lambda: {}\n"
    ),
}
CALLER_OF_ALL = """
import extended, package.inner, settings
from plain import value
from settings import LIMIT
from yts_deap.kernels import jit
@jit
def a(): return value()
@jit
def b(): return package.inner.value()
@jit
def c(): return LIMIT
@jit
def d(): return settings.TABLE[0]
@jit
def e(): return defined_later()
@jit
def defined_later(): return extended.value()
print(a(), b(), c(), d(), e())
"""


def test_the_cache_sees_numbas_callees_submodules_and_constants(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER_OF_ALL)
    (tmp_path / "package").mkdir()
    printed = []
    for number in (1, 2, 1):
        for name, text in SOURCES.items():
            (tmp_path / name).write_text(text.format(number))
        printed.append(call(tmp_path))
    assert printed == [("1 1 1 1 1", True), ("2 2 2 2 2", True), ("1 1 1 1 1", False)]


def test_a_constant_that_changes_between_two_compilations_does_not_spoil_the_cache(tmp_path):
    (tmp_path / "caller.py").write_text(
        "import os\nfrom yts_deap.kernels import jit\n"
        "@jit\ndef inner(): return K\n@jit\ndef outer(): return inner()\n"
        "K = int(os.environ['FIRST'])\ninner()\nK = 2\nprint(outer())\n"
    )
    assert [call(tmp_path, FIRST=first)[0] for first in "12"] == ["1", "2"]


def test_copies_of_the_code_that_start_together_compile_it_once(tmp_path):
    copies = [tmp_path / "one", tmp_path / "two"]
    for blank_lines, copy in enumerate(copies):
        copy.mkdir()
        (copy / "caller.py").write_text("\n" * blank_lines + CALLER)
        (copy / "callee.py").write_text(CALLEE.format(1))
    with ThreadPoolExecutor() as pool:
        calls = pool.map(partial(call, NUMBA_CACHE_DIR=str(tmp_path / "cache")), copies)
    assert sorted(calls) == [("1", False), ("1", True)]


@pytest.fixture
def cache(tmp_path, monkeypatch):
    if numba.config.DISABLE_JIT:
        pytest.skip("nothing is compiled")
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(KernelCache, "patience", 0.1)
    return tmp_path / "kernels"


def double(number):
    return 2 * number


def test_a_damaged_file_is_replaced_and_a_stuck_process_is_not_waited_for(cache):
    jit(double)(1)
    (file,) = cache.glob("*.kernel")
    file.write_bytes(file.read_bytes()[:100])
    with FileLock(file.with_suffix(".lock")):
        assert jit(double)(2) == 4
    again = jit(double)
    assert again(3) == 6
    assert again.stats.cache_hits


def test_a_compilation_that_fails_frees_its_lock(cache):
    with pytest.raises(numba.TypingError):
        jit(double)(None)
    assert KernelCache.patience
    with pytest.raises(numba.TypingError):
        jit(double)(None)
    assert KernelCache.patience
