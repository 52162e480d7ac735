import pytest

import yts_deap as yts
from support import PAPER_EXAMPLE, ROOT

pytestmark = pytest.mark.filterwarnings("error")
PAPER = ROOT / "examples/data/paper-tables"
HEAD = "id,type,origin,destination"
LOAD = "L,0 0,3 4"
SLOTS = {"slots": "id,x,y\nA,0,0\nB,1,1\nC 1,2,2\n"}


def test_the_papers_tables_as_printed(paper, read):
    found = yts.read_instance(PAPER / "requests.csv", slots=PAPER / "slots.csv", trucks=2)
    assert found.fingerprint == paper.fingerprint
    requests, slots = (
        (PAPER / f"{n}.csv").read_text().replace('"', "") for n in ("requests", "slots")
    )
    assert read(requests, {"slots": slots}, trucks=2).fingerprint == paper.fingerprint


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize(
    "text",
    [
        'id,type,origin,destination,due\né007,load,"(1.5, 2)","(3, 4)",12.5',
        "Jobs, as planned\n\n ID ;TYPE;From;To;Due\r\n\r\n é007  ;Export;1,5 2;3 4;12,5\r\n;;;;",
        "id\ttype\tOrigin X [mm]\tOrigin Y [mm]\tTo\tdue_ms\n"
        "e\u0301007\tLO\t1500\t2000\t[3,4]\t12500",
        "sep=;\nid;type;origin;;to;due\n;;x;y;;[s]\né007;l;1,5;2;(3, 4);1,25E+1",
    ],
)
def test_ways_of_saving_give_one_result(read, text, encoding):
    expected = yts.Request(id="é007", type="load", origin=(1.5, 2), destination=(3, 4), due=12.5)
    assert read(text.encode(encoding)).requests == (expected,)


def test_western_code_page_is_read_with_a_warning(read):
    with pytest.warns(UserWarning, match="Western text, as in 'Sébö'"):
        assert read(f"{HEAD}\nSébö,{LOAD}".encode("cp1252")).requests[0].id == "Sébö"


@pytest.mark.parametrize(
    ("name", "page"), [("Ящик1", "cp1251"), ("集装箱A", "gbk"), ("表", "cp932")]
)
def test_other_code_pages_need_the_option_only_where_they_matter(read, refusal, name, page):
    content = f"{HEAD}\n{name},{LOAD}".encode(page)
    assert "row 2, column A (id): the file is not Unicode" in refusal(content)
    assert read(content, encoding=page).requests[0].id == name
    with pytest.warns(UserWarning, match="ignored column 'note'"):
        assert read(f"{HEAD},note\n1,{LOAD},{name}".encode(page)).requests[0].id == "1"


@pytest.mark.parametrize(
    ("separator", "cells", "options", "expected"),
    [
        (";", ["1,234", "2,5"], {}, 1.234),
        (";", ["1,234", "2.5"], {}, 1234),
        (";", ["1.234", "2,5"], {}, 1234),
        (";", ["1.234,5"], {}, 1234.5),
        (";", ["1\xa0234,5"], {}, 1234.5),
        (";", ["1,234"], {"decimal": "comma"}, 1.234),
        (";", ["1,234"], {"decimal": "point"}, 1234),
        (",", ["1.234"], {}, 1.234),
        (";", ["1,234"], {}, "could be 1234 or 1.234; settle it with --decimal"),
        (";", ["1.234"], {}, "could be 1.234 or 1234"),
        (";", ["1,234", "2,5", "2.5"], {}, "--decimal"),
        (";", ["2,5"], {"decimal": "point"}, "decimal mark '.'"),
        (",", ["1,234"], {}, "lack quotes"),
        (",", ["1e999"], {}, "finite"),
        (",", ["NaN"], {}, "expected seconds"),
        (",", ["#N/A"], {}, "spreadsheet error '#N/A'"),
        (",", ['"12'], {}, "row 2: a quote is opened and never closed"),
    ],
)
def test_numbers_are_read_with_either_decimal_mark(
    read, refusal, separator, cells, options, expected
):
    rows = [f"{n},{LOAD},".replace(",", separator) + cell for n, cell in enumerate(cells)]
    text = "\n".join([f"{HEAD},due".replace(",", separator), *rows])
    if isinstance(expected, str):
        assert expected in refusal(text, **options)
    else:
        assert read(text, **options).requests[0].due == expected


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("slots", '"A, C 1"'),
        ("Allowed slots", "a;c  1"),
        ("slot 1,slot 2,slot 3", "A,,C 1"),
        ("slots,slots", "A,C 1"),
        ("slots", "A,C 1"),
        ("slots", "\"['A', 'C 1']\""),
    ],
)
def test_allowed_slots_are_read_in_each_spelling(read, headers, cells):
    instance = read(f"id,type,origin,{headers}\n1,DI,0 0,{cells}", SLOTS)
    assert instance.requests[0].slots == ("A", "C 1")


def test_a_misspelt_or_foreign_column_is_reported(read):
    with pytest.warns(UserWarning, match=r"'deu' \(did you mean 'due'\?\), 'Weight \[kg\]'"):
        request = read(f"{HEAD},deu,Weight [kg]\n1,{LOAD},5,24000").requests[0]
    assert (request.due, request.weight) == (None, 1)
    with pytest.warns(UserWarning, match="if it is a mass"):
        read(f"{HEAD},weight\n1,{LOAD},24000")


def test_columns_can_be_mapped_and_ignored(read, refusal):
    text = f"Box,type,origin,destination,ETD [min],due,weight\n1,{LOAD},2,7,9"
    with pytest.warns(UserWarning, match="ignored columns 'due', 'weight'"):
        request = read(text, columns={"id": "box", "requests.due": "ETD", "weight": ""}).requests[0]
    assert (request.id, request.due, request.weight) == ("1", 120, 1)
    assert "no table has a column 'ETA'" in refusal(f"{HEAD}\n", columns={"due": "ETA"})
    assert "did you mean 'due'" in refusal(text, columns={"deu": "ETD"})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{HEAD},due,Due\n1,{LOAD},1,2", "both 'due' in column E and 'Due' would be due"),
        ("id,type\n1,L", "no column for origin"),
        ("id,type,origin x\n1,L,1", "no column for origin_y"),
        (f"{HEAD},due [weeks]\n1,{LOAD},1", "the unit 'weeks' is not known"),
        (f"{HEAD}\n1,{LOAD}\n1 ,{LOAD}", "row 3, column A (id): duplicate id '1'"),
        (f"{HEAD}\n1,L,0 0,", "row 2, column D (destination): a load needs a destination"),
        (f"{HEAD}\n1,D,0 0,", "use --slots"),
        (f"{HEAD}\n1,L,QC1,0 0", "unknown place 'QC1'"),
        (f"{HEAD},earliest,due\n1,{LOAD},5,\n2,{LOAD},1,234,", "row 3: has 7 cells, not 6"),
        ("", "is empty"),
    ],
)
def test_faults_name_their_place_and_cause(refusal, text, expected):
    assert expected in refusal(text)


def test_several_faults_come_at_once(refusal):
    lines = refusal(f"title\n\n{HEAD},due\n1,X,0 0,1 1,\n\n2,{LOAD},soon\n,{LOAD},").splitlines()
    places = [line.split("requests.csv, ")[1].split(":")[0] for line in lines]
    assert places == ["row 4, column B (type)", "row 6, column E (due)", "row 7, column A (id)"]


def test_names_that_differ_by_case_stay_apart(read, refusal):
    places = {"locations": "location,x,y\nqc,0,0\nQC,1,1\nB1  ,2,2"}
    request = read(f"{HEAD}\n1,L,QC,b1", places).requests[0]
    assert (request.origin, request.destination) == ("QC", "B1")
    assert "could be any of" in refusal(f"{HEAD}\n1,L,Qc,B1", places)


def test_neither_totals_nor_a_code_fence_is_a_truck(read):
    with pytest.warns(UserWarning, match="row 4: ignored the row of totals"):
        instance = read(f"{HEAD}\n1,{LOAD}", {"trucks": "```\ntruck\nT1\nTotal\n```"}, trucks=None)
    assert [truck.id for truck in instance.trucks] == ["T1"]


@pytest.mark.parametrize(
    "matrix",
    [
        ",P,Q,\nP,0,100,\nQ,300,0,\n",
        "Distances [km]\n\nfrom/to;P  ;Q\nq;0,3;\nP;-;0,1",
        "[cm]\tP\tQ\nP\t0\t10000\nQ\t30000\t0",
    ],
)
def test_labelled_distances(read, refusal, matrix):
    tables = (f"{HEAD}\n1,L,P,Q", {"distances": matrix})
    assert read(*tables, speed="36 km/h").travel.times.tolist() == [[0, 10], [30, 0]]
    assert "need a speed" in refusal(*tables)


@pytest.mark.parametrize(
    ("matrix", "expected"),
    [
        (",P,Q\nP,0,\nQ,1,0", "row 2, column C (from 'P' to 'Q'): expected a number, not an empty"),
        (",P,Q\nP,0,1", "'Q' has no row"),
        (",P,P\nP,0,1\nP,1,0", "duplicate location"),
        (",P,Q\nP,0,-1\nQ,1,0", "0 or more"),
        (",P,Q\nP,0,1,5\nQ,1,0", "no location above it"),
    ],
)
def test_faulty_matrices_are_refused(refusal, matrix, expected):
    assert expected in refusal(f"{HEAD}\n1,L,P,Q", {"times": matrix})


@pytest.mark.parametrize(
    "settings",
    [
        "Setting;Value\nTrucks;3\nSpeed [km/h];18\ndelay_weight;0,5",
        "value,setting\n3,trucks\n5 m/s,speed\n0.5,delay weight",
        "trucks,speed,Delay weight\n3,5,0.5",
        "My terminal\ntrucks,3\nspeed,18,km/h\ndelay weight,0.5",
    ],
)
def test_settings_and_their_overrides(read, settings):
    tables = (f"{HEAD}\n1,{LOAD}", {"settings": settings})
    plain, changed = read(*tables, trucks=None), read(*tables, trucks=2, speed=7, delay_weight=0)
    assert (len(plain.trucks), plain.travel.speed, plain.weights.delay) == (3, 5, 0.5)
    assert (len(changed.trucks), changed.travel.speed, changed.weights.delay) == (2, 7, 0)


def test_faulty_settings_are_refused(read, refusal):
    requests = f"{HEAD}\n1,{LOAD}"
    assert "how many trucks" in refusal(requests, trucks=None)
    assert "--trucks: expected a finite number" in refusal(requests, trucks=10**400)
    assert "newer than this release" in refusal(requests, {"settings": "version,4"})
    assert "split over two cells" in refusal(requests, {"settings": "name,a\nspeed,11,5"})
    with pytest.warns(UserWarning, match="'sped'; did you mean 'speed'"):
        read(requests, {"settings": "name,a\nsped,3"})
    with pytest.warns(UserWarning, match=r"ignored file 'truks\.csv', did you mean 'trucks'"):
        read(requests, {"settings": "", "truks": "id\nT1"})


def test_options_change_json_too():
    instance = yts.read_instance(PAPER_EXAMPLE, trucks=3, speed=5, start="6:00")
    assert (len(instance.trucks), instance.travel.speed, instance.time_origin) == (3, 5, "06:00:00")
    with pytest.raises(yts.InputError, match="--slots is for tables"):
        yts.read_instance(PAPER_EXAMPLE, slots="slots.csv")
    with pytest.raises(TypeError, match="did you mean 'columns'"):
        yts.read_instance(PAPER_EXAMPLE, column={})


def test_oversized_tables_are_refused(refusal, tmp_path):
    assert "the limits are" in refusal(HEAD + "," * 10_000_001)
    assert "more rows than the limit of 100,000" in refusal(HEAD + "\n1" * 200_000)
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(300 * 2**20)
    with pytest.raises(yts.InputError, match="larger than the limit"):
        yts.read_instance(tmp_path / "huge.csv")
