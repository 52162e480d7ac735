"""A digest depends on what code does, in every version of Python."""

import pickle
import sys
from itertools import count, islice, repeat
from types import ModuleType

import pytest

from yts_deap._base.code import CodeWalk
from yts_deap._base.pickling import dumps

OPERATOR = "def operator(x):\n    return Knobs().rate * x\n"
SOURCES = {
    "plain": f"class Knobs:\n    rate: float = 0.5\n{OPERATOR}",
    "dataclass": f"@dataclass\nclass Knobs:\n    rate: float = 0.5\n{OPERATOR}",
    "NamedTuple": f"class Knobs(NamedTuple):\n    rate: float = 0.5\n{OPERATOR}",
    "local": "def operator(x):\n    class Knobs:\n        rate: float = 0.5\n    return Knobs.rate",
}


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_a_class_counts_by_its_values_and_not_by_its_line_or_annotations(source, monkeypatch):
    def walk(text):
        module = ModuleType("mine")
        monkeypatch.setitem(sys.modules, "mine", module)
        imports = "from dataclasses import dataclass\nfrom typing import NamedTuple\n"
        exec(imports + text, vars(module))
        found = CodeWalk(module.operator)
        return found.digest, found.unknowns

    digest, unknowns = walk(source)
    assert unknowns == []
    assert walk("# A comment\n" * 300 + source) == (digest, [])
    assert walk(f"{source}\ngetattr(vars().get('Knobs'), '__annotations__', 0)") == (digest, [])
    assert walk(source.replace("0.5", "0.6"))[0] != digest


def test_the_iterators_in_deaps_penalties_are_hashed_and_sent_without_being_advanced():
    iterators = [repeat(1e6), repeat(2e6), repeat([1], 2), repeat([1], 1), count(3), count(3, 0.5)]
    walks = [CodeWalk(iterator) for iterator in iterators]
    assert not any(walk.unknowns for walk in walks)
    assert len({walk.digest for walk in walks}) == len(iterators)
    for copy, iterator in zip(pickle.loads(dumps(iterators)), iterators, strict=True):
        assert list(islice(copy, 3)) == list(islice(iterator, 3))
