import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numba
import numpy as np
import pytest
from filelock import FileLock

from support import run
from yts_deap._kernels import cache as caching
from yts_deap._kernels.cache import KernelCache
from yts_deap.kernels import jit, subkernel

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


CHANGING = """
import os, numba, numpy
from numba.extending import overload
K, TABLE = int(os.environ["FIRST"]), numpy.array([int(os.environ["FIRST"])])
@numba.njit
def before_us(): return K
before_us()
from yts_deap.kernels import jit, subkernel
@jit
def rebound(): return K
@subkernel
def in_place(): return TABLE[0]
@numba.njit
def plain(): return TABLE[0]
def extended(): ...
@overload(extended)
def _(): return lambda: TABLE[0]
rebound(), plain(), jit(lambda: in_place() + extended())()
K = TABLE[0] = 2
@jit
def a(): return rebound()
@jit
def b(): return in_place()
@jit
def c(): return plain()
@jit
def d(): return extended()
@jit
def e(): return before_us()
print(a(), b(), c(), d(), e())
"""


def test_a_global_that_changes_between_two_compilations_does_not_spoil_the_cache(tmp_path):
    (tmp_path / "caller.py").write_text(CHANGING)
    printed = [call(tmp_path, FIRST=first)[0] for first in "12"]
    assert printed == ["1 1 1 1 1", "2 2 2 2 2"]


UNNAMED = """
import numba
from numba.experimental import jitclass
from yts_deap.kernels import jit
@jitclass([])
class Box:
    def __init__(self): pass
    def value(self): return {0}
Box().value()
@numba.extending.overload_method(numba.types.Integer, "hidden")
def _(number): return lambda number: {0}
@jit
def a(): return Box().value()
@jit
def b(number): return number.hidden()
@jit
def c(number): return number.hidden()
print(a(), b(0), c(0))
"""


def test_an_edit_to_a_method_is_seen(tmp_path):
    for number in (1, 2):
        (tmp_path / "caller.py").write_text(UNNAMED.format(number))
        assert call(tmp_path)[0] == f"{number} {number} {number}"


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
    monkeypatch.setattr(KernelCache, "lock_timeout", 0.1)
    caching._say_unsaved.cache_clear()
    return tmp_path / "kernels"


def double(number):
    return 2 * number


def triple(number):
    return 3 * number


def zero_some_machine_code(file):
    content = file.read_bytes()
    start = max(content.find(b"\x7fELF"), 0) + 64
    file.write_bytes(content[:start] + bytes(512) + content[start + 512 :])


def truncate(file):
    file.write_bytes(file.read_bytes()[:100])


def swap_for_another_kernel(file):
    jit(triple)(1)
    next(file.parent.glob("triple*.kernel")).replace(file)


@pytest.mark.parametrize("damage", [zero_some_machine_code, truncate, swap_for_another_kernel])
def test_a_damaged_file_is_replaced_and_a_stuck_process_is_not_waited_for(cache, damage):
    jit(double)(1)
    (file,) = cache.glob("*.kernel")
    damage(file)
    with FileLock(file.with_suffix(".lock")):
        assert jit(double)(21) == 42
    again = jit(double)
    assert again(3) == 6
    assert again.stats.cache_hits


def test_a_kernel_that_holds_an_old_value_is_named_and_not_saved(cache):
    rates = np.ones(1)
    rate = subkernel(lambda: rates[0])
    assert jit(lambda: rate())() == 1
    rates[0] = 2
    with pytest.warns(RuntimeWarning, match="before a global that it uses was changed"):
        jit(lambda: -rate())()
    assert len(list(cache.glob("*.kernel"))) == 1


@pytest.mark.filterwarnings("ignore:.*may use the old value")
def test_recompiling_takes_the_new_value(cache):
    rates = np.ones(1)
    kernel = jit(lambda: rates[0])
    assert kernel() == 1
    rates[0] = 2
    kernel.recompile()
    assert kernel() == 2


def test_a_global_with_the_name_of_an_attribute_may_change(cache, monkeypatch, recwarn):
    length = subkernel(lambda array: array.size)
    jit(lambda array: length(array))(np.ones(2))
    monkeypatch.setitem(globals(), "size", 7)
    assert jit(lambda array: -length(array))(np.ones(2)) == -2
    assert not recwarn
    assert len(list(cache.glob("*.kernel"))) == 2


def test_what_is_long_unused_or_over_the_limit_is_evicted(cache, monkeypatch):
    def plant(name, days, size=0):
        (cache / name).write_bytes(bytes(size))
        os.utime(cache / name, (time.time() - days * 86400,) * 2)
        return name

    jit(double)(1)
    (used,) = cache.glob("*.kernel")
    os.utime(used, (0, 0))
    jit(double)(1)
    key = "0" * 24
    kept = {used.name, plant("notes.kernel", 99), plant(f"recent-{key}.kernel", 1, 600_000)}
    gone = {plant(f"old-{key}.lock", 31), plant(f"older-{key}.kernel", 2, 600_000)}
    monkeypatch.setattr(caching, "_MAX_FOLDER_BYTES", 1_000_000)
    caching._evict.cache_clear()
    jit(triple)(1)
    assert {file.name for file in cache.iterdir()} & (kept | gone) == kept


def test_a_closed_folder_is_tried_once_and_it_is_said_that_nothing_is_saved(
    cache, monkeypatch, caplog
):
    tries = []

    def refuse(path, **_):
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(caching, "_roots", lambda _: [cache.parent])
    monkeypatch.setattr(Path, "touch", refuse)
    assert (jit(double)(1), jit(triple)(1)) == (2, 3)
    assert len(tries) == 2
    assert caplog.text.count("cannot be saved") == caplog.text.count("NUMBA_CACHE_DIR") == 1


def test_a_full_disk_is_reported(cache, monkeypatch, caplog):
    def refuse(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", refuse)
    assert jit(double)(1) == 2
    assert f"{cache}: No space left on device" in caplog.text
    assert not [file for file in cache.iterdir() if file.suffix != ".lock"]


def test_a_compilation_that_fails_frees_its_lock(cache):
    with pytest.raises(numba.TypingError):
        jit(double)(None)
    assert KernelCache.lock_timeout
    with pytest.raises(numba.TypingError):
        jit(double)(None)
    assert KernelCache.lock_timeout
