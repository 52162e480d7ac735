"""OR-Tools and PyVRP on a routing model that `peers.py` sends as JSON.

    python peer_solvers.py ortools|pyvrp VARIANT SECONDS < model.json

Prints a line of JSON, [seconds, routes], for each improvement. It needs only the peer itself.
Node 0 is a depot at no distance from anything, and node r + 1 is request r. Times are whole ticks.
"""

from __future__ import annotations

import json
import sys
import time
from typing import Any

NEVER = 10**9


def report(started: float, routes: list[list[int]]) -> None:
    print(json.dumps([time.perf_counter() - started, routes]))


def run_ortools(model: dict[str, Any], variant: str, seconds: float) -> None:
    """Guided local search with soft due times, from cheapest insertion or from dispatching."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    started, empty, loaded = time.perf_counter(), model["empty"], [0, *model["loaded"]]
    manager = pywrapcp.RoutingIndexManager(len(empty), model["trucks"], 0)
    routing = pywrapcp.RoutingModel(manager)
    costs = [[model["travel_weight"] * leg for leg in row] for row in empty]
    routing.SetArcCostEvaluatorOfAllVehicles(routing.RegisterTransitMatrix(costs))
    transits = [[own + leg for leg in row] for own, row in zip(loaded, empty, strict=True)]
    routing.AddDimension(routing.RegisterTransitMatrix(transits), NEVER, NEVER, False, "time")
    clock = routing.GetDimensionOrDie("time")
    for request, (earliest, due) in enumerate(zip(model["earliest"], model["due"], strict=True)):
        index = manager.NodeToIndex(request + 1)
        clock.CumulVar(index).SetMin(earliest)
        clock.SetCumulVarSoftUpperBound(index, due - loaded[request + 1], model["delay_weight"])

    def route(truck: int) -> list[int]:
        index, requests = routing.NextVar(routing.Start(truck)).Value(), []
        while not routing.IsEnd(index):
            requests.append(manager.IndexToNode(index) - 1)
            index = routing.NextVar(index).Value()
        return requests

    routing.AddAtSolutionCallback(lambda: report(started, list(map(route, range(model["trucks"])))))
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = (
        routing_enums_pb2.FirstSolutionStrategy.LOCAL_CHEAPEST_INSERTION
    )
    search.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    search.time_limit.FromMilliseconds(round(1000 * seconds))
    if variant == "dispatch":
        routing.CloseModelWithParameters(search)
        start = [[manager.NodeToIndex(r + 1) for r in route] for route in model["dispatch"]]
        routing.SolveFromAssignmentWithParameters(
            routing.ReadAssignmentFromRoutes(start, True), search
        )
    else:
        routing.SolveWithParameters(search)


def run_pyvrp(model: dict[str, Any], variant: str, seconds: float) -> None:
    """Hard windows: the due times, or those widened just enough to admit the dispatch plan."""
    import numpy as np
    import pyvrp
    from pyvrp.IteratedLocalSearch import IteratedLocalSearchCallbacks, IteratedLocalSearchParams
    from pyvrp.stop import MaxRuntime

    started, matrix = time.perf_counter(), np.array(model["empty"])
    closes = np.array(model["due"])
    if variant == "widened":
        closes = np.maximum(closes, model["dispatch_completion"])
    clients = [
        pyvrp.Client(
            node, service_duration=loaded, tw_early=opens, tw_late=max(opens, close - loaded)
        )
        for node, (loaded, opens, close) in enumerate(
            zip(model["loaded"], model["earliest"], closes.tolist(), strict=True), start=1
        )
    ]
    locations = [pyvrp.Location(0, 0) for _ in matrix]
    fleet = [pyvrp.VehicleType(model["trucks"])]
    data = pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], fleet, [matrix], [matrix])
    next_report = 0.0

    def send(solution: Any) -> None:
        routes = [[a.idx for a in route if a.is_client()] for route in solution.routes()]
        report(started, routes + [[]] * (model["trucks"] - len(routes)))

    class Reporter(IteratedLocalSearchCallbacks):
        def on_best(self, best: Any) -> None:
            send(best)

        def on_iteration(self, current: Any, *_: Any) -> None:
            # Where no plan meets the windows there is no best, so the current one is sampled.
            nonlocal next_report
            if time.perf_counter() > next_report:
                next_report = time.perf_counter() + 0.05
                send(current)

    settings = pyvrp.SolveParams(IteratedLocalSearchParams(callbacks=Reporter()))
    start = [route for route in model["dispatch"] if route]
    initial = pyvrp.Solution(data, start) if variant == "widened" else None
    pyvrp.solve(data, MaxRuntime(seconds), 1, False, params=settings, initial_solution=initial)


if __name__ == "__main__":
    peer, chosen, limit = sys.argv[1:]
    {"ortools": run_ortools, "pyvrp": run_pyvrp}[peer](json.load(sys.stdin), chosen, float(limit))
