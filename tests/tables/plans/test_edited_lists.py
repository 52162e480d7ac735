"""Dispatch lists, as written and as a planner leaves them."""

import csv
import re

import openpyxl
import pytest

import yts_deap as yts
from support import DATA

TRUCK, STOP, REQUEST, SLOT = 0, 1, 2, 6
YARD = yts.Instance(
    trucks=[{"id": name} for name in "ABC"],
    requests=[
        {"id": name, "type": "discharge", "origin": (9 * (n % 4), 0), "earliest": earliest}
        for n, (name, earliest) in enumerate(
            zip("pkxdtmfwb", [100, 400, 700, 200, 500, 800, 300, 600, 900], strict=True)
        )
    ],
    slots=[{"id": "S", "location": (0, 50), "capacity": 9}, {"id": "T", "location": (0, 90)}],
)
PLAN = yts.RouteIndividual.from_routes([[0, 1, 2], [3, 4, 5], [6, 7, 8]], [0] * 9).to_schedule(YARD)


def routes(schedule):
    return " ".join("".join(stop.request for stop in route.stops) for route in schedule.routes)


def edited(path, edit, plan=PLAN, instance=YARD, **options):
    yts.write_schedule(plan, instance, path)
    header, *rows = csv.reader(path.read_text().splitlines())
    edit(rows)
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    return yts.read_solution(path, instance, **options)


def typing(*cells):
    def edit(rows):
        for row, column, text in cells:
            rows[row][column] = text

    return edit


def moving(source, target, *cells):
    return lambda rows: (rows.insert(target, rows.pop(source)), typing(*cells)(rows))


@pytest.mark.parametrize(
    ("edit", "expected", "warning"),
    [
        (moving(2, 0), "xpk dtm fwb", "followed the rows"),
        (typing((0, STOP, 2), (1, STOP, 1)), "kpx dtm fwb", "followed the stop numbers"),
        (typing((2, STOP, 1.5)), "pxk dtm fwb", "followed the stop numbers"),
        (moving(1, 0, (0, STOP, 1), (1, STOP, 2)), "kpx dtm fwb", None),
        (moving(0, 4, (4, TRUCK, "B")), "kx dtpm fwb", "followed the rows"),
        (moving(7, 1, (1, TRUCK, "a")), "pwkx dtm fb", "followed the rows"),
        (moving(1, 8, (8, TRUCK, "B")), "px dtmk fwb", "followed the rows"),
        (typing((1, TRUCK, "C")), "px dtm fkwb", "followed the start time of 'k'"),
        (typing((2, TRUCK, "B")), "pk dtxm fwb", "followed the start time of 'x'"),
        (typing((6, TRUCK, "B")), "pkx dftm wb", "followed the start time of 'f'"),
        (typing((1, TRUCK, "C"), (1, STOP, 3)), "px dtm fwkb", "the stop number of 'k'"),
        (typing((1, TRUCK, "C"), (1, STOP, 4)), "px dtm fwbk", "followed the stop numbers"),
        (moving(2, 4), "pkx dtm fwb", "stands among another truck's rows"),
        (lambda rows: rows.sort(key=lambda row: float(row[8])), "pkx dtm fwb", None),
        (lambda rows: rows.sort(key=lambda row: row[REQUEST]), "pkx dtm fwb", "the stop numbers"),
        (lambda rows: rows.append(["Total", 18]), "pkx dtm fwb", None),
        (lambda rows: rows.reverse(), "xkp mtd bwf", "the rows"),
    ],
)
def test_edits_of_order_and_truck(tmp_path, recwarn, edit, expected, warning):
    assert routes(edited(tmp_path / "plan.csv", edit)) == expected
    said = " ".join(str(each.message) for each in recwarn)
    assert warning in said if warning else not said


def test_a_changed_slot_gives_new_times(tmp_path):
    found = edited(tmp_path / "plan.csv", typing((0, SLOT, "t")))
    slots = [1, *[0] * 8]
    assert found == yts.RouteIndividual.from_routes(
        [[0, 1, 2], [3, 4, 5], [6, 7, 8]], slots
    ).to_schedule(YARD)
    assert found.objective > PLAN.objective


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (typing((0, SLOT, "T"), (4, SLOT, "T")), r"row 6, column G \(slot\): slot 'T' is full"),
        (typing((0, SLOT, "")), "has no slot"),
        (typing((0, TRUCK, "D")), "unknown truck 'D'"),
        (typing((0, TRUCK, '""')), r"\(truck\): is empty"),
        (typing((0, STOP, "first")), "expected a number"),
        (lambda rows: rows.append(rows[0]), "request 'p' is also in row 2"),
        (lambda rows: rows.clear(), "has no row for 9 requests"),
        (lambda rows: rows.pop(), "has no row for the request 'b'"),
    ],
)
def test_edits_that_break_the_plan(tmp_path, edit, expected):
    with pytest.raises(yts.SolutionError, match=expected):
        edited(tmp_path / "plan.csv", edit)


def test_a_changed_place_is_not_passed_over_in_silence(tmp_path):
    with pytest.warns(UserWarning, match=r"column E \(origin\): was not read"):
        edited(tmp_path / "plan.csv", typing((0, 4, "(5, 5)")))


def move_to_sheet(book):
    book["truck B"].append([cell.value for cell in book["truck A"][2]])
    book["truck A"].delete_rows(2)


def retype(sheet, at, value):
    return lambda book: book[sheet].__setitem__(at, value)


def edited_book(path, *edits, plan=PLAN, instance=YARD):
    yts.write_schedule(plan, instance, path)
    book = openpyxl.load_workbook(path)
    for edit in edits:
        edit(book)
    book.save(path)
    return yts.read_solution(path, instance)


@pytest.mark.filterwarnings("ignore:.*(disagree|went to)")
@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ([retype("dispatch", "A3", "C")], "px dtm fkwb"),
        ([retype("truck A", "A3", "C")], "px dtm fkwb"),
        ([retype("truck A", "A3", "C"), retype("dispatch", "A3", "C")], "px dtm fkwb"),
        ([move_to_sheet], "kx dtmp fwb"),
        ([move_to_sheet, lambda book: book.remove(book["dispatch"])], "kx dtmp fwb"),
        ([move_to_sheet, lambda book: book.remove(book["truck C"])], "kx dtmp fwb"),
        ([move_to_sheet, retype("dispatch", "G9", "T")], None),
        ([move_to_sheet, lambda book: book.remove(book["summary"])], None),
    ],
)
def test_whichever_sheet_was_edited_is_read(tmp_path, edits, expected):
    if expected:
        assert routes(edited_book(tmp_path / "plan.xlsx", *edits)) == expected
    else:
        with pytest.raises(yts.SolutionError, match="different jobs"):
            edited_book(tmp_path / "plan.xlsx", *edits)


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
@pytest.mark.filterwarnings("error")
def test_awkward_names_come_back(tmp_path, name):
    names = ["=1+1", "a", "a ", "A", "007", "7", '"a"', "#N/A", "_x000D_", "a\nb", "truck", "é"]
    instance = yts.Instance(
        trucks=[{"id": each} for each in names],
        requests=[{"id": each, "type": "discharge", "origin": (0, 0)} for each in names],
        slots=[{"id": each, "location": (n, 1)} for n, each in enumerate(names)],
    )
    plan = yts.RouteIndividual.random(instance).to_schedule(instance)
    yts.write_schedule(plan, instance, tmp_path / name)
    assert yts.read_solution(tmp_path / name, instance) == plan


@pytest.fixture(scope="module")
def terminal():
    return yts.read_instance(DATA / "version2/tables")


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
@pytest.mark.parametrize("origin", [None, "23:58:00", "2026-03-09T23:58:00+01:00"])
@pytest.mark.filterwarnings("error")
def test_with_cranes_an_unedited_list_keeps_its_times(terminal, tmp_path, name, origin):
    instance = terminal.replace(time_origin=origin)
    for _ in range(6):
        plan = yts.PriorityIndividual.random(instance).to_schedule(instance)
        yts.write_schedule(plan, instance, tmp_path / name)
        assert yts.read_solution(tmp_path / name, instance) == plan


@pytest.fixture(scope="module")
def quay():
    instance = yts.Instance(
        trucks=2,
        travel={"speed": 1},
        weights={"makespan": 1, "travel": 0},
        locations={"Q": (0, 0), "Y": (0, 10)},
        cranes=[{"id": "QC", "places": ["Q"], "handover": 30, "sequence": ["a", "b", "c"]}],
        requests=[{"id": n, "type": "discharge", "origin": "Q", "leaves": ord(n)} for n in "abc"],
        slots=[{"id": "S", "location": "Y", "capacity": 3, "contents": [500]}],
    )
    plan = yts.RouteIndividual.from_routes([[0, 2], [1]], [0, 0, 0]).to_schedule(instance)
    return {"plan": plan, "instance": instance}


def test_the_list_gives_queues_tiers_and_each_cranes_work(quay, tmp_path):
    yts.write_schedule(*quay.values(), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    header, *rows = book["dispatch"].values
    wanted = ("request", "set-down [s]", "origin queueing [s]", "tier", "rehandle")
    assert [tuple(row[header.index(name)] for name in wanted) for row in rows] == [
        ("a", 40, 0, 2, None),
        ("c", 100, 10, 4, "yes"),
        ("b", 70, 30, 3, "yes"),
    ]
    _, *turns = book["crane QC"].values
    assert [(row[1], row[2], row[5]) for row in turns] == [
        (0, "a", "1"),
        (30, "b", "2"),
        (60, "c", "1"),
    ]


@pytest.mark.filterwarnings("ignore:.*disagree")
def test_with_cranes_an_edit_gets_new_times_or_is_refused(quay, tmp_path):
    path = tmp_path / "plan.csv"
    found = edited(path, typing((1, TRUCK, "2")), **quay)
    assert (routes(found), found.routes[1].stops[1].start) == ("a bc", 80)
    with pytest.raises(yts.SolutionError, match=r"row 2: .* take 'c' here: 'a' must come first"):
        edited(path, moving(1, 0), **quay)
    with pytest.warns(UserWarning, match="were mended"):
        assert routes(edited(path, moving(1, 0), verify=False, **quay)) == "ac b"
    with pytest.warns(UserWarning, match="'crane QC' were not read"):
        edited_book(tmp_path / "plan.xlsx", retype("crane QC", "C2", "b"), **quay)


@pytest.fixture(scope="module")
def shift():
    instance = yts.read_instance(DATA / "version3" / "instance.json")
    return instance, yts.read_solution(DATA / "version3" / "solution.json", instance)


@pytest.mark.parametrize(
    ("sheet", "header", "text", "warning"),
    [
        ("truck T1", "remark", "check the seal", None),
        ("truck T1", "set off", "23:59", "the time typed for .* was not read"),
        ("truck T1", "break", "22:01 to 22:31", "the instance has no such break"),
        ("dispatch", "type", "move", r"\(type\): was not read"),
        ("dispatch", "size", "45", r"\(size\): was not read"),
        ("crane QC1", "time", "23:59", "the sheet 'crane QC1' were not read"),
        ("crane QC1", "turn", 7, "the sheet 'crane QC1' were not read"),
        ("crane QC1", "place", "QC2", "the sheet 'crane QC1' were not read"),
        ("crane QC1", "actual start", "22:05", "the sheet 'crane QC1' were not read"),
        ("crane QC1", "truck", "T6", "the sheet 'crane QC1' were not read"),
    ],
)
def test_an_edit_of_a_shift_that_is_not_read_gets_a_warning(
    shift, tmp_path, recwarn, sheet, header, text, warning
):
    def edit(book):
        headers = [*(cell.value for cell in book[sheet][1]), header]
        for row, value in ((1, header), (3, text)):
            book[sheet].cell(row, headers.index(header) + 1, value)

    instance, plan = shift
    found = edited_book(tmp_path / "plan.xlsx", edit, plan=plan, instance=instance)
    assert found.objective == pytest.approx(plan.objective)
    said = " ".join(str(each.message) for each in recwarn)
    assert re.search(warning, said) if warning else not said


def test_commands_take_an_edited_list(command, tmp_path):
    yard, plan, new = (tmp_path / name for name in ("yard.json", "plan.csv", "new.csv"))
    yts.write_instance(YARD, yard)
    objective = edited(plan, typing((0, SLOT, "T"))).objective
    assert f"{objective:.4f}" in command("check", yard, plan, "--output", new)
    assert "(0, 90)" in new.read_text()
    best = yts.solve(YARD, generations=20, seed=1)
    yts.write_schedule(best.schedule, YARD, new)
    warm = command("solve", yard, "--initial", new, "--recipe", "simple", "--generations", 1)
    assert f"Objective     {best.objective:.4f}" in warm
    plan.write_text(plan.read_text().replace(",S,", ",T,"))
    assert "Rejected" in command("check", yard, plan, expect=1)


def test_a_list_saved_in_a_local_code_page(command, tmp_path):
    instance = YARD.replace(trucks=[{"id": name} for name in ("Тягач", "B", "C")])
    yard, path = tmp_path / "yard.json", tmp_path / "plan.csv"
    yts.write_instance(instance, yard)
    plan = yts.RouteIndividual.from_routes([range(9), [], []], [0] * 9).to_schedule(instance)
    yts.write_schedule(plan, instance, path)
    path.write_bytes(path.read_text("utf-8-sig").encode("cp1251"))
    assert "--encoding" in command("check", yard, path, expect=1)
    assert f"{plan.objective:.4f}" in command("check", yard, path, "--encoding", "cp1251")


def test_a_row_of_units_may_stand_below_the_header(tmp_path):
    def add_units(rows):
        rows.insert(0, ["", "-", *[""] * 5, "s", "s"])

    assert edited(tmp_path / "plan.csv", add_units) == PLAN
