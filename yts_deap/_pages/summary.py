"""The facts and tables that sum up a schedule, as text for the command line and the report."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from yts_deap._base.errors import shorten
from yts_deap._model.instance import Instance
from yts_deap._model.old_plan import some_of
from yts_deap._model.performance.measures import Performance, measure_performance
from yts_deap._model.schedule import Route, Schedule
from yts_deap._model.term_names import term_header, term_text, terms_in_play
from yts_deap._model.trips import Recording
from yts_deap._replanning.outcome import Replan
from yts_deap._tables.cells.timeline import Timeline

_MOST_CRANES = 24
_MOST_TRUCKS = 10
_MOST_VALUES = 4
_MOST_STOPS_NAMED = 50
_MOST_REQUESTS_NAMED = 40
# Below this share, no one resource explains the plan's length.
_CLEAR_SHARE = 0.75


class Listing(NamedTuple):
    """A table of text, whose first columns are words and whose others are numbers."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    note: str = ""


def is_papers_model(instance: Instance) -> bool:
    return instance._format_version == 1


def summarise(
    schedule: Schedule, instance: Instance
) -> tuple[list[tuple[str, str]], list[Listing]]:
    """Return the totals and the tables. Those of the paper's model are its routes, in full."""
    if is_papers_model(instance):
        totals = [
            ("Delay", f"{schedule.total_delay:,.1f} s"),
            ("Travel", f"{schedule.total_travel:,.1f} s"),
            _late_requests(schedule),
        ]
        return totals, [truck_listing(schedule, instance, None)]
    performance = measure_performance(schedule, instance)
    listings = [
        term_listing(schedule, instance),
        crane_listing(performance, _MOST_CRANES),
        truck_listing(schedule, instance, performance, _MOST_TRUCKS),
    ]
    return terminal_facts(schedule, instance, performance), [x for x in listings if x.rows]


def terminal_facts(
    schedule: Schedule, instance: Instance, performance: Performance
) -> list[tuple[str, str]]:
    terms, trucks = terms_in_play(instance), performance.trucks.values()
    stops = [stop for route in schedule.routes for stop in route.stops]
    facts = [("Done at", _moment(performance.end, instance))]
    if "delay" in terms:
        facts.append(_late_requests(schedule))
    if "rehandles" in terms:
        stored = sum(stop.slot is not None for stop in stops)
        rehandles = sum(stop.is_rehandle for stop in stops)
        facts.append(("Rehandles", f"{rehandles:,} of {stored:,} stacked"))
    if "digs" in terms:
        digs = [stop.digs for stop in stops if stop.digs]
        stored = sum(request.stored is not None for request in instance.requests)
        facts.append(("Digs", f"{sum(digs):,}; {len(digs):,} of {stored:,} fetched lay buried"))
    facts += _shift_facts(schedule, instance, performance)
    if "overtime" in terms:
        over = [truck.overtime for truck in trucks if round(truck.overtime, 6)]
        facts.append(("Overtime", f"{sum(over):,.1f} s, on {len(over)} of {len(trucks)} trucks"))
    if queueing := round(performance.queueing, 6):
        share = queueing / (queueing + sum(truck.driving + truck.handling for truck in trucks))
        facts.append(("Queueing", f"{queueing:,.1f} s, {share:.0%} of the trucks' time at work"))
    if stops:
        facts.append(("Bottleneck", _bottleneck(performance, instance)))
    return facts


def _shift_facts(
    schedule: Schedule, instance: Instance, performance: Performance
) -> Iterator[tuple[str, str]]:
    """Sum up the gantries' moves, the breaks that fall within the plan, and the kept columns."""
    if any(crane.has_gantry for crane in instance.cranes):
        turns = Recording(schedule, instance).by_crane.values()
        moves = [turn.gantry for own in turns for turn in own if turn.gantry]
        yield "Gantry moves", f"{len(moves):,}, of {sum(moves):,.1f} s in all"
    breaks = []
    for owner, parts in (("trucks'", instance.trucks), ("cranes'", instance.cranes)):
        spans = [span for part in parts for span in part.breaks]
        lengths = [
            min(end, performance.end) - max(begin, performance.begin) for begin, end in spans
        ]
        if within := [length for length in lengths if length > 0]:
            breaks.append(f"{len(within):,} of the {owner} ({sum(within):,.1f} s)")
    if breaks:
        yield "Breaks", " and ".join(breaks)
    columns = []
    for name in dict.fromkeys(name for request in instance.requests for name in request.attributes):
        counts = Counter(request.attributes.get(name) or "none" for request in instance.requests)
        some = "; ".join(f"{value}: {count:,}" for value, count in sorted(counts.items()))
        columns.append(
            f"{name} ({some if len(counts) <= _MOST_VALUES else f'{len(counts):,} values'})"
        )
    if columns:
        yield "Kept columns", ", ".join(columns)


def replan_facts(plan: Replan | Schedule, instance: Instance) -> list[tuple[str, str]]:
    """Return where the shift stands. A schedule alone knows its `now`, but not what changed."""
    schedule = plan.schedule if isinstance(plan, Replan) else plan
    if schedule.now is None:
        return []
    now, count = Timeline(instance.time_origin).text(schedule.now), len(instance.requests)
    if not isinstance(plan, Replan):
        done = sum(stop.completion <= schedule.now for r in schedule.routes for stop in r.stops)
        return [("Now", f"{now}, with {done:,} of {count:,} requests done")]
    facts = [
        ("Now", f"{now}, with {len(plan.under_way):,} of {count:,} requests done or under way")
    ]
    if plan.behind is not None:
        minutes, seconds = divmod(round(abs(plan.behind)), 60)
        lag = f"{minutes} min {seconds} s" if minutes else f"{seconds} s"
        side = f"{lag} {'behind' if plan.behind > 0 else 'ahead of'}" if minutes + seconds else "on"
        facts.append(("Progress", f"{side} the plan, by the trucks' last actual times"))
    for crane, factor in plan.slow_cranes.items():
        cause = f"takes {factor - 1:.0%} longer for a container than the instance says"
        facts.append(("Slow crane", f"{shorten(crane)} {cause}"))
    lists = {
        "Added": plan.added,
        "Cancelled": plan.cancelled,
        "Trucks out": [name for name in plan.out_of_service if name not in plan.broken],
        "Broken": plan.broken,
    }
    facts += [(label, some_of(names)) for label, names in lists.items() if names]
    return [*facts, ("Changes", f"{len(plan.changes):,} of truck or slot")]


def change_listing(replan: Replan) -> Listing:
    def step(old: str | None, new: str | None) -> str:
        return (new or "") if old == new else f"{old or 'none'} → {new or 'none'}"

    rows = [
        (c.request, step(c.old_truck, c.truck), step(c.old_slot, c.slot)) for c in replan.changes
    ]
    return Listing(("Changed", "Truck", "Slot"), rows, text_columns=3)


def term_listing(schedule: Schedule, instance: Instance) -> Listing:
    # A user's term may be negative, and then shares of the sum would mislead.
    whole = sum(map(abs, schedule.costs.values()))
    rows = []
    for term in filter(schedule.terms.__contains__, terms_in_play(instance)):
        value, weight = schedule.terms[term], schedule.weights[term]
        cost = weight * value
        share = f"{cost / whole:.1%}" if weight and whole else ""
        rows.append(
            (term_header(term), term_text(term, value), f"{weight:g}", f"{cost:,.2f}", share)
        )
    return Listing(("Term", "Value", "Weight", "Cost", "Share"), rows)


def crane_listing(performance: Performance, most_rows: int | None = None) -> Listing:
    cranes = performance.cranes
    shown = _first({name: crane.utilisation for name, crane in cranes.items()}, most_rows)
    rows = [
        (
            name,
            f"{crane.moves:,}",
            "" if crane.moves_per_hour is None else f"{crane.moves_per_hour:,.1f}",
            f"{crane.utilisation:.0%}",
            f"{crane.waiting:,.1f}",
            f"{crane.queueing:,.1f}",
        )
        for name, crane in cranes.items()
        if name in shown or name in performance.bottleneck.cranes[:1]
    ]
    headers = ("Crane", "Moves", "Moves/h", "Busy", "Awaits trucks s", "Trucks queue s")
    note = f"The {len(rows)} busiest of {len(cranes):,} cranes; a report has all."
    return Listing(headers, rows, note=note if len(rows) < len(cranes) else "")


def truck_listing(
    schedule: Schedule,
    instance: Instance,
    performance: Performance | None,
    most_rows: int | None = None,
) -> Listing:
    timeline, terms = Timeline(instance.time_origin), terms_in_play(instance)
    trucks = performance.trucks if performance else {}
    columns: dict[str, Callable[[Route], str]] = {"Truck": lambda route: route.truck}
    if not performance or len(instance.requests) <= _MOST_REQUESTS_NAMED:
        columns["Requests (→ slot)"] = _itinerary
    text_columns = len(columns)
    columns["Count"] = lambda route: str(len(route.stops))
    if not performance or "delay" in terms:
        columns["Late"] = lambda route: str(route.late_requests)
        columns["Delay s"] = lambda route: f"{route.delay:,.1f}"
    columns["Travel s"] = lambda route: f"{route.travel:,.1f}"
    if performance and round(performance.queueing, 6):
        columns["Queueing s"] = lambda route: f"{trucks[route.truck].queueing:,.1f}"
    if performance and "overtime" in terms:
        columns["Overtime s"] = lambda route: f"{trucks[route.truck].overtime:,.1f}"
    columns["Done at" if instance.time_origin else "Done at s"] = lambda route: (
        timeline.text(route.stops[-1].completion) if route.stops else ""
    )
    routes = schedule.routes
    ends = {r.truck: r.stops[-1].completion if r.stops else -float("inf") for r in routes}
    shown = _first(ends, most_rows)
    rows = [[cell(route) for cell in columns.values()] for route in routes if route.truck in shown]
    note = f"The {len(rows)} of {len(routes):,} trucks that finish last; a report has all."
    return Listing(list(columns), rows, text_columns, note if len(rows) < len(routes) else "")


def limit_listing(performance: Performance, schedule: Schedule, instance: Instance) -> Listing:
    """Return the evidence for the bottleneck: the plan, and the replays that come nearest."""
    timeline = Timeline(instance.time_origin)
    has_delay = "delay" in terms_in_play(instance)
    cranes = sorted(
        ((f"crane {name}", crane.alone) for name, crane in performance.cranes.items()),
        key=lambda pair: -getattr(pair[1], performance.bottleneck.measure),
    )
    limits = [
        *cranes[:5],
        ("the fleet", performance.fleet_alone),
        ("nothing: the requests' own times", performance.requests_alone),
    ]
    figures = [("everything: this plan", performance.end, schedule.total_delay)]
    figures += [(name, limit.end, limit.delay) for name, limit in limits]
    width = 3 if has_delay else 2
    rows = [(name, timeline.text(end), f"{delay:,.1f}")[:width] for name, end, delay in figures]
    return Listing(("What is scarce", f"Done at{timeline.unit}", "Delay [s]")[:width], rows)


def _bottleneck(performance: Performance, instance: Instance) -> str:
    found = performance.bottleneck
    whole = "the delay" if found.measure == "delay" else "the plan's length"
    which = "the first of which" if len(found.cranes) > 1 else "which"
    verb = "explain" if found.kind == "requests" else "explains"
    text = f"{found.name}, {which} alone {verb} {found.share:.0%} of {whole}"
    if found.measure == "end" and found.share < _CLEAR_SHARE:
        if not instance.weights.makespan:
            return f"{text}; makespan has no weight, so the plan need not end soon"
        return f"{text}; the rest is lost in waiting for each other"
    return text


def _first(values: Mapping[str, float], most: int | None) -> set[str]:
    return set(sorted(values, key=lambda name: -values[name])[:most])


def _moment(seconds: float, instance: Instance) -> str:
    text = Timeline(instance.time_origin).text(seconds)
    hours = f" ({seconds / 3600:,.1f} h)" if seconds >= 3600 else ""
    return text if instance.time_origin else f"{text} s{hours}"


def _late_requests(schedule: Schedule) -> tuple[str, str]:
    count = sum(len(route.stops) for route in schedule.routes)
    return "Late requests", f"{schedule.late_requests} of {count}"


def _itinerary(route: Route) -> str:
    stops = [stop.request + (f"→{stop.slot}" if stop.slot else "") for stop in route.stops]
    extra = len(stops) - _MOST_STOPS_NAMED
    return " ".join(stops[:_MOST_STOPS_NAMED]) + (f" and {extra} more" * (extra > 0)) or "idle"
