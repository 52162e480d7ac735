"""Each public function, class and method explains its arguments, its fields and its result."""

import dataclasses
import inspect
import re
from functools import cached_property
from importlib import import_module

import pytest

from surface import MODULES


def entries(docstring, *titles):
    """Return the names that the sections with these titles explain."""
    sections = re.findall(rf"^(?:{'|'.join(titles)}):\n((?: .*\n?|\n)*)", docstring, re.MULTILINE)
    return set(re.findall(r"^    \**(\w+): +\S", "\n".join(sections), re.MULTILINE))


def arguments(function):
    names = inspect.signature(function).parameters
    return [name for name in names if name not in ("self", "cls") and not name.startswith("_")]


def fields(kind):
    if dataclasses.is_dataclass(kind):
        names = [field.name for field in dataclasses.fields(kind)]
    else:
        names = getattr(kind, "model_fields", None) or getattr(kind, "_fields", ())
    return [name for name in names if not name.startswith("_")]


def function_faults(function):
    if not (docstring := inspect.getdoc(function)):
        yield "no docstring"
        return
    explained = entries(docstring, "Args")
    yield from (f"no entry for {name}" for name in arguments(function) if name not in explained)
    taken = inspect.signature(function).parameters
    if not any(each.kind is each.VAR_KEYWORD for each in taken.values()):
        yield from (f"{name} is no argument" for name in sorted(explained - taken.keys()))
    result = inspect.signature(function).return_annotation
    has_section = re.search(r"^(Returns|Yields):\n +\S", docstring, re.MULTILINE)
    if result not in (None, "None", "NoReturn") and not has_section:
        yield "no Returns"


def class_faults(kind):
    # Named tuples and dataclasses make up a docstring of their signature.
    if not kind.__doc__ or kind.__doc__.startswith(f"{kind.__name__}("):
        yield "no docstring"
    ours = [base for base in kind.__mro__ if is_ours(base)]
    documented = [*ours, *(vars(base)["__init__"] for base in ours if "__init__" in vars(base))]
    text = "\n".join(inspect.cleandoc(each.__doc__ or "") for each in documented)
    wanted = fields(kind) or (arguments(kind.__init__) if is_ours(kind.__init__) else [])
    explained = entries(text, "Args", "Attributes")
    yield from (f"no entry for {name}" for name in wanted if name not in explained)

    for name in dict.fromkeys(
        n for base in ours for n in vars(base) if not n.startswith(("_", "model_"))
    ):
        member = getattr(kind, name)
        if isinstance(member, property | cached_property):
            if not inspect.getdoc(member):
                yield f"{name}: no docstring"
        elif inspect.isroutine(member) and is_ours(member) and name not in wanted:
            yield from (f"{name}: {fault}" for fault in function_faults(member))


def is_ours(value):
    return (getattr(value, "__module__", None) or "").startswith(("yts_", __name__))


def faults(value):
    """Constants and aliases have no docstring of their own, and so no faults."""
    value = getattr(value, "py_func", value)
    if is_ours(value) and inspect.isclass(value):
        return list(class_faults(value))
    return list(function_faults(value)) if is_ours(value) and inspect.isroutine(value) else []


@pytest.mark.parametrize("home", MODULES)
def test_public_names_are_explained(home):
    module = import_module(home)
    found = {name: faults(getattr(module, name)) for name in module.__all__}
    missing = [f"{name}: {', '.join(each)}" for name, each in found.items() if each]
    assert not missing, "\n".join(missing)


def test_each_kind_of_omission_is_noticed():
    @dataclasses.dataclass
    class Shift:
        """A shift.

        Attributes:
            start: When it starts.
        """

        start: float
        end: float

        @property
        def length(self): ...

        def split(self, moment, gap) -> list:
            """Split it at a moment, with a gap.

            Args:
                moment: When.
                pause: For how long.
            """

        def close(self) -> None: ...

    assert faults(Shift) == [
        "no entry for end",
        "length: no docstring",
        "split: no entry for gap",
        "split: pause is no argument",
        "split: no Returns",
        "close: no docstring",
    ]
