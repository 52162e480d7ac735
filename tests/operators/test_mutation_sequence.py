"""The mutations that move requests, against the paper's tables and figures."""

import pytest

import yts_operators as ops
from operator_cases import P1, TABLE_3, chromosome, outcomes


def test_table_6_is_one_of_the_45_swaps(paper):
    seen = {
        tuple(o.to_notation()) for o in outcomes(ops.mut_simple_swap, chromosome(paper, P1), paper)
    }
    assert (6, 8, 5, 4, 9, 3, 2, -1, 1, 7, 10, -2) in seen
    assert len(seen) == 45
    assert all(sum(a != b for a, b in zip(child, P1, strict=True)) == 2 for child in seen)


def test_table_7_is_one_of_the_moves_to_another_truck(paper):
    children = outcomes(ops.mut_simple_insert, chromosome(paper, P1), paper)
    seen = {tuple(child.to_notation()) for child in children}
    assert (6, 8, 5, 4, 3, 2, -1, 1, 9, 7, 10, -2) in seen
    assert len(seen) == 7 * 4 + 3 * 8


def test_figure_3_guided_swap_reaches_from_request_3_to_request_1(paper):
    children = outcomes(ops.mut_guided_swap, chromosome(paper, TABLE_3), paper, n=2)
    assert {child.to_notation()[2] for child in children} - {10} >= {3, 2, 8, 5, 1}
    # Request 4 is sixth in its truck, and request 9 first: neither is within 2 of the other.
    assert not any(child.to_notation()[0] in (5, 1, 4) for child in children)


def test_figure_4_guided_insert_lands_within_n(paper):
    children = outcomes(ops.mut_guided_insert, chromosome(paper, TABLE_3), paper, n=2)
    assert {c.routes[1].index(9) for c in children if 9 in c.routes[1]} == {0, 1, 2, 3, 4}


@pytest.mark.parametrize("operator", [ops.mut_guided_swap, ops.mut_guided_insert])
def test_with_one_truck_guided_moves_stay_within_n(paper, operator):
    alone = paper.replace(trucks=1)
    parent = chromosome(alone, [*range(1, 11), -1])
    moved = {
        max(abs(g - i) for i, g in enumerate(c)) for c in outcomes(operator, parent, alone, n=2)
    }
    assert moved == {0, 1, 2}
