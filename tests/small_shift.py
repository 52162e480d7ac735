"""A plan with a queue, a gantry, a dig and a break, small enough to follow by hand."""

import yts_deap as yts


def shift_plan(name=str):
    """T sets `a` down on `c`. U carries `b` and then `c`, which is dug out, through its break.

    `name` turns each id, and the kept column, into the one to use.
    """
    quay, bay, far = map(name, ("Q", "Y", "Z"))
    discharge = {"type": "discharge", "origin": quay}
    instance = yts.Instance(
        name=name("call"),
        time_origin="23:58:00",
        trucks=[{"id": name("T"), "start": quay}, {"id": name("U"), "breaks": [(180, 200)]}],
        travel={"speed": 1},
        locations={quay: (0, 0), bay: (50, 0), far: (50, 20)},
        cranes=[
            {"id": name("QC"), "places": [quay], "handover": 10, "recovery": 20},
            {"id": name("YC"), "places": [bay, far], "handover": 15, "gantry_speed": 1, "dig": 25},
        ],
        requests=[
            {"id": name("a"), **discharge, "leaves": 9, "attributes": {name("size"): name("40")}},
            {"id": name("b"), "origin": quay, "destination": far, "due": 100},
            {"id": name("c"), "origin": bay, "destination": quay}
            | {"stored": {"slot": name("S"), "tier": 2}, "earliest": 120},
        ],
        slots=[{"id": name("S"), "location": bay, "capacity": 2, "contents": [5, 1]}],
    )
    return yts.RouteIndividual.from_routes([[0], [1, 2]], [0, -1, -1]).to_schedule(
        instance
    ), instance
