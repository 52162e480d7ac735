"""With a numba whose private parts differ, plain numba gives the same results."""

import os
import re

import numba
import pytest

from support import PAPER_EXAMPLE, ROOT, run_python
from yts_deap._numba import support

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

SCRIPT = """
import pickle, sys, numba
from numba.core import caching, codegen, compiler, cpu, registry
{change}
import yts_deap as yts
from yts_deap._base.pickling import dumps
from yts_deap._numba import support
from yts_deap.kernels import jit, subkernel, unpack
@subkernel
def following(number): return number + 1
@jit
def kernel(packed): return following(len(unpack(packed).requests))
packed = yts.read_instance(sys.argv[1]).packed
copy = pickle.loads(dumps(kernel))
print(kernel(packed), copy(packed), support.can_link(), bool(kernel.stats.cache_hits))
"""
LATER = "numba.version_info = numba.version_info._replace(short=(9, 9))"


def run_with(folder, change):
    (folder / "script.py").write_text(SCRIPT.format(change=change))
    settings = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
    return run_python(folder / "script.py", PAPER_EXAMPLE, env=settings)


def test_a_later_numba_with_the_same_names_is_cached(paper, tmp_path):
    right = len(paper.requests) + 1
    first, second = run_with(tmp_path, LATER), run_with(tmp_path, LATER)
    assert first.stdout == f"{right} {right} False False\n"
    assert (second.stdout, second.stderr) == (f"{right} {right} False True\n", "")


@pytest.mark.parametrize(
    "change",
    [
        f"{LATER}; del compiler.CompileResult._reduce",
        f"{LATER}; compiler.CompileResult._reduce = lambda self: 1 / 0",
        "from yts_deap._numba import support; support._has = lambda _: False",
    ],
    ids=["a name is gone", "a method fails", "every name is gone"],
)
def test_plain_numba_takes_over_and_says_that_nothing_is_saved(paper, tmp_path, change):
    right = len(paper.requests) + 1
    done = run_with(tmp_path, change)
    assert done.stdout == f"{right} {right} False False\n"
    assert done.stderr.count("cannot be saved") == 1


@pytest.mark.parametrize(
    "expected",
    [
        {"no_such_module": "x"},
        {"caching:NoSuchClass": "x"},
        {"caching:NullCache": "no_such_method"},
        {"caching:NullCache": "load_overload/4"},
    ],
)
def test_a_missing_module_class_name_or_parameter_is_noticed(expected):
    assert not support._has(expected)


@pytest.mark.skipif(numba.version_info.short != (0, 68), reason="linking is for one version")
def test_nothing_falls_back_on_the_numba_that_we_know():
    checks = [getattr(support, name) for name in dir(support) if name.startswith("can_")]
    assert [check() for check in checks] == [True] * 5
    assert len(support.private_options(counts_references=False, is_called_from_python=False)) == 3


def test_no_other_folder_names_numbas_private_modules():
    packages = ("yts_deap", "operators", "tuning")
    files = (file for package in packages for file in (ROOT / package).rglob("*.py"))
    # `event` is documented.
    private = re.compile(r"numba\.core(?! import event\n)|\b_nrt\b|no_c\w+_wrapper")
    users = {file.parent.name for file in files if private.search(file.read_text("utf-8"))}
    assert users == {"_numba"}
