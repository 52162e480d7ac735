"""What follows from the one declaration of a field."""

import os
import shutil
import sys

import pytest

import yts_deap as yts
from support import ROOT, run
from yts_deap._model.parts import PARTS
from yts_deap._model.spec import specs
from yts_deap._model.terms import BUILT_IN_TERMS

RELEASED = {
    1: {
        "requests": "id type origin destination earliest due handling weight slots",
        "slots": "id location capacity available",
        "trucks": "id start end available",
    },
    2: {
        "requests": "origin_handover destination_handover leaves",
        "slots": "contents",
        "trucks": "until",
        "cranes": "id places handover recovery capacity available sequence",
    },
}
NEW_FIELDS = {
    "Request": ["follows: Annotated[tuple[Text, ...], Spec(Kind.REQUESTS, version=99)] = ()"],
    "Truck": [
        "refuel: Annotated[Number | None, Spec(Kind.MOMENT, 'tank', version=99)] = None",
        "naps: Annotated[Breaks, Spec(Kind.MOMENT, None, version=99)] = ()",
    ],
    "Crane": [
        "lash: Annotated[NonNegative, Spec(Kind.DURATION, version=99, option='Lashing')] = 0.0",
        "hoist: Annotated[NonNegative, Spec(Kind.SPEED, version=99)] = 1.0",
        "parked: Annotated[Text | None, Spec(Kind.PLACE, version=99)] = None",
    ],
}
USE_OF_NEW_FIELDS = """
import json, pathlib, pytest, yts_deap as yts
from rescaling import rescale_times

plain = yts.Instance(
    trucks=1, time_origin="06:00", locations={"q": (0, 0)},
    requests=[{"id": name, "type": "load", "origin": "q", "destination": (9, 9)} for name in "ab"],
)
refuelled = plain.replace(trucks=[{"id": "1", "refuel": 60}])
assert (plain.is_coupled, refuelled.is_coupled) == (False, True)
for instance, version in ((plain, 1), (refuelled, 99)):
    yts.write_instance(instance, "it.json")
    assert json.loads(pathlib.Path("it.json").read_text())["version"] == version
with pytest.raises(yts.InputError, match="nothing about trucks.refuel"):
    yts.lower_bound(refuelled)

first, second = plain.requests
full = refuelled.replace(
    requests=[first.replace(follows=["b"]), second],
    cranes=[{"id": "C", "places": ["q"], "lash": 5, "hoist": 2, "parked": "q"}],
)
for path in ("it.json", "it.xlsx", "tables"):
    yts.write_instance(full, path)
    assert yts.read_instance(path) == full
assert "06:01:00" in pathlib.Path("tables/trucks.csv").read_text()
with pytest.raises(yts.InputError, match="unknown request 'c'"):
    plain.replace(requests=[first.replace(follows=["c"])])

pathlib.Path("tables/trucks.csv").write_text("id,Tank\\n1,06:02\\n")
pathlib.Path("tables/cranes.csv").write_text("id,places,hoist [km/h],Lash Length\\nC,q,36,1\\n")
read = yts.read_instance("tables", lash="1 min")
assert (read.trucks[0].refuel, read.cranes[0].hoist, read.cranes[0].lash) == (120, 10, 60)
assert '"cranes.lash" = "Lash Length"' in yts.draft_mapping("tables")

napping = plain.replace(trucks=[{"id": "1", "naps": [(1, 2)]}])
assert rescale_times(napping, shift=10).trucks[0].naps == ((11, 12),)
with pytest.raises(yts.InputError, match="tables cannot hold `naps`"):
    yts.write_instance(napping, "lost.xlsx")
"""


@pytest.mark.parametrize("version", RELEASED)
@pytest.mark.parametrize("table", PARTS)
def test_a_released_format_gains_no_field(version, table):
    declared = [name for name, spec in specs(PARTS[table]).items() if spec.version == version]
    assert declared == RELEASED[version].get(table, "").split()


def test_each_built_in_term_has_a_declared_weight():
    assert tuple(specs(yts.Weights)) == BUILT_IN_TERMS


def test_a_field_without_a_declaration_is_named():
    class Undeclared(yts.Truck):
        colour: str = "red"

    with pytest.raises(TypeError, match=r"Undeclared\.colour needs a Spec"):
        specs(Undeclared)


def test_a_new_field_needs_only_its_declaration(tmp_path):
    package = tmp_path / "yts_deap"
    shutil.copytree(ROOT / "yts_deap", package, ignore=shutil.ignore_patterns("__pycache__"))
    parts = package / "_model" / "parts.py"
    source = parts.read_text("utf-8")
    for name, lines in NEW_FIELDS.items():
        start = source.index("    id: Annotated", source.index(f"class {name}("))
        source = source[:start] + "".join(f"    {line}\n" for line in lines) + source[start:]
    parts.write_text(source, "utf-8")
    environment = os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT / 'tests'}"}
    run(sys.executable, "-c", USE_OF_NEW_FIELDS, cwd=tmp_path, env=environment)
