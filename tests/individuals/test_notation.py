"""The paper's notation, against its worked examples."""

import itertools

import pytest

import naive
from operator_cases import TABLE_3, chromosome


def test_tables_3_and_4_encode_and_decode(paper):
    individual = chromosome(paper, TABLE_3)
    assert individual.to_notation() == TABLE_3
    routes = individual.to_schedule(paper).routes
    assert [[stop.request for stop in route.stops] for route in routes] == [
        ["9", "6", "10", "7"],
        ["3", "2", "8", "5", "1", "4"],
    ]


def test_the_second_truck_drives_the_path_of_section_4_1(paper):
    path = [(359, 689), (748, 1353), (108, 895), (1464, 336), (1485, 414), (1039, 592)]
    path += [(800, 1180), (113, 1287), (1035, 971), (60, 665), (148, 391), (1246, 312)]
    travel = sum(naive.tau(paper, *leg) for leg in itertools.pairwise(path))
    assert chromosome(paper, TABLE_3).to_schedule(paper).routes[1].travel == pytest.approx(travel)
