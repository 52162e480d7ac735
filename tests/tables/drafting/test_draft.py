import shutil
import tomllib

import pytest

import yts_deap as yts
from support import DATA

CODES = ("--value", "type.1=discharge", "--value", "type.0=load")


@pytest.mark.parametrize(
    ("name", "answers", "expected"),
    [
        ("orders.xlsx", (), "T-04,move,ROW-07,CRANE-B,,2026-03-09 06:20:00"),
        ("coded.csv", ("--trucks", 2, *CODES), '"(220, 95)","(0, 150)",,2026-03-09 23:58:00'),
        ("work-list.csv", ("--trucks", 2), "m3,load,K2,STS1"),
    ],
)
def test_an_export_is_solved_in_three_commands(command, tmp_path, name, answers, expected):
    export = shutil.copytree(DATA / "exports", tmp_path / "in") / name
    mapping, plan = tmp_path / "m.toml", tmp_path / "plan.csv"
    refusal = command("solve", export, expect=2)
    assert "# guess" in refusal
    assert "yts mapping" in refusal
    command("mapping", export, "--output", mapping)
    options = ("--mapping", mapping, *answers)
    assert " km wide" not in command(
        "solve", export, *options, "--generations", 5, "--output", plan
    )
    assert expected in plan.read_text()
    assert "feasible" in command("check", export, plan, *options)
    assert "may hold your edits" in command("mapping", export, "--output", mapping, expect=2)


def test_a_code_is_left_for_the_user_to_explain():
    text = yts.draft_mapping(DATA / "exports/coded.csv")
    assert '# "type.1" = "?"' in text
    assert tomllib.loads(text)["values"] == {}


@pytest.mark.filterwarnings("ignore")
def test_a_draft_keeps_the_options_given_and_any_header(tmp_path):
    export = tmp_path / "day.csv"
    export.write_text(
        'Moves of Monday\n"Ref ""#""\nno.";Mode;PickLat;PickLon;DropLat;DropLon;Cut-off;Note\n'
        "a;IMP;51.95;4.05;51.96;4.05;08:10;x\nb;EXP;51.96;4.05;51.95;4.05;08:20;x"
    )
    options = {"trucks": 3, "start": "08:00", "columns": {"due": "Cut-off"}}
    (tmp_path / "m.toml").write_text(yts.draft_mapping(export, tmp_path, **options))
    instance = yts.read_instance(export, mapping=tmp_path / "m.toml")
    first = instance.requests[0]
    assert (len(instance.trucks), first.id, first.type, first.due) == (3, "a", "discharge", 600)
    assert first.destination == pytest.approx((0, 1112.7), abs=0.1)


def test_guesses_go_by_the_cells_too(tmp_path):
    (tmp_path / "day.csv").write_text(
        "Container,Job,Sens,OriginPlace,DestinationPlace,Jour,Heure\n"
        "c,1,I,QC1,YARD001.01,09.03.2026,0830\nc,2,E,YARD001.01,QC1,09.03.2026,0845"
    )
    assert tomllib.loads(yts.draft_mapping(tmp_path / "day.csv"))["columns"] == {
        "requests.id": "Job",
        "requests.type": "Sens",
        "requests.origin": "OriginPlace",
        "requests.destination": "DestinationPlace",
        "requests.earliest": ["Jour", "Heure"],
    }
