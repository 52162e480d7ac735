import random

import pytest

import yts_deap as yts


def quay(trucks, count=4, *, every=0, allowed=None, kind="discharge", qc=None, yc=None):
    """Containers between a quay crane (10 s, then 20 s of recovery) and a block 50 s away."""
    origin, destination = ("Q", "Y") if kind == "discharge" else ("Y", "Q")
    return yts.Instance(
        trucks=[{"id": f"T{n}", "start": origin} for n in range(trucks)],
        travel={"speed": 1},
        locations={"Q": (0, 0), "Y": (50, 0)},
        cranes=[
            {"id": "QC", "places": ["Q"], "handover": 10, "recovery": 20} | (qc or {}),
            {"id": "YC", "places": ["Y"], "handover": 5} | (yc or {}),
        ],
        requests=[
            {"id": str(n), "type": kind, "origin": origin, "destination": destination}
            | {"earliest": n * every, "due": allowed and n * every + allowed}
            for n in range(count)
        ],
    )


def measured(instance):
    order = range(len(instance.requests))
    schedule = yts.RouteIndividual.from_order(instance, order).to_schedule(instance)
    return yts.measure_performance(schedule, instance)


def test_one_truck_keeps_the_crane_waiting():
    # A round takes 115 s. The crane is ready again after 30 s, and so waits 85 s three times.
    found = measured(quay(trucks=1))
    crane = found.cranes["QC"]
    assert (found.begin, found.end, found.queueing) == (0, 410, 0)
    assert (crane.moves, crane.waiting) == (4, 255)
    assert crane.moves_per_hour == pytest.approx(4 / 375 * 3600)
    assert crane.utilisation == pytest.approx(120 / 410)
    assert found.trucks["T0"] == yts.TruckPerformance(350, 60, 0, 0)
    assert (crane.alone.end, found.fleet_alone.end, found.requests_alone.end) == (155, 410, 65)
    assert found.bottleneck == yts.Bottleneck("fleet", "the fleet", 1)


def test_ample_trucks_queue_at_the_crane():
    found = measured(quay(trucks=4))
    assert [truck.queueing for truck in found.trucks.values()] == [0, 30, 60, 90]
    assert found.cranes["QC"] == yts.CranePerformance(
        4, 120, 120 / 155, 0, 180, yts.ReplayResult(155, 0)
    )
    assert found.bottleneck == yts.Bottleneck("cranes", "crane QC", 1, "end", ("QC",))


def test_two_machines_share_the_work():
    # Set-downs begin at 60, 90, 260 and 290, for trucks that come at 60, 90, 120 and 150.
    found = measured(quay(trucks=4, yc={"handover": 200, "capacity": 2}))
    crane = found.cranes["YC"]
    assert (found.end, crane.queueing, crane.waiting, crane.alone.end) == (490, 280, 30, 460)
    assert crane.utilisation == pytest.approx(800 / 980)
    assert found.bottleneck.name == "crane YC"


def test_a_crane_does_not_wait_for_a_truck_before_the_request_is_ready():
    found = measured(quay(trucks=1, every=500))
    assert [crane.waiting for crane in found.cranes.values()] == [0, 0]
    assert found.bottleneck == yts.Bottleneck("requests", "the requests' own times", 1)


def test_a_peak_that_makes_requests_late_is_found_though_the_plan_ends_on_time():
    instance = quay(trucks=4, allowed=65)
    last = instance.requests[3].replace(earliest=5000, due=None)
    found = measured(instance.replace(requests=[*instance.requests[:3], last]))
    assert found.cranes["QC"].alone == yts.ReplayResult(5065, 30 + 60)
    assert found.bottleneck == yts.Bottleneck("cranes", "crane QC", 1, "delay", ("QC",))


def test_idle_trucks_are_no_shortage():
    instance = quay(trucks=4)
    schedule = yts.RouteIndividual.from_routes([range(4), [], [], []], [-1] * 4).to_schedule(
        instance
    )
    found = yts.measure_performance(schedule, instance)
    assert (found.end, found.fleet_alone.end, found.bottleneck.name) == (410, 115, "crane QC")


@pytest.mark.parametrize(("kind", "side"), [("load", "yard"), ("discharge", "quay")])
def test_level_cranes_are_named_together(kind, side):
    found = measured(
        yts.Instance(
            trucks=8,
            locations=dict.fromkeys("ABZ", (0, 0)),
            cranes=[{"id": name, "places": [name], "handover": 100} for name in "AB"],
            requests=[
                {"id": str(n), "type": kind, "origin": "AB"[n % 2], "destination": "Z"}
                for n in range(8)
            ],
        )
    )
    assert found.bottleneck.name == f"the {side} cranes A, B"


def test_overtime_includes_the_drive_home():
    instance = quay(trucks=1).replace(trucks=[{"id": "T", "end": "Q", "until": 400}])
    assert measured(instance).trucks["T"].overtime == 60


def test_nothing_to_do():
    found = measured(quay(trucks=1, count=0))
    assert found.cranes["QC"] == yts.CranePerformance(0, None, 0, 0, 0, yts.ReplayResult(0, 0))


@pytest.mark.parametrize("seed", range(30))
def test_no_replay_is_worse_than_the_plan(seed):
    rng = random.Random(seed)
    requests = [
        {"id": str(n), "origin": rng.choice("ABCD"), "destination": rng.choice("ABCD")}
        | {"earliest": rng.randint(-50, 200), "due": rng.randint(0, 400)}
        | {"handling": rng.choice([0, 7]), "origin_handover": rng.choice([None, 0, 40])}
        for n in range(15)
    ]
    instance = yts.Instance(
        trucks=[{"id": str(n), "start": "D", "available": rng.randint(0, 60)} for n in range(4)],
        locations={name: (rng.randint(0, 300), 0) for name in "ABCD"},
        requests=requests,
        cranes=[
            {"id": name, "places": [name], "capacity": rng.randint(1, 3)}
            | {key: rng.choice([0, 30, 90]) for key in ("handover", "recovery", "available")}
            | {"sequence": [r["id"] for r in requests if r["origin"] == name and seed % 2]}
            for name in "ABC"
        ],
    )
    schedule = yts.RouteIndividual.random(instance).to_schedule(instance)
    found = yts.measure_performance(schedule, instance)
    for limit in (found.fleet_alone, *(crane.alone for crane in found.cranes.values())):
        assert found.requests_alone.end <= limit.end + 1e-6 <= found.end + 2e-6
        assert found.requests_alone.delay <= limit.delay + 1e-6 <= schedule.total_delay + 2e-6
    assert all(0 <= crane.utilisation <= 1 + 1e-9 for crane in found.cranes.values())
