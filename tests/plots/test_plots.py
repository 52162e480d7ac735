import re
from html.parser import HTMLParser

import pytest
from deap import tools

import yts_deap as yts
from yts_deap import plots
from yts_deap._files.trace import thinned_trace
from yts_deap._plots.figures import encode_figure, new_figure
from yts_deap._plots.gantt import gantt_figure
from yts_deap._plots.yard import yard_figure
from yts_deap.testing import random_instance

pytestmark = pytest.mark.filterwarnings("error")
NAMES = ["=1+1", "<b>", "$x$", r"$\bad$"]


@pytest.fixture
def ax():
    return new_figure().add_subplot()


def dispatched(instance):
    order = range(len(instance.requests))
    return yts.RouteIndividual.from_order(instance, order).to_schedule(instance)


def drawn(ax, label):
    return next(artist for artist in (*ax.collections, *ax.lines) if artist.get_label() == label)


def two_jobs(**fields):
    instance = yts.Instance(
        trucks=[{"id": "T", "start": (0, 0), "end": (0, 0), "available": 5}],
        travel={"speed": 1},
        requests=[
            {"id": "a", "type": "load", "origin": (10, 0), "destination": (40, 0), "earliest": 20},
            {"id": "b", "type": "discharge", "origin": (60, 0), "handling": 3, "due": 90},
        ],
        slots=[
            {"id": "S", "location": (80, 0), "available": 100},
            {"id": "R", "location": (999, 0)},
        ],
        **fields,
    )
    return yts.RouteIndividual.from_routes([[0, 1]], [-1, 0]).to_schedule(instance), instance


def test_gantt_bars_account_for_all_of_a_trucks_time(ax):
    assert plots.plot_gantt(*two_jobs(), ax) is ax

    def spans(kind):
        return [tuple(path.vertices[:2, 0]) for path in drawn(ax, kind).get_paths()]

    assert spans("empty") == [(5, 15), (50, 70), (100, 180)]
    assert spans("waiting") == [(15, 20), (93, 100)]
    assert (spans("load"), spans("discharge")) == ([(20, 50)], [(70, 93)])
    assert list(drawn(ax, "late").get_xdata()) == [100]


def test_gantt_shows_the_kind_of_time(ax):
    plots.plot_gantt(*two_jobs(time_origin="2024-05-04T23:58:30"), ax, window=(0, 500))
    labels = [label.get_text() for label in ax.get_xticklabels()]
    assert labels[:3] == ["23:59\n2024-05-04", "00:00\n2024-05-05", "00:01"]


def test_a_crowded_gantt_is_cut_into_strips():
    instance = yts.generate_instance(400, trucks=1)
    schedule = dispatched(instance)
    strips = gantt_figure(schedule, instance).axes
    marked = sum(len(drawn(strip, "late").get_xdata()) for strip in strips)
    assert (len(strips), marked) == (4, schedule.late_requests)


def test_yard_shows_trips_and_slots(ax):
    plots.plot_yard(*two_jobs(), ax)
    trips = [trip[:, 0].tolist() for trip in drawn(ax, "loaded").get_segments()]
    assert trips == [[10, 40], [60, 80]]
    assert [list(drawn(ax, f"{kind} slot").get_xdata()) for kind in ("filled", "other")] == [
        [80],
        [999],
    ]


def test_places_without_coordinates_are_laid_out_by_travel_time(ax):
    instance = yts.Instance(
        trucks=1,
        travel={"locations": list("PQR"), "times": [[0, 3, 4], [3, 0, 5], [4, 5, 0]]},
        requests=[{"id": "1", "type": "load", "origin": "Q", "destination": "R"}],
    )
    plots.plot_yard(dispatched(instance), instance, ax)
    ((begin, end),) = drawn(ax, "loaded").get_segments()
    assert ((end - begin) ** 2).sum() == pytest.approx(25)
    assert "not to scale" in ax.get_xlabel()


def test_a_trip_with_no_road_leaves_the_map_in_shape(ax):
    instance = yts.Instance(
        trucks=1,
        travel={"locations": list("PQR"), "times": [[0, 3, 4], [3, 0, 5], [4, float("inf"), 0]]},
        requests=[{"id": "1", "type": "load", "origin": "Q", "destination": "R"}],
    )
    plots.plot_yard(dispatched(instance), instance, ax)
    ((begin, end),) = drawn(ax, "loaded").get_segments()
    assert ((end - begin) ** 2).sum() == pytest.approx(25)


@pytest.mark.parametrize(("seed", "requests"), [(0, 0), (1, 1), (2, 40), (3, 12)])
def test_awkward_instances_are_drawn(seed, requests):
    instance = random_instance(seed, requests)
    for figure in (gantt_figure, yard_figure):
        assert encode_figure(figure(dispatched(instance), instance), "png").startswith(b"\x89PNG")


def test_an_unknown_truck_is_refused(ax):
    with pytest.raises(yts.InputError, match="no truck 't'; did you mean 'T'"):
        plots.plot_gantt(*two_jobs(), ax, trucks=["t"])


def named_instance():
    return yts.Instance(
        name="<b>",
        trucks=[{"id": name} for name in NAMES],
        requests=[{"id": name, "type": "discharge", "origin": name, "due": 0} for name in NAMES],
        locations={name: (0, 100 * index) for index, name in enumerate(NAMES)},
        slots=[{"id": name, "location": (500, 100 * index)} for index, name in enumerate(NAMES)],
    )


@pytest.mark.parametrize("figure", [gantt_figure, yard_figure])
def test_names_are_not_read_as_mathematics(figure):
    from matplotlib import rc_context

    instance = named_instance()
    with rc_context({"svg.fonttype": "none"}):
        svg = encode_figure(figure(dispatched(instance), instance), "svg").decode()
    assert {"=1+1", "&lt;b&gt;", "$x$", r"$\bad$"} <= set(re.findall(r">([^<>]+)</text>", svg))


def test_the_page_is_self_contained_and_keeps_text(tmp_path):
    instance = named_instance()
    plots.write_report(yts.solve(instance, "simple", generations=2), instance, tmp_path / "a.html")
    texts, links = [], []

    class Reader(HTMLParser):
        handle_data = texts.append

        def handle_starttag(self, tag, attributes):
            links.extend(value for name, value in attributes if name in ("src", "href"))

    Reader().feed((tmp_path / "a.html").read_text())
    assert {*NAMES, "Schedule of <b>"} <= set(texts)
    assert [link[:11] for link in links] == ["data:image/"] * 3


def test_convergence_takes_results_and_deap_logbooks(ax, paper):
    result = yts.solve(paper, "simple", generations=20)
    logbook = tools.Logbook()
    for generation, least in enumerate((500, 400, 450)):
        logbook.record(gen=generation, min=least)
    plots.plot_convergence({"ours": result, "_deap": logbook}, ax)
    assert ax.lines[0].get_ydata()[-1] == pytest.approx(result.objective)
    assert list(ax.lines[1].get_ydata()) == [500, 400, 400]
    assert ax.get_legend().get_texts()[1].get_text() == " _deap: 400.00"
    with pytest.raises(yts.InputError, match="needs the column 'seconds'"):
        plots.plot_convergence(logbook, ax, x="seconds")


def test_a_trace_is_short_and_keeps_its_ends():
    log = [{"gen": n, "evals": n, "seconds": n, "best": max(-n, -4000)} for n in range(5000)]
    trace = thinned_trace(log)
    assert len(trace) <= 202
    assert [trace[0], *trace[-2:]] == [log[0], log[4000], log[-1]]


def test_front_from_a_deap_pareto_front(ax, paper):
    population = [yts.RouteIndividual.random(paper) for _ in range(60)]
    for individual in population:
        individual.fitness = yts.DelayTravelFitness(yts.evaluate_delay_travel(individual, paper))
    front = tools.ParetoFront()
    front.update(population)
    expected = sorted(list(individual.fitness.values) for individual in front)
    for plans in (front, population):
        ax.clear()
        assert drawn(plots.plot_front(plans, paper, ax), "front").get_xydata().tolist() == expected


def test_solving_at_several_weightings_trades_delay_for_travel(paper):
    front = plots.solve_front(paper, "hybrid", weightings=4, seed=1, generations=100)
    delays, travels = zip(*((plan.total_delay, plan.total_travel) for plan in front), strict=True)
    assert len(front) > 1
    assert (list(delays), list(travels)) == (sorted(delays), sorted(travels, reverse=True))
    assert front[-1].objective == pytest.approx(0.6 * delays[-1] + 0.4 * travels[-1])
