"""Programs written against a release keep working.

Each `surface.json` is what `surface.py` printed under its release. Never edit it, nor the programs
that `record_release.py` put beside it; record a later release in a folder of its own.
"""

import json

import pytest

import surface
import yts_deap as yts
from manual import PAGES, blocks, copy_examples
from support import DATA, ROOT, run_python
from yts_deap._plugins.recipe_files import as_released

# Only our own functions, such as `unpack` and `new_bookings`, make these.
MAY_GAIN_FIELDS = {"yts_deap.kernels.Yard", "yts_deap.engine.Terminal", "yts_deap.engine.Bookings"}


@pytest.fixture(params=sorted(DATA.glob("version*/surface.json")), ids=lambda p: p.parent.name)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def broken_calls(then, now):
    """Yield each way in which a call that suited the old arguments would fail or change."""
    old, new = ({name: rest for name, *rest in arguments} for arguments in (then, now))
    by_position = [
        [name for name, kind, *_ in each if "POSITIONAL" in kind] for each in (then, now)
    ]
    if by_position[1][: len(by_position[0])] != by_position[0]:
        yield "the order has changed"
    for name, (kind, *default) in old.items():
        if name not in new:
            yield f"{name} is gone"
        elif new[name][0] not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} is passed in another way"
        # The default recipe now depends on the instance.
        elif default and new[name][1:] != default and (name, *new[name][1:]) != ("recipe", "None"):
            yield f"{name} has another default"
    for name, (kind, *default) in new.items():
        if name not in old and not default and not kind.startswith("VAR"):
            yield f"{name} is now needed"


def test_names_and_their_arguments(released):
    names = surface.names()
    assert released["names"].keys() - names.keys() == set()
    faults = [
        f"{name}: {fault}"
        for name, then in released["names"].items()
        for fault in broken_calls(then or [], names[name] or [])
        if not (name in MAY_GAIN_FIELDS and fault.endswith("now needed"))
    ]
    assert faults == []


@pytest.mark.parametrize(
    ("changed", "fault"),
    [
        (lambda a, b=1, c=0, *, d=2, e=3: 0, None),
        (lambda a, c=0, b=1, *, d=2: 0, "the order has changed"),
        (lambda a, b=1: 0, "d is gone"),
        (lambda a, /, b=1, *, d=2: 0, "a is passed in another way"),
        (lambda a, b=2, *, d=2: 0, "b has another default"),
        (lambda a, b=1, *, d=2, e: 0, "e is now needed"),
    ],
)
def test_each_kind_of_break_is_noticed(changed, fault):
    then = surface.arguments(lambda a, b=1, *, d=2: 0)
    assert list(broken_calls(then, surface.arguments(changed))) == ([fault] if fault else [])


def test_commands_and_their_flags(released):
    flags = surface.flags()
    for flag, then in released["flags"].items():
        now = flags[flag]
        assert now["takes_value"] == then["takes_value"], flag
        assert now["repeats"] >= then["repeats"], flag
        assert now["required"] <= then["required"], flag
        if then["default"] is not None and not flag.endswith(" --recipe"):
            assert now["default"] == then["default"], flag
    commands = {flag.rpartition(" ")[0] for flag in released["flags"]}
    added = (flag for flag in flags.keys() - released["flags"].keys() if flags[flag]["required"])
    assert [flag for flag in added if flag.rpartition(" ")[0] in commands] == []


def test_operators_and_recipes_keep_their_settings(released):
    settings = surface.settings()
    for name, then in released["settings"].items():
        assert then.items() <= settings[name].items(), name
    for name, then in released["recipes"].items():
        # A built-in recipe may gain steps and settings, which a resumed search must take back.
        old = yts.Recipe.from_dict(then)
        stored = {**old.steps(), **{key: value for key, (_, value) in old.parameters().items()}}
        now = yts.load_recipe(name)
        assert as_released(now, stored).parameters() == old.parameters()
        assert list(as_released(now, stored).steps()) == list(old.steps())
        assert name == "terminal" or now.fingerprint == old.fingerprint


def program(file):
    return "\n".join(blocks(file, "python")) if file.suffix == ".md" else file.read_text("utf-8")


def programs_that_have_changed():
    """The others are part of today's manual and examples, which `test_docs.py` runs."""
    today = [program(file) for file in [*PAGES, *ROOT.glob("examples/*.py")]]
    kept = sorted([*DATA.glob("version*/examples/*.py"), *DATA.glob("version*/manual/*.md")])
    return [file for file in kept if not any(each.startswith(program(file)) for each in today)]


@pytest.mark.parametrize("file", programs_that_have_changed(), ids=lambda p: "/".join(p.parts[-3:]))
def test_a_program_of_the_release_runs(file, tmp_path):
    script = copy_examples(tmp_path) / "examples" / "released.py"
    script.write_text(program(file), encoding="utf-8")
    assert run_python(script, cwd=tmp_path).stdout or "print(" not in program(file)
