"""The findings, tables and figure of a simulation."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from yts_deap._tuning_api.reports import Timeline, new_figure, term_header, terms_in_play, thousands
from yts_tuning._analysis.simulation import SimulationData
from yts_tuning._analysis.statistics import Floats
from yts_tuning._reports.report import Block, Plot, Report, outcome_html
from yts_tuning._reports.tables import ReportTable, counted, number, percent, with_interval

_PERCENTILES = (5, 95)


def simulation_findings(data: SimulationData) -> list[str]:
    best, *others = data.policies
    shifts = counted(len(data.objectives[best]), "shift")
    notice = "" if data.notice is None else f" and {data.notice:g} s of notice"
    findings = [
        f"Over {shifts} of {data.instance.name} with noise {data.noise:g}{notice}, {best} has the "
        f"lowest mean objective, {number(data.objectives[best].mean())}."
    ]
    if others:
        lead = data.difference(others[0], best)
        verdict = "" if lead.low > 0 else " These shifts do not tell the two apart."
        findings.append(f"Next is {others[0]}, higher by {with_interval(lead, 1)}.{verdict}")
    if data.instance.time_origin:
        usual, _, late = _clock_times(data, best)
        done = f"the ship is done at {usual} on average, and by {late} in 95% of the shifts"
        findings.append(f"Under {best}, {done}.")
    return findings


def _clock_times(data: SimulationData, policy: str) -> list[str]:
    """Return when the last container is set down: on average, and at each of the percentiles."""
    ends = data.values("term_makespan")[policy]
    moments = ends.mean(), *np.percentile(ends, _PERCENTILES)
    return [Timeline(data.instance.time_origin).text(float(each)) for each in moments]


def _finish_table(data: SimulationData) -> ReportTable:
    return ReportTable(
        "finish",
        "When the ship is done. That is when the last container has been set down.",
        ["policy", "on average", *(f"in {share}% of the shifts by" for share in _PERCENTILES)],
        [[name, *_clock_times(data, name)] for name in data.policies if data.instance.time_origin],
    )


def _spread(values: Floats) -> str:
    low, high = np.percentile(values, _PERCENTILES)
    return f"{number(values.mean())} ({number(low, 0)} to {number(high, 0)})"


def _terms_table(data: SimulationData) -> ReportTable:
    columns = {"objective": data.objectives} | {
        term_header(term): data.values(f"term_{term}") for term in terms_in_play(data.instance)
    }
    return ReportTable(
        "terms",
        "Terms. Each is the mean over the shifts, with the range of the middle 90%.",
        ["policy", *columns],
        [[name, *(_spread(each[name]) for each in columns.values())] for name in data.policies],
    )


def _risks_table(data: SimulationData) -> ReportTable:
    instance, late = data.instance, data.values("late_requests")
    shares: dict[str, dict[str, Floats]] = {}
    if with_due := sum(request.due is not None for request in instance.requests):
        shares["a request is late"] = {name: late[name] / with_due for name in late}
        shares["any request is late"] = {name: np.sign(late[name]) for name in late}
    if "overtime" in terms_in_play(instance):
        overtime = data.values("term_overtime")
        shares["any overtime"] = {name: np.sign(overtime[name]) for name in overtime}
    return ReportTable(
        "lateness",
        "The chance of being late. A request counts only if it has a due time.",
        ["policy", *shares],
        [
            [name, *(percent(each[name].mean()) for each in shares.values())]
            for name in data.policies
        ],
    )


def _pairs_table(data: SimulationData) -> ReportTable:
    return ReportTable(
        "differences",
        "Paired differences. The saving is in the objective, with Student's 95% interval over the "
        "shifts, which is not corrected for the number of pairs.",
        ["policy", "against", "saving", "share of its mean", "shifts won"],
        [
            [
                first,
                second,
                with_interval(saving := data.difference(second, first), 1),
                percent(saving.mean / (abs(data.objectives[second].mean()) or 1)),
                percent(data.share_won(first, second)),
            ]
            for first, second in combinations(data.policies, 2)
        ],
        text_columns=2,
    )


def simulation_tables(data: SimulationData) -> list[ReportTable]:
    tables = _terms_table(data), _finish_table(data), _risks_table(data), _pairs_table(data)
    return [table for table in tables if table.rows and table.headers[1:]]


def _objectives_plot(data: SimulationData) -> Plot:
    figure = new_figure(8, 1.2 + 0.4 * len(data.policies))
    axes, names = figure.subplots(), data.policies[::-1]
    axes.boxplot(
        [data.objectives[name] for name in names],
        orientation="horizontal",
        tick_labels=names,
        whis=_PERCENTILES,
        flierprops={"markersize": 2},
    )
    axes.set(xlabel="Objective")
    axes.xaxis.set_major_formatter(thousands())
    axes.grid(axis="x", alpha=0.3)
    caption = "The objective by shift. A box holds the middle half, and its whiskers 90%."
    return Plot("objectives", caption, figure)


def simulation_report(data: SimulationData) -> Report:
    blocks: list[Block] = [_objectives_plot(data), *simulation_tables(data)]
    title = f"Simulation of {data.instance.name}"
    return Report(title, simulation_findings(data), {"Policies": blocks})


def simulation_html(data: SimulationData) -> str:
    return outcome_html(simulation_findings(data), simulation_tables(data))
