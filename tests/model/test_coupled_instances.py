import json

import pytest

import yts_deap as yts
from support import DATA, ROOT


def with_cranes(*cranes):
    return yts.Instance(
        trucks=2,
        locations={"quay": (0, 0), "block": (100, 0), "gate": (200, 0)},
        cranes=cranes,
        requests=[
            {"id": "in", "type": "discharge", "origin": "quay"},
            {"id": "out", "origin": "gate", "destination": "quay"},
        ],
        slots=[{"id": "A", "location": "block"}],
    )


QUAY = {"id": "QC", "places": ["quay"]}
BAD_CRANES = {
    r"cranes\[1\].places: 'quay' has two cranes, 'QC' and 'Q2'": [QUAY, QUAY | {"id": "Q2"}],
    r"cranes\[1\].id: duplicate id": [QUAY, QUAY | {"places": ["gate"]}],
    "unknown place 'qay'; did you mean 'quay'": [QUAY | {"places": ["qay"]}],
    "places: is empty": [QUAY | {"places": []}],
    "capacity: should be greater than or equal to 1": [QUAY | {"capacity": 0}],
    r"sequence\[1\]: unknown request 'ut'; did you mean 'out'": [QUAY | {"sequence": ["in", "ut"]}],
    r"sequence\[2\]: 'in' is listed twice": [QUAY | {"sequence": ["in", "out", "in"]}],
    "'in' has neither its origin nor a fixed destination at crane 'YC'": [
        {"id": "YC", "places": ["block"], "sequence": ["in"]}
    ],
}


@pytest.mark.parametrize("message", BAD_CRANES)
def test_a_bad_crane_is_named_with_the_cause(message):
    with pytest.raises(yts.InputError, match=message):
        with_cranes(*BAD_CRANES[message])


def test_a_type_may_be_left_out_only_with_a_destination():
    assert with_cranes().requests[1].type == "move"
    with pytest.raises(yts.InputError, match="type: is missing"):
        yts.Request(id="x", origin=(0, 0))


def changed_request(instance, **fields):
    return {"requests": [*instance.requests[:-1], instance.requests[-1].replace(**fields)]}


@pytest.mark.parametrize(
    ("change", "version", "is_coupled"),
    [
        (lambda _: {"weights": {"delay": 1, "overtime": 6}}, 1, False),
        (lambda _: {"weights": {"overtime": 1}}, 2, False),
        (lambda _: {"weights": {"makespan": 1}}, 2, True),
        (lambda _: {"trucks": [{"id": "1", "until": 50}]}, 2, True),
        (lambda paper: changed_request(paper, destination=(1, 1)), 2, False),
        (lambda paper: changed_request(paper, origin_handover=5), 2, True),
        (lambda paper: changed_request(paper, leaves=5), 2, True),
    ],
)
def test_only_what_is_used_changes_the_version_or_the_engine(
    change, version, is_coupled, paper, tmp_path
):
    instance = paper.replace(**change(paper))
    yts.write_instance(instance, tmp_path / "it.json")
    assert json.loads((tmp_path / "it.json").read_text())["version"] == version
    assert yts.read_instance(tmp_path / "it.json") == instance != paper
    assert instance.is_coupled == is_coupled


@pytest.mark.parametrize("kind", ["vessel", "windows", "stacks", "planted"])
def test_a_generated_terminal_has_what_its_kind_says(kind):
    instance = yts.generate_terminal(50, kind=kind, quay_cranes=3, seed=2)
    assert instance == yts.generate_terminal(50, kind=kind, quay_cranes=3, seed=2)
    assert (len(instance.requests), len(instance.cranes), len(instance.trucks)) == (50, 9, 12)
    assert sum(len(crane.sequence) for crane in instance.cranes) == 50 * (kind != "windows")
    assert all((request.due is not None) == (kind == "windows") for request in instance.requests)
    assert instance.has_stacks == (kind in ("stacks", "planted"))
    assert all(100 <= crane.handover + crane.recovery <= 140 for crane in instance.cranes)


@pytest.mark.parametrize("kind", ["shift", "timed"])
def test_a_generated_shift_has_every_rule(kind):
    instance = yts.generate_terminal(100, kind=kind, seed=2)
    assert instance == yts.generate_terminal(100, kind=kind, seed=2)
    requests, trucks, cranes = instance.requests, instance.trucks, instance.cranes
    assert sum(len(crane.sequence) for crane in cranes) == 100 * (kind == "shift")
    assert all((request.due is not None) == (kind == "timed") for request in requests)
    assert len({truck.breaks for truck in trucks}) == 3
    assert sum(len(crane.breaks) for crane in cranes) == 1
    assert all(crane.has_gantry and crane.dig for crane in cranes[3:])
    assert all(slot.accepts for slot in instance.slots)
    assert {name for truck in trucks for name in truck.accepts} == {"size", "reefer"}
    assert sum(bool(request.after) for request in requests) == 3
    assert all(bool(r.stored) != bool(r.after) for r in requests if r.type == "load")


@pytest.mark.parametrize("kind", ["shift", "timed"])
def test_a_generated_shift_is_valid_at_any_size(kind):
    for size in range(30):
        shape = {"quay_cranes": 1 + size % 4, "blocks": 1 + size % 2, "trucks": 1 + size % 7}
        assert len(yts.generate_terminal(size, kind=kind, seed=size, **shape).requests) == size


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_example_of_a_shift_has_every_rule_and_is_solved(tmp_path):
    instance = yts.read_instance(ROOT / "examples/data/night-call")
    for parts, fields in (
        (instance.requests, ("attributes", "after", "stored")),
        (instance.trucks, ("breaks", "accepts")),
        (instance.cranes, ("breaks", "dig", "gantry_speed", "start")),
        (instance.slots, ("accepts",)),
    ):
        assert all(any(getattr(part, field) for part in parts) for field in fields)
    yts.solve(instance, seed=1, generations=2).write(tmp_path / "plan.json")
    assert yts.read_solution(tmp_path / "plan.json", instance).objective > yts.lower_bound(instance)


def edited(tmp_path, edit):
    solution = json.loads((DATA / "terminal" / "stacks-12.solution.json").read_text())
    edit(solution, {s["request"]: s for route in solution["routes"] for s in route["stops"]})
    (tmp_path / "plan.json").write_text(json.dumps(solution))
    return yts.read_solution(
        tmp_path / "plan.json", yts.read_instance(DATA / "terminal" / "stacks-12.json")
    )


def test_a_truck_may_be_held_back(tmp_path):
    def wait(solution, stops):
        stops["QC2-4"]["completion"] += 50
        solution["terms"]["makespan"] += 50
        solution["objective"] += 50

    assert edited(tmp_path, wait).objective == pytest.approx(1294.2)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (
            lambda _, stops: stops["QC1-3"].update(start=300),
            "'QC1-3' starts at 300.0, which is imp",
        ),
        (lambda _, stops: stops["QC1-1"].update(completion=20), "'QC1-1' is completed at 20"),
        (lambda _, stops: stops["QC1-1"].update(start=200), "crane 'QC1' takes .* but it is busy"),
        (lambda _, stops: stops["QC1-1"].update(start=5000), "has 'QC1-1' first in its sequence"),
        (lambda plan, _: plan["terms"].update(rehandles=1), "terms.rehandles: reported as 1.0"),
    ],
)
def test_impossible_times_are_rejected(edit, message, tmp_path):
    with pytest.raises(yts.SolutionError, match=message):
        edited(tmp_path, edit)
