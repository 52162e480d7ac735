"""Record how users' files name our operators. Run it under a release, with a folder to fill."""

import json
import pickle
import sys
from pathlib import Path
from types import FunctionType

import yts_operators
from yts_deap._base.code import CodeWalk


def _calls_an_operator(*arguments):
    return operator(*arguments)  # noqa: F821


def caller_hash(name):
    """Hash a user's function that calls one of our operators, as a checkpoint or a study would."""
    scope = {"__name__": "__main__", "operator": getattr(yts_operators, name)}
    return CodeWalk(FunctionType(_calls_an_operator.__code__, scope)).digest


if __name__ == "__main__":
    folder, names = Path(sys.argv[1]), yts_operators.__all__
    operators = {name: getattr(yts_operators, name) for name in names}
    (folder / "operators.pickle").write_bytes(pickle.dumps(operators, protocol=4))
    hashes = {sys.implementation.cache_tag: {name: caller_hash(name) for name in names}}
    (folder / "caller-hashes.json").write_text(json.dumps(hashes, indent=1) + "\n", "utf-8")
