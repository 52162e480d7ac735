"""Rank the options of one decision, by a rule's steps of arithmetic or by calling its function.

A step works on a whole row, with an entry for each option, so that interpreting it costs little.
Every step passes a NaN on, and a division by zero makes one.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from yts_deap._kernels.calls import call_at
from yts_deap._kernels.compiler import keeping_nan
from yts_deap._kernels.layout import NONE, Floats, Ints, Records, record
from yts_deap._kernels.views import at

READ, ADD, SUBTRACT, MULTIPLY, DIVIDE, LEAST, GREATEST, LESS, EQUAL, SELECT = range(10)
# The other fields are rows, except that `READ` has a field of the option as its `left`.
STEP = record(operation=int, result=int, left=int, right=int, condition=int)
# An option's key is in the rows `first`, `second` and `third`. A `function`, if there is one, gets
# the `address` of this record, and writes the keys of `count` options to the first three rows.
RULE = record(
    first=int,
    second=int,
    third=int,
    wants_estimates=int,
    forgives_nan=int,
    has_failed=int,
    function=int,
    address=int,
    count=int,
    options=int,
    rows=int,
    width=int,
    parameters=int,
)


class Ranker(NamedTuple):
    """A rule's work space. `fields` has a row for each option, and `choices` its index."""

    rule: Records
    steps: Records
    rows: Floats
    fields: Floats
    choices: Ints


@keeping_nan
def best_option(ranker: Ranker, count: int, may_pass: bool | np.bool_) -> int:
    """Return the choice with the lowest key. Where it `may_pass`, three infinities are none.

    A NaN sets `has_failed`, unless the rule `forgives_nan`, and it then ranks last.
    """
    rule, rows = ranker.rule[0], ranker.rows
    if rule["function"]:
        rule["count"] = count
        call_at(rule["function"], rule["address"])
    for step in ranker.steps:
        _make_step(step, rows, ranker.fields, count)
    firsts, seconds, thirds = rows[rule["first"]], rows[rule["second"]], rows[rule["third"]]
    best, lowest = NONE if may_pass else 0, (math.inf, math.inf, math.inf)
    for rank in range(count):
        key = at(firsts, rank), at(seconds, rank), at(thirds, rank)
        if math.isnan(key[0]) or math.isnan(key[1]) or math.isnan(key[2]):
            rule["has_failed"] = not rule["forgives_nan"]
            key = math.inf, key[1], key[2]
        if key < lowest:
            best, lowest = rank, key
    return NONE if best == NONE else int(at(ranker.choices, best))


@keeping_nan
def _make_step(step: Records, rows: Floats, fields: Floats, count: int) -> None:
    operation, result, size = step["operation"], rows[step["result"]], np.uint64(count)
    if operation == READ:
        for i in range(size):
            result[i] = fields[i, np.uint64(step["left"])]
        return
    left, right = rows[step["left"]], rows[step["right"]]
    if operation == ADD:
        for i in range(size):
            result[i] = left[i] + right[i]
    elif operation == MULTIPLY:
        for i in range(size):
            result[i] = left[i] * right[i]
    else:
        # One loop for the rarer steps compiles sooner than a loop for each.
        condition = rows[step["condition"]]
        for i in range(size):
            result[i] = _rare_step(operation, left[i], right[i], condition[i])


@keeping_nan
def _rare_step(operation: int, left: float, right: float, condition: float) -> float:
    if operation == SELECT:
        return condition if math.isnan(condition) else left if condition else right
    if operation == SUBTRACT:
        return left - right
    if math.isnan(left) or math.isnan(right):
        return math.nan
    if operation == DIVIDE:
        return left / right if right else math.nan
    if operation == LEAST:
        return right if right < left else left
    if operation == GREATEST:
        return right if right > left else left
    return 1.0 if (left < right if operation == LESS else left == right) else 0.0
