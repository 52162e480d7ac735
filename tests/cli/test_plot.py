from support import DATA, PAPER_EXAMPLE, ROOT, run_yts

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


def test_the_front_is_solved_for(tmp_path):
    picture = tmp_path / "front.pdf"
    run_yts(
        "plot", PAPER_EXAMPLE, "--kind", "front", "--weightings", 3, *QUICK, "--output", picture
    )
    assert picture.read_bytes().startswith(b"%PDF")


def test_a_solution_without_a_trace_has_no_convergence(tmp_path):
    command = ("plot", PAPER_EXAMPLE, DATA / "paper-example.solution.json", "--kind", "convergence")
    assert "has no trace" in run_yts(*command, "--output", tmp_path / "a.png", expect=2).stderr
