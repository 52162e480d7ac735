"""Users' kernels may do all that numba allows, though their callees get no machine code."""

import numba
import numpy as np
import pytest

from yts_deap._kernels import compiler
from yts_deap._kernels.progress import watching_compilation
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


@pytest.mark.parametrize("knows_numba", [True, False])
def test_progress_is_shown_with_any_numba(knows_numba, monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiler, "_KNOWS_NUMBA", knows_numba and compiler._KNOWS_NUMBA)
    inner, shares = subkernel(lambda number: number + 1), []

    def outer(number):
        return 2 * inner(number)

    with watching_compilation(lambda share, _: shares.append(share)):
        assert (jit(outer)(1), jit(outer)(2)) == (4, 6)
    assert shares[0] == 0 < shares[1] < shares[-2] < 1
    assert shares.index(None) == len(shares) - 1
