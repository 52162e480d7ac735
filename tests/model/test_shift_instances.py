"""What is refused, and what is tidied, in an instance with the rules of a real shift."""

import pytest

import yts_deap as yts

MOVE = {"origin": "A", "destination": "B"}
REEFER = {"type": "discharge", "origin": "A", "attributes": {"reefer": "yes"}}
DRY = {"accepts": {"reefer": [""]}}
STACK = {"id": "S", "location": "A", "capacity": 5, "contents": [1, 2]}
CRANE = {"id": "Y", "places": ["A", "B"], "handover": 5}


def yard(*requests, trucks=1, **fields):
    return yts.Instance(
        requests=[{"id": name} | each for name, each in zip("xyz", requests, strict=False)],
        locations={"A": (0, 0), "B": (10, 0)},
        trucks=trucks,
        **fields,
    )


@pytest.mark.parametrize(
    ("requests", "fields", "message"),
    [
        (
            [REEFER],
            {"trucks": [{"id": "T"} | DRY], "slots": [STACK]},
            "no truck accepts 'x', with 'reefer' 'yes'",
        ),
        ([REEFER], {"slots": [STACK | DRY]}, "no slot with room accepts 'x'.*'reefer' 'yes'"),
        (
            [REEFER, REEFER],
            {"slots": [STACK | DRY, {"id": "P", "location": "B"}]},
            "too little room.*'reefer' 'yes': 2 requests.*room for 1",
        ),
        ([MOVE | {"after": ["y"]}, MOVE | {"after": ["x"]}], {}, "circle.*'x'.*'y'"),
        ([MOVE | {"after": ["x"]}], {}, "'x'.*(itself|circle)|circle.*'x'"),
        (
            [MOVE | {"after": ["y"]}, MOVE],
            {"cranes": [CRANE | {"sequence": ["x", "y"]}]},
            "circle.*in a crane's sequence",
        ),
        ([MOVE | {"after": ["w"]}], {}, "unknown request 'w'"),
        (
            [MOVE | {"stored": {"slot": "S", "tier": 2}}] * 2,
            {"slots": [STACK]},
            "both stored on tier 2 of slot 'S'",
        ),
        ([MOVE | {"stored": {"slot": "S", "tier": 3}}], {"slots": [STACK]}, "has no tier 3"),
        (
            [MOVE | {"stored": {"slot": "S", "tier": 1}}],
            {"slots": [STACK | {"location": "B"}]},
            "not at the request's origin",
        ),
        ([MOVE], {"trucks": [{"id": "T", "breaks": [(9, 3)]}]}, "breaks.*ends.*before it begins"),
        (
            [MOVE],
            {"cranes": [CRANE | {"gantry_speed": 1, "capacity": 2}]},
            "a gantry needs a crane of one machine",
        ),
        ([MOVE], {"cranes": [CRANE | {"gantry_times": [[0]]}]}, "gantry_times.*2"),
        (
            [MOVE],
            {"cranes": [CRANE | {"places": CRANE["places"][:1] * 2, "gantry_times": [[0, 1]] * 2}]},
            "list each place once",
        ),
    ],
)
def test_the_message_names_the_cause(requests, fields, message):
    with pytest.raises(yts.InputError, match=message):
        yard(*requests, **fields)


def test_breaks_are_sorted_and_those_that_overlap_are_merged():
    truck = yts.Truck(id="T", breaks=[(50, 60), (0, 20), (10, 30), (12, 14)])
    assert truck.breaks == ((0, 30), (50, 60))


def test_only_an_instance_that_needs_it_is_version_3(tmp_path):
    for version, instance in [
        (1, yard(MOVE | {"type": "load"})),
        (2, yard(MOVE, cranes=[CRANE])),
        (3, yard(MOVE, cranes=[CRANE | {"breaks": [(1, 2)]}])),
        (3, yard(REEFER, slots=[STACK])),
    ]:
        yts.write_instance(instance, tmp_path / "yard.json")
        assert f'"version": {version}' in (tmp_path / "yard.json").read_text()
        assert yts.read_instance(tmp_path / "yard.json").requests == instance.requests


def test_slots_name_at_most_a_hundred_attributes():
    slots = [{"id": n, "location": (n, 0), "accepts": {f"a{n}": [""]}} for n in range(101)]
    fields = {"trucks": 1, "requests": [{"id": "r", "type": "discharge", "origin": (0, 0)}]}
    assert len(yts.Instance(slots=slots[:100], **fields).slots) == 100
    with pytest.raises(yts.InputError, match=r"slots\[100\]\.accepts: .* at most 100 attributes"):
        yts.Instance(slots=slots, **fields)


def test_only_rules_that_couple_make_a_real_shift():
    assert yard(MOVE, MOVE | {"after": ["x"]}).is_real_shift
    assert yard(MOVE, trucks=[{"id": "T"} | DRY]).is_real_shift
    assert not yard(MOVE, cranes=[CRANE], slots=[STACK | DRY]).is_real_shift
