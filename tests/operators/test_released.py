"""Users' pickles and code hashes name the modules in which a release kept our operators."""

import json
import pickle
import sys

import pytest

import yts_operators as ops
from released_operators import caller_hash
from support import DATA, run

RELEASE = DATA / "version2"
HASHES = json.loads((RELEASE / "caller-hashes.json").read_text("utf-8"))


def test_a_pickle_of_each_operator_loads():
    loaded = pickle.loads((RELEASE / "operators.pickle").read_bytes())
    assert len(loaded) == 47
    assert loaded == {name: getattr(ops, name) for name in loaded}


@pytest.mark.parametrize(
    "name", ["_terminal.rules.gang", "_editing.alns.mut_alns", "_stock.cx_blend"]
)
def test_a_pickle_loads_before_the_operators_are_imported(name):
    module, _, function = name.rpartition(".")
    pickled = f"cyts_operators.{module}\n{function}\n.".encode()
    done = run(sys.executable, "-c", f"import pickle; print(pickle.loads({pickled}).__name__)")
    assert done.stdout.strip() == function


@pytest.mark.skipif(sys.implementation.cache_tag not in HASHES, reason="the bytecode differs")
def test_code_that_calls_an_operator_keeps_its_hash():
    released = HASHES[sys.implementation.cache_tag]
    assert {name: caller_hash(name) for name in released} == released
