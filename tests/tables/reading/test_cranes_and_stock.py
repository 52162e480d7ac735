import pytest

import yts_deap as yts
from support import PAPER_EXAMPLE

pytestmark = pytest.mark.filterwarnings("error")
PLACES = {"locations": "id,x,y\nQ,0,0\nA,0,90\nB,50,90"}
JOBS = "id,type,from,to\n1,L,A,Q\n2,D,Q,B"
STACKS = {"slots": "id,x,y,height\nS,0,90,4\nT,9,90,2"}
ARRIVALS = "id,type,from,leaves\n1,D,0 0,{}"


def cranes(instance):
    return [crane.model_dump(exclude_defaults=True) for crane in instance.cranes]


def test_cranes_are_read_from_their_table(read):
    table = "crane,places,handover [min],recovery,capacity,sequence\nQ,,2,,,2 1\nY,A; b,1,80,2,"
    assert cranes(read(JOBS, PLACES | {"cranes": table})) == [
        {"id": "Q", "places": ("Q",), "handover": 120, "sequence": ("2", "1")},
        {"id": "Y", "places": ("A", "B"), "handover": 60, "recovery": 80, "capacity": 2},
    ]


def test_cranes_in_the_table_of_places_need_no_coordinates_beside_a_matrix(read):
    places = "id,crane,handover,max vehicles\nQ,,,3\nA,Y,40,\nB,Y,,"
    times = ",Q,A,B\nQ,0,1,1\nA,1,0,1\nB,1,1,0"
    assert cranes(read(JOBS, {"locations": places, "times": times}, handover=25)) == [
        {"id": "Q", "places": ("Q",), "handover": 25, "capacity": 3},
        {"id": "Y", "places": ("A", "B"), "handover": 40},
    ]


def test_coordinates_that_a_crane_serves_get_a_name(read):
    jobs = "id,type,quay,yard,step\n1,L,0 0,5 90,2.5\n2,D,0 0,K,1\n3,L,0 0,K,10"
    instance = read(jobs, {"slots": "id,x,y,capacity,handover\nK,5,90,9,40"})
    assert cranes(instance) == [
        {"id": "K", "places": ("K",), "handover": 40},
        {"id": "(0, 0)", "places": ("(0, 0)",), "sequence": ("2", "1", "3")},
    ]
    assert {(r.origin, r.destination) for r in instance.requests} == {
        ("K", "(0, 0)"),
        ("(0, 0)", None),
    }
    assert instance.slots[0].capacity == 9


def test_the_step_of_a_move_is_at_its_one_crane(read, refusal):
    jobs = "id,from,to,sequence,origin handover\n1,A,Q,2,7\n2,Q,B,2,"
    assert "either end" in refusal(jobs, PLACES)
    with pytest.warns(UserWarning, match="row 3.*repeats a step of crane 'Q'"):
        instance = read(jobs, PLACES | {"cranes": "id\nQ"})
    assert (instance.cranes[0].sequence, instance.requests[0].origin_handover) == (("1", "2"), 7)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("id,places\nX,A\nY,A", "row 3, column B (places): the place 'A' has two cranes"),
        ("id,places,handover\nX,A,1\nX,B,2", "handover of crane 'X' is 1.0 elsewhere"),
        ("id\nX", "unknown place 'X'"),
        ("id,sequence\nQ,1 3", "unknown request '3'"),
        ("id,sequence\nA,2", "crane 'A', sequence: request '2' has neither"),
        ("id,capacity\nQ,0", "crane 'Q', capacity"),
    ],
)
def test_faulty_cranes_are_refused(refusal, table, expected):
    assert expected in refusal(JOBS, PLACES | {"cranes": table})


def test_a_limit_without_a_handover_time_is_pointed_out(read):
    with pytest.warns(UserWarning, match="--handover"):
        read(JOBS, PLACES | {"cranes": "id,capacity\nQ,2"})


@pytest.mark.parametrize(
    ("early", "middle", "late"),
    [
        (1, 2, 3),
        ("2026-03-09", "2026-03-09 10:00", "1 Apr 2026"),
        (20260309100000, 202603091001, 202603100000),
    ],
)
def test_stock_is_stacked_by_tier(read, early, middle, late):
    stock = f"container,slot,tier,leaves\nc,S,2,{early}\nd,s,1,{late}\ne,T,1,"
    instance = read(ARRIVALS.format(middle), STACKS | {"stock": stock})
    (bottom, top), unknown = instance.slots[0].contents, instance.slots[1].contents
    assert top < instance.requests[0].leaves < bottom
    assert [slot.capacity for slot in instance.slots] == [2, 1]
    assert len(unknown) == 1

    def stop_in(slot):
        plan = yts.RouteIndividual.from_routes([[0]], [slot]).to_schedule(instance)
        return plan.routes[0].stops[0].tier, plan.routes[0].stops[0].is_rehandle

    assert [stop_in(0), stop_in(1)] == [(3, True), (2, False)]


@pytest.mark.parametrize(
    ("stock", "expected"),
    [
        ("S,1,5\nS,1,6", "row 3, column B (tier): tier 1 of slot 'S' is taken"),
        ("S,1,5\nS,3,6", "tier 3 of slot 'S' is not on top of 1"),
        ("S,2,5", "has nothing below it"),
        ("U,1,5", "unknown slot 'U'"),
        ("T,1,5\nT,2,5\nT,3,5", "at least the 3 in stock"),
        ("S,1,5\nS,2,2026-03-09", "use one kind"),
    ],
)
def test_faulty_stock_is_refused(refusal, stock, expected):
    assert expected in refusal(ARRIVALS.format(1), STACKS | {"stock": f"slot,tier,leaves\n{stock}"})


def test_any_weight_is_a_setting_and_an_option(read, command, tmp_path):
    settings = {"settings": "Makespan weight,2\nweights.rehandles,5\ntravel weight,1"}
    weights = read(JOBS, PLACES | settings, weights={"makespan": 3}).weights
    assert (weights.makespan, weights.rehandles, weights.travel, weights.delay) == (3, 5, 1, 0.6)

    first, second = tmp_path / "a.json", tmp_path / "b.json"
    command("convert", PAPER_EXAMPLE, first, "--weight", "makespan=2", "--weight", "delay=0")
    command("convert", first, second, "--weight", "travel=0.1")
    assert yts.read_instance(second).weights == yts.Weights(delay=0, travel=0.1, makespan=2)
    for weight, cause in [
        ("makespn=1", "did you mean 'makespan'"),
        ("delay=-1", "a weight from 0"),
    ]:
        assert cause in command("convert", first, second, "--weight", weight, expect=2)


@pytest.mark.parametrize(
    ("table", "text", "expected"),
    [
        ("cranes", "", "is empty"),
        ("stock", "", "is empty"),
        ("cranes", "id,places,handover", "holds no cranes"),
        ("stock", "slot,tier,leaves", "holds no stock"),
        ("stock", "slot,tier\nS,1", "no container has `leaves`"),
    ],
)
def test_a_table_that_would_change_nothing_gets_a_warning(read, table, text, expected):
    with pytest.warns(UserWarning, match=rf"{table}\.csv: {expected}"):
        read(ARRIVALS.format(1), STACKS | {table: text})
