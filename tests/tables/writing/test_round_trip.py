import csv
import math

import openpyxl
import pytest

import yts_deap as yts
from support import DATA, ROOT
from yts_deap.testing import random_instance

pytestmark = pytest.mark.filterwarnings("error")
forms = pytest.mark.parametrize("form", ["yard.xlsx", "yard", "yard.json"])
AWKWARD = [
    *("=1+1", "'=1", "-5", "<b>", "$x$", "007", "7", "7.0", "a", "A", " a", "a ", "a  b", "-"),
    *("(1, 2)", "(1", "2)", "1,2", "a;b", "a; A", '"a"', '["a"]', "#N/A", "Total", "x", "m", "id"),
    *("e\u0301", "é", "箱", "a\nb", "a\rb", "\0", "_x000D_", "<r>x</r>", "value", "speed", "'"),
]


def round_trip(instance, path):
    yts.write_instance(instance, path)
    return yts.read_instance(path)


@forms
@pytest.mark.parametrize("seed", range(6))
def test_every_field_and_digit_survives(form, seed, tmp_path):
    instance = random_instance(seed)
    assert round_trip(instance, tmp_path / form).to_dict() == instance.to_dict()


@forms
@pytest.mark.parametrize("is_matrix", [False, True])
def test_awkward_names_survive(form, is_matrix, tmp_path):
    times = [[len(a) + 2 * len(b) for b in AWKWARD] for a in AWKWARD]
    instance = yts.Instance(
        name="value",
        trucks=[{"id": name, "start": name} for name in AWKWARD],
        travel={"locations": AWKWARD, "times": times} if is_matrix else {},
        locations={name: (index, 1.234) for index, name in enumerate(AWKWARD)},
        requests=[
            {"id": name, "type": "discharge", "origin": name, "slots": [name, *more]}
            for name, more in zip(AWKWARD, [[], ["A"], ["a", "7"]] * 20, strict=False)
        ],
        slots=[{"id": name, "location": name} for name in AWKWARD],
    )
    assert round_trip(instance, tmp_path / form).to_dict() == instance.to_dict()


@forms
@pytest.mark.parametrize("origin", ["23:30:00", "2024-05-04T23:30:00", "2024-05-04T04:00:00+08:00"])
@pytest.mark.parametrize("due", [3600, 1800, 0.25, 1 / 3, -90_000, 1e12])
def test_the_kind_of_time_survives(form, origin, due, paper, tmp_path):
    requests = [paper.requests[0].replace(due=due), *paper.requests[1:]]
    instance = paper.replace(time_origin=origin, requests=requests)
    assert round_trip(instance, tmp_path / form).to_dict() == instance.to_dict()


def test_clock_times_are_written_as_clock_times(tmp_path):
    yts.write_instance(yts.read_instance(ROOT / "examples/data/night-shift"), tmp_path)
    with (tmp_path / "trucks.csv").open() as file:
        assert next(csv.DictReader(file))["available"] == "23:40:00"


def test_the_time_origin_changes_neither_plain_files_nor_the_fingerprint(paper):
    timed = paper.replace(time_origin="06:00")
    assert "time_origin" not in paper.to_dict()
    assert timed.to_dict()["time_origin"] == "06:00:00"
    assert timed.fingerprint == paper.fingerprint
    assert timed != paper
    with pytest.raises(yts.InputError, match="time_origin"):
        paper.replace(time_origin="noon")


def test_a_list_longer_than_a_cell_survives(tmp_path):
    names = [f"block-{index:05}" for index in range(4000)]
    instance = yts.Instance(
        trucks=1,
        requests=[{"id": "1", "type": "discharge", "origin": (0, 0), "slots": names}],
        slots=[{"id": name, "location": (1, 1)} for name in names],
    )
    assert round_trip(instance, tmp_path / "long.xlsx") == instance


def test_text_too_long_for_a_cell_is_refused_not_cut(paper, tmp_path):
    with pytest.raises(yts.InputError, match="does not fit"):
        yts.write_instance(paper.replace(name="n" * 40_000), tmp_path / "long.xlsx")


def test_an_empty_instance_survives(tmp_path):
    instance = yts.Instance(trucks=1, requests=[])
    with pytest.warns(UserWarning, match="holds no requests"):
        assert round_trip(instance, tmp_path / "none") == instance


def test_a_formula_as_an_id_stays_text(paper, tmp_path):
    instance = paper.replace(requests=[paper.requests[0].replace(id="=1+1")])
    yts.write_instance(instance, tmp_path / "a.xlsx")
    yts.write_instance(instance, tmp_path / "a")
    cell = openpyxl.load_workbook(tmp_path / "a.xlsx")["requests"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert "\n'=1+1," in (tmp_path / "a/requests.csv").read_text()


def test_tables_left_by_another_instance_stop_the_writing(paper, tmp_path):
    with_matrix = random_instance(2)
    yts.write_instance(with_matrix, tmp_path)
    with pytest.raises(yts.InputError, match=r"times\.csv, trucks\.csv would be read"):
        yts.write_instance(paper, tmp_path)
    assert yts.read_instance(tmp_path) == with_matrix


def test_a_folder_of_instances_may_mix_forms(paper, tmp_path):
    for name in ("a.json", "b.xlsx", "c"):
        yts.write_instance(paper.replace(name=name), tmp_path / name)
    for other in ("reference.csv", "~$b.xlsx"):
        (tmp_path / other).write_text("not an instance")
    assert [each.name for each in yts.read_instances(tmp_path)] == ["a.json", "b.xlsx", "c"]
    assert [each.name for each in yts.read_instances(tmp_path / "c")] == ["c"]


@forms
@pytest.mark.parametrize("origin", [None, "23:30:00", "2024-05-04T23:30:00"])
def test_cranes_shifts_stacks_and_weights_survive(form, origin, tmp_path):
    instance = yts.read_instance(DATA / "version2/tables").replace(time_origin=origin)
    assert round_trip(instance, tmp_path / form).to_dict() == instance.to_dict()


@forms
def test_awkward_cranes_and_missing_roads_survive(form, tmp_path):
    times = [[math.inf if a < b else 1 for b in AWKWARD] for a in AWKWARD]
    instance = yts.Instance(
        trucks=1,
        travel={"locations": AWKWARD, "times": times},
        cranes=[
            {"id": name, "places": [name, other], "handover": 1, "sequence": [other, name]}
            for name, other in zip(AWKWARD[::2], AWKWARD[1::2], strict=False)
        ],
        requests=[{"id": name, "origin": name, "destination": name} for name in AWKWARD],
        slots=[{"id": name, "location": "a", "contents": [2, 1]} for name in AWKWARD],
    )
    assert round_trip(instance, tmp_path / form).to_dict() == instance.to_dict()


def test_version_2_is_written_only_when_it_is_needed(tmp_path):
    for version in ("version1", "version2"):
        yts.write_instance(yts.read_instance(DATA / version / "tables"), tmp_path / version)
        for sample in (DATA / version / "tables").iterdir():
            assert (tmp_path / version / sample.name).read_text() == sample.read_text()


@forms
@pytest.mark.parametrize("origin", [None, "23:30:00", "2024-05-04T23:30:00"])
def test_a_shift_survives(form, origin, tmp_path):
    names = [*AWKWARD, "*", "any", "20/40", "x y"]
    stored = {"slot": "S", "tier": 2}
    instance = yts.Instance(
        time_origin=origin,
        weights={"digs": 7},
        locations={"from": (0, 0), "A": (1, 2), "a": (3, 4), "far": (9, 9)},
        trucks=[
            {"id": "T", "until": 9000, "breaks": [(1500, 2400), (3000, 3000)]},
            *({"id": name, "accepts": {"size": [name, ""], name: []}} for name in names),
            {"id": "U", "available": 60, "until": 60, "accepts": {"size": ["20", "Y"]}},
        ],
        slots=[{"id": "S", "location": "A", "capacity": 0, "contents": [3, 1, 2]}],
        cranes=[
            {"id": "Y", "places": ["A", "a"], "gantry_times": [[1, 2], [3, 0]], "dig": 9},
            {"id": "Q", "places": ["from"], "start": "far", "breaks": [(0, 5), (7, 9)]},
            {"id": "R", "places": ["far"], "gantry_speed": 1.5},
        ],
        requests=[
            {"id": "L", "origin": "A", "destination": "a", "stored": stored, "after": names},
            *(
                {"id": n, "origin": "a", "destination": "A", "attributes": {"size": n, n: ""}}
                for n in names
            ),
        ],
    )
    assert round_trip(instance, tmp_path / form).to_dict() == instance.to_dict()
