from dataclasses import replace

import pytest

import yts_deap as yts
from small_shift import shift_plan
from support import DATA, PAPER_EXAMPLE, ROOT, run_yts
from yts_deap._plots.axes import MARK

NIGHT_SHIFT = ROOT / "examples/data/night-shift"
QUICK = ("--seed", 1, "--generations", 5)


def test_a_report_and_then_plots_of_the_saved_solution(tmp_path):
    plan, page = tmp_path / "plan.json", tmp_path / "plan.html"
    shown = run_yts("solve", NIGHT_SHIFT, *QUICK, "--output", plan, "--report", page).stdout
    assert " 00:1" in shown
    assert "Truck YT4" in page.read_text()
    for kind, text in (("gantt", "23:45"), ("yard", "QC1"), ("convergence", "plan: ")):
        run_yts("plot", NIGHT_SHIFT, plan, "--kind", kind, "--output", tmp_path / "a.svg")
        svg = (tmp_path / "a.svg").read_text()
        assert text in svg


def test_it_takes_a_table_of_cranes_beside_the_cranes_to_draw(tmp_path):
    (tmp_path / "cranes.csv").write_text("id,places,handover\nGiant,QC1,30\n")
    options = "--cranes", tmp_path / "cranes.csv", "--crane", "Giant", *QUICK
    run_yts("plot", NIGHT_SHIFT, *options, "--output", tmp_path / "a.svg")
    assert "Giant" in (tmp_path / "a.svg").read_text()


def test_the_front_is_solved_for(tmp_path):
    picture = tmp_path / "front.pdf"
    run_yts(
        "plot", PAPER_EXAMPLE, "--kind", "front", "--weightings", 3, *QUICK, "--output", picture
    )
    assert picture.read_bytes().startswith(b"%PDF")


def test_a_solution_without_a_trace_has_no_convergence(tmp_path):
    command = ("plot", PAPER_EXAMPLE, DATA / "paper-example.solution.json", "--kind", "convergence")
    assert "has no trace" in run_yts(*command, "--output", tmp_path / "a.png", expect=2).stderr


def test_a_front_of_makespan_on_the_papers_model(tmp_path):
    options = ("--kind", "front", "--terms", "makespan", "travel", "--weightings", 2, *QUICK)
    run_yts("plot", PAPER_EXAMPLE, *options, "--output", tmp_path / "a.svg")
    assert "Makespan [s]" in (tmp_path / "a.svg").read_text()


def test_stacks_and_a_part_of_a_terminals_chart(tmp_path):
    terminal, picture = tmp_path / "terminal.json", tmp_path / "a.svg"
    yts.write_instance(yts.generate_terminal(12, kind="stacks"), terminal)
    run_yts("plot", terminal, "--kind", "stacks", *QUICK, "--output", picture)
    assert "already there" in picture.read_text()
    run_yts("plot", terminal, "--crane", "YC1", "--window", 0, 300, *QUICK, "--output", picture)
    assert ("YC1" in picture.read_text(), "YC2" in picture.read_text()) == (True, False)


def test_an_option_of_another_kind_is_refused(tmp_path):
    options = ("--terms", "delay", "travel", "--output", tmp_path / "a.png")
    assert "--terms is for front" in run_yts("plot", PAPER_EXAMPLE, *options, expect=2).stderr


@pytest.fixture
def shift_files(tmp_path):
    schedule, instance = shift_plan()
    yts.write_instance(instance, tmp_path / "call.json")
    yts.write_solution(schedule, tmp_path / "plan.json")
    return tmp_path / "call.json", tmp_path / "plan.json"


def test_a_window_by_the_clock_goes_over_midnight(shift_files, tmp_path):
    for name, window in (("a.svg", ("23:59", "00:01:30")), ("b.svg", (60, 210))):
        run_yts("plot", *shift_files, "--window", *window, "--output", tmp_path / name)
    assert (tmp_path / "a.svg").read_text() == (tmp_path / "b.svg").read_text()
    wrong = ("--window", "noon-ish", 5, "--output", tmp_path / "c.svg")
    assert "--window: " in run_yts("plot", *shift_files, *wrong, expect=2).stderr


def test_only_a_container(shift_files, tmp_path):
    output = ("--output", tmp_path / "a.svg")
    for kind, name in (("gantt", "a"), ("yard", "container:a"), ("stacks", "a")):
        run_yts("plot", *shift_files, "--kind", kind, "--only", name, *output)
        assert MARK.lower() in (tmp_path / "a.svg").read_text()
    refusal = run_yts("plot", *shift_files, "--only", "A", *output, expect=2).stderr
    assert "no truck or container 'A'; did you mean 'a'" in refusal


def test_a_replan_and_a_check_write_reports(shift_files, tmp_path):
    page, later = tmp_path / "a.html", tmp_path / "later.json"
    options = ("--now", 100, "--out-of-service", "U", "--recipe", "gang")
    run_yts("replan", *shift_files, *options, "--report", page)
    assert "<td>U → T</td>" in page.read_text("utf-8")
    yts.write_solution(replace(shift_plan()[0], now=100), later)
    run_yts("check", shift_files[0], later, "--report", page)
    assert "23:59:40, with 1 of 3 requests done" in page.read_text("utf-8")
    assert "as .html" in run_yts("check", *shift_files, "--report", later, expect=2).stderr


def test_options_that_have_no_effect_are_warned_of(tmp_path):
    output, plan = ("--output", tmp_path / "a.svg"), DATA / "paper-example.solution.json"
    warned = run_yts("plot", PAPER_EXAMPLE, plan, *QUICK, "--against", "evals", *output).stderr
    assert "no effect of --seed, --generations, since a solution is drawn" in warned
    assert "no effect of --against" in warned
    warned = run_yts("plot", PAPER_EXAMPLE, "--recipe", "gang", *QUICK, *output).stderr
    assert "no effect of --generations, since gang is a dispatch rule" in warned
