import re

import yts_deap as yts
from small_shift import shift_plan
from support import DATA
from yts_deap import plots
from yts_deap._cli.display import print_schedule, print_table


def in_order(instance):
    order = range(len(instance.requests))
    return yts.RouteIndividual.from_order(instance, order).to_schedule(instance), instance


def printed(capsys, schedule, instance):
    print_schedule(schedule, instance)
    return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]


def one_truck(crane="QC"):
    """Two rounds of 115 s, less the last drive back. The second lands on one that leaves sooner."""
    return yts.Instance(
        trucks=[{"id": "T", "until": 170}],
        weights={"makespan": 1},
        travel={"speed": 1},
        locations={"Q": (0, 0), "Y": (55, 0)},
        cranes=[{"id": crane, "places": ["Q"], "handover": 5, "recovery": 25}],
        requests=[{"id": f"c{n}", "type": "discharge", "origin": "Q", "leaves": n} for n in (1, 2)],
        slots=[{"id": "S", "location": "Y", "capacity": 2}],
    )


def test_the_summary_of_a_terminal(capsys):
    assert {
        "Objective 331.0000",
        "Rehandles 1 of 2 stacked",
        "Overtime 5.0 s, on 1 of 1 trucks",
        "Bottleneck the fleet, which alone explains 100% of the plan's length",
        "makespan [s] 175.0 1 175.00 52.9%",
        "rehandles 1 60 60.00 18.1%",
        "overtime [s] 5.0 6 30.00 9.1%",
        "travel [s] 165.0 0.4 66.00 19.9%",
        "QC 2 49.7 34% 85.0 0.0",
        "T c1→S c2→S 2 165.0 5.0 175.0",
    } <= set(printed(capsys, *in_order(one_truck())))


def test_the_summary_of_the_papers_model_has_no_more_than_its_own(capsys, paper):
    lines = printed(capsys, yts.read_solution(DATA / "paper-example.solution.json", paper), paper)
    assert [line.split()[0] for line in lines[:5]] == [
        "Instance",
        "Objective",
        "Delay",
        "Travel",
        "Late",
    ]
    assert lines[6] == "Truck Requests (→ slot) Count Late Delay s Travel s Done at s"
    assert len(lines) == 10


def test_a_large_terminal_has_a_short_summary(capsys):
    lines = printed(capsys, *in_order(yts.generate_terminal(400, trucks=80, blocks=40)))
    assert len(lines) < 60
    assert "The 10 of 80 trucks that finish last; a report has all." in lines


def test_the_report_has_a_work_list_for_each_crane(tmp_path):
    plots.write_report(*in_order(one_truck(crane="<b>")), tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    rows = [re.findall(r"<td.*?>(.*?)</td>", row) for row in page.split("<tr>")]
    assert ["2", "115.0", "c2", "discharge", "onto the truck", "T", "Q", "S", "2"] in rows
    assert ["&lt;b&gt;", "2", "49.7", "34%", "85.0", "0.0"] in rows
    assert ["crane &lt;b&gt;", "90.0"] in rows
    assert "<h2>Stacks</h2>" in page


def test_a_terminal_with_nothing_to_do(tmp_path, capsys):
    plan = in_order(one_truck().replace(requests=[]))
    plots.write_report(*plan, tmp_path / "a.html")
    assert "Crane QC</b>: 0 moves" in (tmp_path / "a.html").read_text("utf-8")
    assert "QC 0 0% 0.0 0.0" in printed(capsys, *plan)


def test_a_table_too_wide_for_the_screen_breaks_no_number(capsys):
    numbers = [f"{10**12 + n:,}" for n in range(15)]
    print_table(["Truck", *"abcdefghijklmno"], [["T1", *numbers]])
    rows = [line.split() for line in capsys.readouterr().out.splitlines() if line.startswith("T1")]
    assert len(rows) == 2
    assert rows[0][1:] + rows[1][1:] == numbers


def test_the_summary_of_a_real_shift(capsys):
    assert {
        "Digs 1; 1 of 1 fetched lay buried",
        "Gantry moves 2, of 40.0 s in all",
        "Breaks 1 of the trucks' (20.0 s)",
        "Kept columns size (40: 1; none: 2)",
    } <= set(printed(capsys, *shift_plan()))
