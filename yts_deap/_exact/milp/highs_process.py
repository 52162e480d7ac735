"""Solve one program with HiGHS. This file is run as a script, and imports nothing of ours.

A pickled job arrives on standard input. Pickled pairs of a kind and a value leave on standard
output: "bound", "solution", and at last "finished" with HiGHS's status.
"""

from __future__ import annotations

import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np


def load(arrays: dict[str, Any]) -> highspy.Highs:
    """Return a silent solver that holds `Program.arrays()`. Raises `OverflowError` if it cannot."""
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


def _start_from(highs: highspy.Highs, binaries: Any, values: Any) -> None:
    """Complete a start before any callback listens: this solve's bound is not the model's."""
    count, columns = len(binaries), binaries.astype(np.int32)
    highs.changeColsBounds(count, columns, values, values)
    highs.run()
    solution = highs.getSolution()
    highs.changeColsBounds(count, columns, np.zeros(count), np.ones(count))
    if solution.value_valid:
        highs.setSolution(solution)


def run(job: dict[str, Any], send: Callable[[str, Any], None]) -> None:
    try:
        highs = load(job["arrays"])
    except OverflowError as error:
        send("finished", str(error))
        return
    for name, value in job["options"].items():
        highs.setOptionValue(name, value)
    _start_from(highs, *job["start"])
    best_bound = -np.inf

    def on_bound(event: Any) -> None:
        nonlocal best_bound
        if event.data_out.mip_dual_bound > best_bound:
            best_bound = event.data_out.mip_dual_bound
            send("bound", best_bound)

    def on_solution(event: Any) -> None:
        send("solution", np.array(event.data_out.mip_solution))

    highs.cbMipInterrupt.subscribe(on_bound)
    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.run()
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kOptimal:
        send("solution", np.array(highs.getSolution().col_value))
        send("bound", highs.getInfo().mip_dual_bound)
    send("finished", highs.modelStatusToString(status))


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Anything that HiGHS prints must stay out of the stream of pickles.
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def send(kind: str, value: Any) -> None:
        pickle.dump((kind, value), channel)
        channel.flush()

    def die_with_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    job = pickle.load(sys.stdin.buffer)
    threading.Thread(target=die_with_parent, daemon=True).start()
    run(job, send)


if __name__ == "__main__":
    _serve()
