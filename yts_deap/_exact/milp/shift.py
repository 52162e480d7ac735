"""The MILP of an instance with breaks, classes, gantries or digs. See `docs/exact.md`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from yts_deap._exact.geometry import least_of, travel_times
from yts_deap._exact.handovers import (
    Precedences,
    clear_of,
    gantry_moves,
    longest_preparation,
    machine_seconds,
)
from yts_deap._exact.milp.coupling import CoupledFormulation
from yts_deap._exact.network import Network
from yts_deap._exact.program import Entries
from yts_deap._individuals.route import RouteIndividual
from yts_deap._kernels.layout import NONE, Floats, Ints
from yts_deap._model.checking import after_driving
from yts_deap._model.classes import accepts
from yts_deap._model.instance import Instance
from yts_deap._model.parts import Crane
from yts_deap._model.sequences import earlier_requests

# A count that a solver has left this far below a whole number is that number.
_NEARLY_WHOLE = 0.01


class ShiftFormulation(CoupledFormulation):
    """Adds trucks' classes, `after`, breaks and the cranes' preparations.

    An event is a handover or, as 2n + r, the coming home of a truck whose last request is r. Drives
    are timed on a clock that stands still in breaks: an event's time less its `paused`.
    """

    def __init__(self, instance: Instance, network: Network, time_unit: float = 1.0) -> None:
        super().__init__(instance, network, time_unit)
        trips, requests = network.trips, instance.requests
        places = [job.destination for job in requests] + [slot.location for slot in instance.slots]
        ends = np.where(trips.slot == NONE, trips.request, len(requests) + trips.slot)
        self._mode_place = [requests[r].origin for r in trips.request] + [places[e] for e in ends]
        self._mode_crane = [instance.crane_at(place) for place in self._mode_place]
        # The trucks of one end have the same breaks and accept the same requests.
        fleets = np.unique(network.end_of_fleet, return_index=True)[1]
        self._trucks = [instance.trucks[truck] for truck in network.fleets["rules"][fleets]]
        refused = np.array(
            [[not accepts(truck, job) for truck in self._trucks] for job in requests]
        )
        self.program.add_rows("accepted", 1, (0, self._heading[refused], 1), upper=0)

        self._add_events()
        self._add_after()
        self._add_preparations()
        for number, crane in enumerate(instance.cranes):
            self._add_crane_breaks(number, crane)
        if any(truck.breaks for truck in self._trucks):
            self._add_truck_breaks()

    def _add_events(self) -> None:
        """Give each event a column for its beginning and one for its end, each with its window."""
        network, picks = self._network, self._least.seconds[::2]
        done, latest = network.earliest_completion, network.latest_completion
        drive = network.lasts.empty.max(initial=0)
        home_by = [max(after_driving(t, time, drive) for t in self._trucks) for time in latest]
        self._home = self.program.add_columns(
            "home", self._requests, upper=(home_by - done) / self._unit
        )

        def by_event(pick: Any, drop: Any, home: Any) -> Any:
            return np.append(np.column_stack([pick, drop]), home)

        self._begins = np.append(self._begin, self._home)
        self._begins_from = np.append(self._opens, done)
        self._ends = by_event(self._wait, self._lag, self._home)
        self._ends_from = by_event(network.earliest_start + picks, done, done)
        self._ends_by = by_event(network.latest_start + picks, latest, home_by)

    def _add_after(self) -> None:
        """The `listed` rows allow only for the quickest set-down that a request might have."""
        earlier = earlier_requests(self._instance)
        pairs = [(2 * other + 1, 2 * each) for each, others in earlier.items() for other in others]
        self._earlier, self._later = drops, picks = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        rows, gap = np.arange(len(pairs)), self._ends_from[drops] - self._begins_from[picks]
        terms = (rows, self._begins[picks], self._unit), (rows, self._ends[drops], -self._unit)
        self._add_in_seconds("after", *terms, at_least=gap)

    def _modes_at(self, crane: Crane) -> Ints:
        return np.flatnonzero([each is crane for each in self._mode_crane])

    def _add_preparations(self) -> None:
        handovers, unit = np.arange(len(self._begin)), self._unit
        self._longest = longest = longest_preparation(self._instance)
        self._prepare = self.program.add_columns("prepare", handovers, upper=longest / unit)
        # Handovers, the columns that count what they need, and the seconds for each.
        self._tasks: list[Entries] = [self._add_digs()]
        for number, crane in enumerate(self._instance.cranes):
            if crane.has_gantry and len(self._modes_at(crane)):
                self._tasks += self._add_gantry(number, crane)
        needed = ((rows, columns, -seconds) for rows, columns, seconds in self._tasks)
        own = handovers, self._prepare, unit
        self._add_in_seconds("prepared", own, *needed, at_least=np.zeros(len(handovers)))
        for number, (ahead, (before, after, hold)) in self._ahead.items():
            crane, rows, opens = self._instance.cranes[number], np.arange(len(ahead)), self._opens
            if crane.has_gantry or crane.dig:
                big = np.maximum(0, self._latest[before] + hold + longest - opens[after])
                self._add_in_seconds(
                    "keepahead",
                    (rows, self._begin[after], unit),
                    (rows, self._prepare[after], -unit),
                    (rows, self._begin[before], -unit),
                    (rows, ahead, -big),
                    at_least=hold - big + opens[before] - opens[after],
                )

    def _add_digs(self) -> Entries:
        instance, program, trips = self._instance, self.program, self._network.trips
        stored = np.flatnonzero([job.stored is not None for job in instance.requests])
        digs = program.add_columns("digs", stored, cost=instance.weights.digs, upper=np.inf)
        index = {slot.id: number for number, slot in enumerate(instance.slots)}
        lying = [job.stored for job in instance.requests if job.stored]
        slot, tier = np.array([(index[at.slot], at.tier) for at in lying], int).reshape(-1, 2).T

        lower, upper = np.nonzero((slot[:, None] == slot) & (tier[:, None] < tier))
        rules = Precedences(2 * stored[upper], 2 * stored[lower], np.zeros(len(lower)))
        gone = self._add_order("gone", rules, stored[upper], stored[lower])
        below, trip = np.nonzero((slot[:, None] == trips.slot) & (stored[:, None] != trips.request))
        pair = stored[below], trips.request[trip]
        rules = Precedences(2 * pair[0], 2 * pair[1] + 1, np.zeros(len(trip)))
        fetched, covers = (
            self._add_order("fetched", rules, *pair),
            program.add_columns("covers", *pair),
        )
        rows = np.arange(len(trip))
        terms = (rows, covers, 1), (rows, fetched, 1), (rows, self._trip[trip], -1)
        program.add_rows("covered", len(rows), *terms, lower=0)
        above = np.array([len(instance.slots[each].contents) for each in slot]) - tier
        terms = (np.arange(len(digs)), digs, 1), (lower, gone, 1), (below, covers, -1)
        program.add_rows("dug", len(digs), *terms, lower=above)
        cranes = (instance.crane_at(instance.requests[request].origin) for request in stored)
        return 2 * stored, digs, np.array([crane.dig if crane else 0.0 for crane in cranes])

    def _add_gantry(self, number: int, crane: Crane) -> list[Entries]:
        """Lead the gantry on one path through its jobs, each of which is a handover in a bay."""
        program, modes, times = (
            self.program,
            self._modes_at(crane),
            gantry_moves(self._instance, crane),
        )
        bays = [crane.places.index(self._mode_place[mode]) for mode in modes]
        jobs, job_of = np.unique(
            self._mode_handover[modes] * len(times) + bays, return_inverse=True
        )
        handover, bay = np.divmod(jobs, len(times))
        tail, head = np.nonzero(handover[:, None] != handover)
        labels = handover[tail], bay[tail], handover[head], bay[head]
        move = program.add_columns("move", np.full(len(tail), number), *labels, integer=True)
        first = program.add_columns(
            "firstmove", np.full(len(jobs), number), handover, bay, integer=True
        )
        made, each = (job_of, self._mode_trip[modes], -1), np.arange(len(jobs))
        program.add_rows(
            "moved", len(jobs), (head, move, 1), (each, first, 1), made, lower=0, upper=0
        )
        program.add_rows("movedon", len(jobs), (tail, move, 1), made, upper=0)
        program.add_rows("onepath", 1, (0, first, 1), upper=1)
        if len(move):
            ahead, (before, after, _) = self._ahead[number]
            pair = np.searchsorted(before << 32 | after, handover[tail] << 32 | handover[head])
            terms = (np.arange(len(ahead)), ahead, -1), (pair, move, 1)
            program.add_rows("inturn", len(ahead), *terms, upper=0)
        return [
            (handover[head], move, times[bay[tail], bay[head]]),
            (handover, first, times[-1, bay]),
        ]

    def _add_crane_breaks(self, number: int, crane: Crane) -> None:
        modes = self._modes_at(crane)
        if len(modes):
            handovers, user = np.unique(self._mode_handover[modes], return_inverse=True)
            users = user, self._mode_trip[modes]
            self._avoid("cranepast", number, _closed(crane), handovers, users, crane)

    def _avoid(
        self,
        name: str,
        owner: int,
        breaks: Sequence[Sequence[float]],
        events: Ints,
        users: tuple[Ints, Ints],
        crane: Crane | None = None,
    ) -> tuple[Ints, Floats]:
        """Keep events out of breaks, if they are the owner's: `users` has the columns that say so.

        Returns the binaries that put each event after each break, and the lengths of the breaks.
        """
        unit = self._unit
        lead, tail = (self._longest, machine_seconds(crane, 0.0)) if crane else (0.0, 0.0)
        opens, closes = (self._begins_from[events, None] - lead, self._ends_by[events, None] + tail)
        # Times far beyond all events would only swamp the others.
        low, high = opens.min() - unit, closes.max() + unit
        begin, end = (
            np.reshape([s for s in breaks if s[1] > low and s[0] < high], (-1, 2)).clip(low, high).T
        )
        event, span = np.indices((len(events), len(begin)))
        labels = np.full(event.size, owner), events[event.ravel()], span.ravel()
        past = self.program.add_columns(name, *labels, integer=True).reshape(event.shape)
        rows = np.arange(event.size).reshape(event.shape)
        user, column = users[0], users[1][:, None]
        self.program.add_rows(
            f"own{name}", rows.size, (rows, past, 1), (rows[user], column, -1), upper=0
        )
        self._add_in_seconds(
            f"keep{name}",
            (rows, self._begins[events, None], unit),
            *([(rows, self._prepare[events, None], -unit)] if crane else []),
            (rows, past, opens - end),
            at_least=np.full(rows.size, -lead),
        )
        big = np.maximum(0, closes - begin)
        self._add_in_seconds(
            f"not{name}",
            (rows, self._ends[events, None], -unit),
            (rows, past, big),
            (rows[user], column, -big[user]),
            at_least=np.repeat((self._ends_from - self._ends_by)[events], len(begin)),
        )
        return past, end - begin

    def _add_truck_breaks(self) -> None:
        network, each, unit, add = self._network, self._requests, self._unit, self._add_in_seconds
        trips, (firsts, links, lasts) = network.trips, network.arcs
        has_shifts = np.isfinite(network.fleets["until"]).any()
        request = np.append(np.repeat(each, 2), each[: has_shifts * len(each)])
        events = np.arange(len(request))
        paused = self.program.add_columns("paused", events, upper=np.inf)
        pauses, most = [], 0.0
        for end, truck in enumerate(self._trucks):
            past, lengths = self._avoid(
                "past", end, truck.breaks, events, (events, self._heading[request, end])
            )
            pauses.append((events[:, None], past, -lengths / unit))
            most = max(most, lengths.sum())
        self.program.add_rows("pauses", len(events), (events, paused, 1), *pauses, lower=0, upper=0)

        def drive(origins: Ints, targets: Ints) -> list[Entries]:
            rows = np.arange(len(origins))
            since = (rows, self._ends[origins], -unit), (rows, paused[origins], unit)
            return [*since, (rows, self._begins[targets], unit), (rows, paused[targets], -unit)]

        def gap(origins: Ints, targets: Ints) -> Floats:
            return np.asarray(self._ends_from[origins] - self._begins_from[targets])

        picks, drops = 2 * each, 2 * each + 1
        carrying = self._yard.requests["handling"][trips.request] + trips.loaded
        add(
            "loaded",
            *drive(picks, drops),
            (trips.request, self._trip, -carrying),
            at_least=gap(picks, drops),
        )
        before, after = drops[self._before], picks[self._after]
        slack = (self._ends_by - self._ends_from)[before] + most
        big = (slack + gap(before, after))[self._pair_of_link] + links.empty
        add("empty", *drive(before, after), (self._pair_of_link, self._link, -big), at_least=-slack)
        fleets = network.fleets[firsts.tail]
        arrival = np.array(
            [
                after_driving(self._instance.trucks[fleet["rules"]], fleet["available"], empty)
                for fleet, empty in zip(fleets, firsts.empty, strict=True)
            ]
        )
        wait = np.maximum(0, arrival - network.earliest_start[firsts.head])
        add(
            "arrival",
            (each, self._wait, unit),
            (firsts.head, self._first, -wait),
            at_least=np.zeros(len(each)),
        )
        if has_shifts:
            homes, ending = 2 * len(each) + each, trips.request[lasts.tail]
            add(
                "homeward",
                *drive(drops, homes),
                (ending, self._last, -lasts.empty),
                at_least=np.zeros(len(each)),
            )
            until = least_of(len(network.fleets), network.end_of_fleet, network.fleets["until"])
            late = np.maximum(0, self._ends_by[homes][ending] - until[lasts.head])
            terms = (
                (each, self._overtime, unit),
                (each, self._home, -unit),
                (ending, self._last, -late),
            )
            add("shift", *terms, at_least=(self._ends_from - self._ends_by)[homes])

    def _soonest(
        self, begin: Floats, parts: list[Any], routes: RouteIndividual, values: Floats
    ) -> Floats | None:
        modes, prepare = self._modes_made(routes), np.zeros(len(begin))
        parts.append((self._earlier, self._later, self._modes.seconds[modes[self._earlier]]))
        for handovers, columns, seconds in self._tasks:
            np.add.at(prepare, handovers, seconds * np.floor(values[columns] + _NEARLY_WHOLE))
        for ahead, (before, after, hold) in self._ahead.values():
            parts.append(
                [part[values[ahead] > 0.5] for part in (before, after, hold + prepare[after])]
            )
        while (soonest := super()._soonest(begin, parts, routes, values)) is not None:
            begin = self._around_breaks(soonest, prepare, routes)
            if (begin == soonest).all():
                return begin
        return None

    def _around_breaks(self, begin: Floats, prepare: Floats, routes: RouteIndividual) -> Floats:
        """Put each handover off until its truck is there, and then until no break is in its way."""
        instance, trips, begin = self._instance, self._network.trips, begin.copy()
        modes = self._modes_made(routes)
        places = np.append(self._yard.requests["origin"][trips.request], trips.place)
        for number, (truck, route) in enumerate(zip(instance.trucks, routes.routes, strict=True)):
            clock, place = truck.available, self._yard.trucks["start"][number]
            for handover in (2 * request + end for request in route for end in (0, 1)):
                mode, lead = modes[handover], prepare[handover]
                here, seconds = places[mode], self._modes.seconds[mode]
                drive = float(travel_times(self._yard, place, here))
                drive += instance.requests[handover // 2].handling * (handover % 2)
                time = max(begin[handover], after_driving(truck, clock, drive))
                time = clear_of(truck.breaks, time, seconds)
                if crane := self._mode_crane[mode]:
                    busy = machine_seconds(crane, lead + seconds)
                    block = clear_of(_closed(crane), time - lead, busy)
                    time = block + lead if block > time - lead else time
                begin[handover], clock, place = time, time + seconds, here
        return begin


def _closed(crane: Crane) -> Sequence[Sequence[float]]:
    """Return a crane's breaks, among them the time before it is available."""
    if crane.available is None:
        return crane.breaks
    return [
        (-np.inf, crane.available),
        *(span for span in crane.breaks if span[1] > crane.available),
    ]
