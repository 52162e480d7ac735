"""Users' kernels may do all that numba allows, though their callees get no machine code."""

import os

import numba
import numpy as np
import pytest

from support import run_python
from yts_deap._kernels.progress import watching_compilation
from yts_deap._numba import support
from yts_deap.kernels import jit, subkernel

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")


@subkernel
def half(number):
    if number % 2:
        raise ValueError("odd")
    return number // 2


@jit
def quarter(number):
    return half(half(number))


@jit
def factorial(number):
    return 1 if number < 2 else number * factorial(number - 1)


@jit
def is_even(number):
    return True if number == 0 else is_odd(number - 1)


@jit
def is_odd(number):
    return False if number == 0 else is_even(number - 1)


@jit
def shout(number):
    print("got", number)


@jit
def pick(pair, index):
    return pair[index]


def test_a_kernel_recurses_prints_and_passes_constants(capsys):
    @jit
    def kernel(number):
        shout(number)
        return factorial(number), is_even(number), pick((1, np.ones(2)), 1).size

    assert kernel(5) == (120, False, 2)
    assert capsys.readouterr().out == "got 5\n"
    assert (factorial(4), is_odd(7)) == (24, True)


def test_numbas_own_functions_call_ours_and_are_called_by_them():
    assert quarter(8) == 2
    plain = numba.njit(lambda number: quarter(number) + half(number))
    assert plain(8) == 6
    assert jit(lambda number: plain(number) + quarter(number))(8) == 8
    for kernel in (plain, quarter):
        with pytest.raises(ValueError, match="odd"):
            kernel(6)


FEATURES = """
import numba, numpy as np
from yts_deap.kernels import jit, subkernel
@subkernel
def step(i): return i + 1
@jit
def count(n):
    for i in range(n):
        yield step(i) - 1
@subkernel
def pairs(n):
    for i in range(n):
        yield i, i
@jit
def arrays(n):
    for i in range(n):
        yield np.full(2, i)
@jit
def consume(n):
    total = 0
    for i in count(n): total += i
    for i, j in pairs(n): total += i * j
    for array in arrays(n): total += array.sum()
    return total
@jit
def hand_on(n): return count(n)
@jit
def apply(function, x=1): return function(x)
@jit
def twice(x): return 2 * x
@jit
def in_python(x):
    with numba.objmode(y="int64"):
        y = len(str(x))
    return y
@jit
def refuse(x): raise ValueError("bad", x)
print(list(count(3)), consume(3), list(hand_on(2)), apply(twice), in_python(100))
try: refuse(7)
except ValueError as error: print(error.args)
"""


def test_generators_and_other_features_work_when_compiled_and_when_loaded(tmp_path):
    (tmp_path / "features.py").write_text(FEATURES)
    settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    for _ in range(2):
        printed = run_python(tmp_path / "features.py", env=settings).stdout
        assert printed == "[0, 1, 2] 14 [0, 1] 2 3\n('bad', 7)\n"


@pytest.mark.parametrize("knows_numba", [True, False])
def test_progress_is_shown_with_any_numba(knows_numba, monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    if not knows_numba:
        monkeypatch.setattr(support, "can_link", lambda: False)
    inner, shares = subkernel(lambda number: number + 1), []

    def outer(number):
        return 2 * inner(number)

    with watching_compilation(lambda share, _: shares.append(share)):
        assert (jit(outer)(1), jit(outer)(2)) == (4, 6)
    assert shares[0] == 0 < shares[1] < shares[-2] < 1
    assert shares.index(None) == len(shares) - 1
