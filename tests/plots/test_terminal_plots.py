import re

import pytest
from matplotlib import rc_context

import yts_deap as yts
from small_shift import shift_plan
from yts_deap import plots
from yts_deap._plots.figures import encode_figure, new_figure
from yts_deap._plots.gantt import gantt_figure
from yts_deap._plots.stacks import stacks_figure
from yts_deap._plots.yard import yard_figure

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def ax():
    return new_figure().add_subplot()


def in_order(instance):
    order = range(len(instance.requests))
    return yts.RouteIndividual.from_order(instance, order).to_schedule(instance), instance


def boxes(ax, kind):
    """Return the left, the right and the height of the middle of each box of a kind."""
    (shapes,) = (each for each in ax.collections if each.get_label() == kind)
    corners = [path.vertices[:4] for path in shapes.get_paths()]
    return [(box[0, 0], box[1, 0], round(box[:, 1].mean(), 2)) for box in corners]


def marks(ax, label):
    return [line.get_xydata().tolist() for line in ax.lines if line.get_label() == label]


def two_moves():
    """Both trucks start at Q, whose one machine is busy for 30 s. Y has two machines."""
    return in_order(
        yts.Instance(
            trucks=[{"id": "T", "until": 100}, {"id": "U"}],
            travel={"speed": 1},
            locations={"Q": (0, 0), "Y": (50, 0), "Z": (50, 20)},
            cranes=[
                {"id": "QC", "places": ["Q"], "handover": 10, "recovery": 20},
                {"id": "YC", "places": ["Y", "Z"], "handover": 60, "capacity": 2},
            ],
            requests=[{"id": name, "origin": "Q", "destination": "Y"} for name in "ab"],
        )
    )


def test_gantt_has_queues_handovers_lanes_and_shifts(ax):
    plots.plot_gantt(*two_moves(), ax)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["T", "U", "QC", "YC"]
    assert boxes(ax, "move") == [(10, 60, 0), (40, 90, 1)]
    assert boxes(ax, "queueing") == [(0, 30, 1)]
    assert boxes(ax, "recovery") == [(10, 30, 2.5), (40, 60, 2.5)]
    *single, first, second = boxes(ax, "handover")
    trucks = [(0, 10, 0), (60, 120, 0), (30, 40, 1), (90, 150, 1)]
    assert single == [*trucks, (0, 10, 2.5), (30, 40, 2.5)]
    assert (first[:2], second[:2]) == ((60, 120), (90, 150))
    assert 3 < first[2] < second[2] < 4.2
    assert marks(ax, "end of shift") == [[[100, 0]]]


@pytest.mark.parametrize(("cranes", "rows"), [(["YC"], ["U", "YC"]), ([], ["U"])])
def test_cranes_can_be_picked(ax, cranes, rows):
    plots.plot_gantt(*two_moves(), ax, trucks=["U"], cranes=cranes)
    assert [label.get_text() for label in ax.get_yticklabels()] == rows


def test_bad_choices_are_refused(ax):
    with pytest.raises(yts.InputError, match="no crane 'qc'; did you mean 'QC'"):
        plots.plot_gantt(*two_moves(), ax, cranes=["qc"])
    with pytest.raises(yts.InputError, match="not 9 to 9"):
        plots.plot_gantt(*two_moves(), ax, window=(9, 9))
    with pytest.raises(yts.InputError, match="no stacks to draw"):
        plots.plot_stacks(*two_moves(), ax)


def test_the_map_marks_cranes_and_fixed_ends(ax):
    plots.plot_yard(*two_moves(), ax)
    assert marks(ax, "crane") == [[[0, 0]], [[50, 0], [50, 20]]]
    assert marks(ax, "fixed end") == [[[50, 0]]]


def stacked(leaves, contents, name="S"):
    return in_order(
        yts.Instance(
            trucks=1,
            locations={name: (0, 0), "Y": (50, 0)},
            cranes=[{"id": name, "places": [name], "handover": 10}],
            requests=[
                {"id": f"{name}{n}", "type": "discharge", "origin": name, "leaves": each}
                for n, each in enumerate(leaves)
            ],
            slots=[{"id": name, "location": "Y", "capacity": 4, "contents": contents}],
        )
    )


@pytest.mark.parametrize(("unit", "numbers"), [(1, ["7", "5", "9"]), (86400, ["2", "1", "3"])])
def test_stacks_show_old_new_and_rehandled_containers(ax, unit, numbers):
    plots.plot_stacks(*stacked([5 * unit, 9 * unit, None], [7 * unit]), ax)
    kinds = ("old", "new", "rehandle", "free")
    upwards = sorted((box[2], kind) for kind in kinds for box in boxes(ax, kind))
    assert [kind for _, kind in upwards] == ["old", "new", "rehandle", "new", "free"]
    old, new, rehandle = numbers
    assert [text.get_text() for text in ax.texts] == [
        old,
        "S0",
        new,
        "S1",
        rehandle,
        "S2",
        "S",
        "Y",
    ]


def test_of_too_many_stacks_those_with_rehandles_are_drawn(ax):
    _, instance = stacked([9], [7])
    full = [{"id": str(n), "location": "Y", "capacity": 0} for n in range(300)]
    plots.plot_stacks(*in_order(instance.replace(slots=[*full, *instance.slots])), ax)
    assert len(boxes(ax, "rehandle")) == 1
    assert "240 of 301 stacks" in ax.get_xlabel()


@pytest.mark.parametrize("figure", [gantt_figure, yard_figure, stacks_figure])
def test_names_of_cranes_and_stacks_stay_text(figure):
    with rc_context({"svg.fonttype": "none"}):
        svg = encode_figure(figure(*stacked([1], [2], name=r"$\bad$")), "svg").decode()
    assert r"$\bad$" in re.findall(r">([^<>]+)</text>", svg)


def test_gantt_has_gantry_moves_digs_and_breaks_that_pause_a_drive(ax):
    plots.plot_gantt(*shift_plan(), ax)
    assert boxes(ax, "gantry") == [(75, 95, 3.5), (110, 130, 3.5)]
    assert boxes(ax, "digging") == [(130, 155, 3.5)]
    assert boxes(ax, "break") == [(180, 200, 1)]
    assert boxes(ax, "move")[1:] == [(170, 180, 1), (200, 240, 1)]


def test_the_drive_home_pauses_for_a_break(ax):
    truck = {"id": "T", "end": (0, 0), "until": 100, "breaks": [(60, 90)]}
    request = {"id": "a", "origin": (0, 0), "destination": (50, 0)}
    plan = in_order(yts.Instance(trucks=[truck], travel={"speed": 1}, requests=[request]))
    plots.plot_gantt(*plan, ax)
    assert boxes(ax, "empty") == [(50, 60, 0), (90, 130, 0)]
    assert yts.measure_performance(*plan).trucks["T"].overtime == plan[0].terms["overtime"] == 30


def test_stacks_name_what_has_left(ax):
    plots.plot_stacks(*shift_plan(), ax, requests=["c"])
    assert [text.get_text() for text in ax.texts] == ["5", "c", "a", "9", "S", "Y"]
    assert len(boxes(ax, "fetched")) == len(ax.patches) == 1
    with pytest.raises(yts.InputError, match="'b' lies in no stack"):
        plots.plot_stacks(*shift_plan(), ax, requests=["b"])


def test_a_container_is_picked_out_with_its_truck_and_cranes(ax):
    plots.plot_gantt(*shift_plan(), ax, requests=["a"])
    assert [label.get_text() for label in ax.get_yticklabels()] == ["T", "QC", "YC"]
    assert [(box.get_x(), box.get_width()) for box in ax.patches] == [(0, 75), (0, 30), (60, 15)]
    assert "a, size 40" in [text.get_text() for text in ax.texts]
    assert ax.get_xlim() == (-37.5, 112.5)
