"""Run HiGHS in a worker process.

HiGHS looks at its clock and its interrupt flag only now and then, for a large model not in minutes.
A process can be ended at any moment.
"""

from __future__ import annotations

import os
import pickle
import queue
from collections.abc import Generator
from contextlib import closing
from typing import Any

import numpy as np

from yts_deap._base.processes import Worker, channel_to_parent

_SECONDS_BETWEEN_TICKS = 0.1


def run_highs(job: dict[str, Any]) -> Generator[tuple[str, Any], None, None]:
    """Solve a program. Closing the generator ends the solver.

    Args:
        job: The program's `arrays`, a `start` of binary columns and their values, and HiGHS's
            `options`.

    Yields:
        A kind and a value: "bound" or "solution" as they improve, "waiting" between those, and at
        last "finished" with HiGHS's status or the cause of a failure.
    """
    with closing(Worker()) as worker:
        status = worker.submit(_solve, job)
        while True:
            try:
                message = worker.channel.inbox.get(timeout=_SECONDS_BETWEEN_TICKS)
            except queue.Empty:
                yield "waiting", None
                continue
            if message is None:
                break
            yield pickle.loads(message)
        yield "finished", str(status.exception() or status.result())


def load(arrays: dict[str, Any]) -> Any:
    """Return a silent solver that holds `Program.arrays()`. Raises `OverflowError` if it cannot."""
    import highspy

    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = len(arrays["cost"]), len(arrays["row_lower"])
    model.col_cost_ = arrays["cost"]
    model.col_lower_, model.col_upper_ = np.zeros(model.num_col_), arrays["upper"]
    model.row_lower_, model.row_upper_ = arrays["row_lower"], arrays["row_upper"]
    kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
    model.integrality_ = [kinds[flag] for flag in arrays["integer"].tolist()]
    matrix = model.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = arrays["starts"], arrays["rows"], arrays["values"]
    model.col_names_, model.row_names_ = arrays["names"]
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.silent()
    is_refused = highs.passModel(model) == highspy.HighsStatus.kError
    # HiGHS takes a huge cost for an infinite one, and says nothing.
    if is_refused or not np.isfinite(highs.getLp().col_cost_).all():
        raise OverflowError("the instance's times or weights are too large for a MILP")
    return highs


def _start_from(highs: Any, binaries: Any, values: Any) -> None:
    """Complete a start before any callback listens: this solve's bound is not the model's."""
    count, columns = len(binaries), binaries.astype(np.int32)
    highs.changeColsBounds(count, columns, values, values)
    highs.run()
    solution = highs.getSolution()
    highs.changeColsBounds(count, columns, np.zeros(count), np.ones(count))
    if solution.value_valid:
        highs.setSolution(solution)


def _solve(job: dict[str, Any]) -> str:
    import highspy

    # Anything that HiGHS prints must stay out of a command's results.
    os.dup2(2, 1)
    highs = load(job["arrays"])
    for name, value in job["options"].items():
        highs.setOptionValue(name, value)
    _start_from(highs, *job["start"])
    best_bound = -np.inf

    def on_bound(event: Any) -> None:
        nonlocal best_bound
        if event.data_out.mip_dual_bound > best_bound:
            best_bound = event.data_out.mip_dual_bound
            _send("bound", best_bound)

    def on_solution(event: Any) -> None:
        _send("solution", np.array(event.data_out.mip_solution))

    highs.cbMipInterrupt.subscribe(on_bound)
    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.run()
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kOptimal:
        _send("solution", np.array(highs.getSolution().col_value))
        _send("bound", highs.getInfo().mip_dual_bound)
    return str(highs.modelStatusToString(status))


def _send(kind: str, value: Any) -> None:
    channel_to_parent.send(pickle.dumps((kind, value)))
