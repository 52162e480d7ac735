import copy
import json
import math
import pickle

import numpy as np
import pytest

import yts_deap as yts
from support import PAPER_EXAMPLE
from yts_deap.testing import random_instance

MATRIX = {"locations": ["a", "b"], "times": [[0, 1], [2, 0]]}


def edited(change):
    document = json.loads(PAPER_EXAMPLE.read_text())
    change(document)
    return json.dumps(document)


def request(index, **fields):
    return edited(lambda document: document["requests"][index].update(fields))


def top(**fields):
    return edited(lambda document: document.update(fields))


def all_want(*slots):
    return edited(lambda document: [r.update(slots=slots) for r in document["requests"][5:8]])


BAD_FILES = {
    r"requests\[1\].id: duplicate id '1'": request(1, id="1"),
    r"requests\[0\]: unknown key 'deu'; did you mean 'due'": request(0, deu=3),
    "unknown key 'truks'; did you mean 'trucks'": top(truks=3),
    r"requests\[0\].origin: unknown place 'quay'": request(0, origin="quay"),
    r"requests\[5\].slots: unknown slot '77'; did you mean '7'": request(5, slots=["77"]),
    r"requests\[0\].due: expected a finite number, not nan": request(0, due=math.nan),
    r"requests\[0\].due: expected a number, not '5'": request(0, due="5"),
    r"requests\[0\].due: expected a number, not True": request(0, due=True),
    r"earliest: 1e\+15 is beyond the limit": request(0, earliest=1e15),
    "handling: should be greater than or equal to 0": request(0, handling=-1),
    "destination: a load needs a destination": request(0, destination=None),
    "destination: a move needs a destination": request(5, type="move"),
    "without a destination has allowed slots": request(0, slots=["1"]),
    "allows no slot": request(5, slots=[]),
    r"origin: expected coordinates \[x, y\]": request(0, origin=[1, 2, 3]),
    "type: should be 'load', 'discharge' or 'move', not 'lod'": request(0, type="lod"),
    "is not valid Unicode": request(0, id="\ud800"),
    "too little capacity: room for 0, but 5 discharges": top(slots=[]),
    r"3 requests \['6', '7', '8'\] may only use \['1', '2'\], with room for 2": all_want("1", "2"),
    r"times\[0\]\[1\]: a travel time must be from 0": top(
        travel=MATRIX | {"times": [[0, -1], [1, 0]]}
    ),
    r"times\[1\]\[0\]: expected a number, not None": top(
        travel=MATRIX | {"times": [[0, 1], [None, 0]]}
    ),
    r"times\[1\]: expected a row of 2": top(travel=MATRIX | {"times": [[0, 1], [1]]}),
    "a place must be one of its locations": top(travel=MATRIX),
    "travel.speed: should be greater": top(travel={"speed": 0}),
    "at least one truck": top(trucks=0),
    "trucks: expected a whole number": top(trucks=2.5),
    "there are 1,000,000,000; the limit is 2,000": top(trucks=10**9),
    "requests: there are 100,001; the limit is 100,000": top(requests=[0] * 100_001),
    "version: 4 is newer than this release": top(version=4),
    "format: expected 'yts-instance', not 'yts-solution'": top(format="yts-solution"),
    "nested deeper than the limit": "[" * 100_000,
    "the key 'trucks' appears twice": '{"trucks": 1, "trucks": 2}',
    "line 2, column 1: not valid JSON": '{"trucks": 1\n"requests": []}',
    "too many digits": '{"trucks": ' + "1" * 5000 + "}",
    "expected a JSON object": "[]",
    "requests: is missing": '{"trucks": 1}',
}


@pytest.mark.parametrize("message", BAD_FILES)
def test_a_bad_file_names_the_place_and_the_cause(message, tmp_path):
    path = tmp_path / "bad.json"
    path.write_text(BAD_FILES[message])
    with pytest.raises(yts.InputError, match=f"bad.json: .*{message}"):
        yts.read_instance(path)


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.json").open("wb") as file:
        file.truncate(2**30)
    with pytest.raises(yts.InputError, match="larger than the limit of 256 MiB"):
        yts.read_instance(tmp_path / "huge.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_json_opens_in_any_unicode_encoding(paper, encoding, tmp_path):
    (tmp_path / "saved.json").write_text(PAPER_EXAMPLE.read_text(), encoding=encoding)
    assert yts.read_instance(tmp_path / "saved.json") == paper


@pytest.mark.parametrize("seed", range(3))
def test_an_instance_survives_a_file_and_a_pickle(seed, tmp_path):
    instance = random_instance(seed)
    yts.write_instance(instance, tmp_path / "copy.json")
    for twin in yts.read_instance(tmp_path / "copy.json"), pickle.loads(pickle.dumps(instance)):
        assert twin == instance
        assert twin.requests == instance.requests
        assert np.array_equal(twin.packed, instance.packed)
        assert not twin.packed.flags.writeable


def test_an_instance_cannot_be_changed():
    for instance in random_instance(0), random_instance(2):
        with pytest.raises(ValueError, match="frozen"):
            instance.requests[0].due = 1
        with pytest.raises(TypeError):
            instance.locations["P0"] = (0, 0)
    with pytest.raises(ValueError, match="read-only"):
        instance.travel.times[0, 0] = 1
    assert copy.deepcopy(instance) is instance


def test_a_changed_copy_is_checked_and_packed_anew(paper):
    assert len(paper.model_copy(update={"trucks": 5}).packed) > len(paper.packed)
    assert paper.replace(name="other").fingerprint == paper.fingerprint
    assert paper.replace(trucks=3).fingerprint != paper.fingerprint
    with pytest.raises(yts.InputError, match="too little capacity"):
        paper.replace(slots=paper.slots[:2])


def test_parts_built_in_python_raise_the_same_error():
    with pytest.raises(yts.InputError, match="a load needs a destination"):
        yts.Request(id="a", type="load", origin=np.array([1, 2]))


def test_memory_grows_linearly_with_coordinates():
    small, large = (len(yts.generate_instance(size).packed) for size in (1000, 4000))
    assert large < 4.5 * small
