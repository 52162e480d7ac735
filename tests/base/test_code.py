"""A digest depends on what code does, in every version of Python."""

import sys
from types import ModuleType

import pytest

from yts_deap._base.code import CodeWalk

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
