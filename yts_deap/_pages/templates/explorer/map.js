// The yard at one moment: trucks on their way or in a queue, and how full the stacks are.

const MOST_PLACES = 600, MOST_NAMES = 60, CELLS = 24, LONGEST_QUEUE = 6, MOST_STRETCH = 2.5;
const DRIVES = ["empty", "load", "discharge", "move"];

class YardMap {
  constructor(view) {
    this.view = view;
    this.chart = byId("map");
    this.trucks = plan.rows.filter((row) => !row.isCrane && (row.turns.length || row.places[0]));
    this.ranges = ["x", "y"].map((axis) => plan.places.reduce(
      ([low, high], place) => [Math.min(low, place[axis]), Math.max(high, place[axis])],
      [Infinity, -Infinity]));
    this.gather();
    this.chart.onpointerleave = () => setTooltip();
  }

  listen() {
    this.chart.on("plotly_hover", ({ event, points: [point] }) => setTooltip(event, this.explain(point)));
    this.chart.on("plotly_unhover", () => setTooltip());
    this.chart.on("plotly_relayout", () => requestAnimationFrame(() => this.draw()));
    this.chart.on("plotly_click", ({ points: [point] }) => {
      if (point.data.name === "trucks") this.view.choose(this.trucks[point.pointIndex], { inPlace: true });
    });
  }

  /** Give each place a site on the map. Of too many, neighbours share one. */
  gather() {
    const isAggregated = plan.places.length > MOST_PLACES, sites = new Map();
    const cell = Math.max(...this.ranges.map(([low, high]) => high - low)) / CELLS || 1;
    for (const place of plan.places) {
      const [x, y] = [place.x, place.y].map((at) => isAggregated ? Math.round(at / cell) * cell : at);
      const key = `${x} ${y}`;
      if (!sites.has(key)) sites.set(key, { x, y, places: [], stacks: [] });
      (place.site = sites.get(key)).places.push(place);
    }
    for (const stack of plan.stacks) stack.place.site.stacks.push(stack);
    this.sites = [...sites.values()];
    for (const site of this.sites) {
      const boxes = site.stacks.flatMap((stack) => stack.boxes);
      const sorted = (key) => Float64Array.from(boxes, (box) => box[key]).sort();
      const [arrivals, departures] = [sorted("from"), sorted("until")];
      site.tiers = site.stacks.reduce((sum, stack) => sum + stack.tiers, 0);
      site.held = (time) => countUpTo(arrivals, time) - countUpTo(departures, time);
    }
    const nearest = (a) => Math.min(...this.sites.map((b) => Math.hypot(a.x - b.x, a.y - b.y) || Infinity));
    this.usualGap = Float64Array.from(this.sites, nearest).sort()[this.sites.length >> 1];
    byId("map-note").append(
      plan.isToScale ? "" : " Places are laid out by travel time.",
      isAggregated ? ` Aggregated: of more than ${MOST_PLACES} places, neighbours are drawn as one.` : "");
  }

  /** Return where a truck is, what it does, and the handover that it is at or heads for. */
  locate(truck, time) {
    const { turns, bars, places: [start, end] } = truck;
    const step = countUpTo(turns, time, (turn) => turn.done), turn = turns[step];
    const from = turns[step - 1]?.place ?? start ?? turn.place;
    const to = turn?.place ?? (step ? end : null) ?? from;
    const begun = countUpTo(bars, time, (bar) => bar.begin), bar = bars[begun - 1];
    const kind = bar?.end > time ? bar.kind : null;
    // A break cuts a drive into several bars.
    let driven = 0, whole = 0;
    for (const each of bars.slice(Math.max(begun - 12, 0), begun + 12)) {
      if (each.turn !== turn || !DRIVES.includes(each.kind.id)) continue;
      whole += each.end - each.begin;
      driven += clamp(time - each.begin, 0, each.end - each.begin);
    }
    const share = whole ? driven / whole : Number(!turn || time >= turn.arrival);
    const [x, y] = ["x", "y"].map((axis) => from[axis] + share * (to[axis] - from[axis]));
    return { truck, turn, kind, x, y, site: share === 1 ? to.site : share ? null : from.site };
  }

  /** Choose the frame, with room for queues and names, and marks that do not crowd it. */
  fit() {
    this.width = this.chart.clientWidth;
    this.height = clamp(0.4 * innerHeight - 75, 260, 420);
    const room = [this.width - 70, this.height - 90];
    const fits = this.ranges.map(([low, high], axis) => room[axis] / (high - low || 1e-6));
    const scales = fits.map((scale) => Math.min(scale, MOST_STRETCH * Math.min(...fits)));
    this.frame = this.ranges.map(([low, high], axis) => {
      const middle = (low + high) / 2 + axis * 12 / scales[axis];
      return [-0.5, 0.5].map((side) => middle + side * [this.width, this.height][axis] / scales[axis]);
    });
    this.size = clamp(0.5 * this.usualGap * Math.min(...scales), 5, 15);
  }

  /** Line up the trucks that stand at one site, in the order of their turns. */
  lineUp(states, size) {
    const { xaxis, yaxis } = this.chart.layout ?? {}, queues = new Map();
    const [across, up] = [xaxis?.range ?? this.frame[0], yaxis?.range ?? this.frame[1]]
      .map(([low, high], axis) => (high - low) / [this.width, this.height][axis]);
    const turnOf = ({ turn }) => turn?.begin ?? Number.MAX_VALUE;
    for (const state of states.filter(({ site }) => site).sort((a, b) => turnOf(a) - turnOf(b))) {
      const ahead = queues.get(state.site) ?? 0;
      queues.set(state.site, ahead + 1);
      state.x = state.site.x + across * size * Math.floor(ahead / LONGEST_QUEUE);
      state.y = state.site.y + up * (this.size / 2 + size * (0.7 + ahead % LONGEST_QUEUE));
    }
  }

  /** Make the traces that change only with what is marked. */
  mark() {
    this.fit();
    const { marked, found } = this.view, cranes = plan.rows.filter((row) => row.isCrane);
    const bands = [], names = [], legs = new Map();
    for (const crane of cranes) {
      const places = [...crane.places].sort((a, b) => a.x - b.x || a.y - b.y);
      bands.push(...places.map(({ x, y }) => [x, y]), [null, null]);
      const { x, y } = places[places.length >> 1];
      if (this.size > 9 || found.has(crane)) names.push([x, y, `<b>${plotlyText(crane.id, 12)}</b>`]);
    }
    const served = new Set(cranes.flatMap((crane) => crane.places));
    for (const place of this.sites.length <= MOST_NAMES ? plan.places : []) {
      if (place.isNamed && !served.has(place)) names.push([place.x, place.y, plotlyText(place.name, 12)]);
    }
    const foundPlaces = [...found].flatMap((each) => each.isCrane ? each.places : each.place ?? []);
    this.markedSites = new Set(foundPlaces.map(({ site }) => site));
    for (const turn of marked ?? []) {
      const [from, to] = turn.request.turns.map(({ place }) => place.site);
      this.markedSites.add(turn.place.site);
      legs.set([from.x, from.y, to.x, to.y].join(), [[from.x, from.y], [to.x, to.y], [null, null]]);
    }
    const quiet = { hoverinfo: "skip" }, band = { color: "#f6dfa9", width: 1.5 * this.size };
    this.backdrop = [
      pointTrace(bands, { ...quiet, mode: "lines+markers", line: band, marker: { size: band.width } }),
      pointTrace(legs.size > MOST_PLACES ? [] : [...legs.values()].flat(), {
        ...quiet, name: "trips", mode: "lines", line: { color: MARK, width: 1.2 },
        opacity: legs.size > 12 ? 0.2 : 1,
      }),
      pointTrace(names, {
        ...quiet, mode: "markers+text", textposition: "bottom center", textfont: { size: 10 },
        marker: { size: this.size, opacity: 0 },
      }),
    ];
  }

  draw() {
    const { time, marked, found } = this.view;
    const isRoomy = this.size > 12 || this.trucks.length <= 10, size = isRoomy ? 11 : 8;
    const hasNames = isRoomy && this.trucks.length <= MOST_NAMES / 3;
    const outlines = (items, isMarked) => ({
      color: items.map((item) => isMarked(item) ? MARK : MUTED),
      width: items.map((item) => isMarked(item) ? 2 : 0.6),
    });
    const states = this.states = this.trucks.map((truck) => this.locate(truck, time));
    this.lineUp(states, size);
    const name = ({ truck }) => hasNames || found.has(truck) ? plotlyText(truck.id, 8) : "";
    const trucks = pointTrace(states.map((state) => [state.x, state.y, name(state)]), {
      name: "trucks", mode: "markers+text", textposition: "middle right", hoverinfo: "none",
      textfont: { size: 9, color: MUTED },
      marker: {
        size, color: states.map(({ kind }) => kind?.colour ?? "white"),
        line: outlines(states, ({ truck, turn }) => found.has(truck) || marked?.has(turn)),
      },
    });
    const sites = pointTrace(this.sites.map(({ x, y }) => [x, y]), {
      name: "sites", hoverinfo: "none",
      marker: {
        symbol: this.sites.map((site) => site.stacks.length ? "square" : "diamond"),
        size: this.size, line: outlines(this.sites, (site) => this.markedSites.has(site)),
        color: this.sites.map((site) => site.tiers ? site.held(time) / site.tiers : 0),
        cmin: 0, cmax: 1, colorscale: [[0, "#ffffff"], [0.5, "#9dbbd3"], [1, "#123a5c"]],
      },
    });
    const [xaxis, yaxis] = this.frame.map((range) => ({ visible: false, range: [...range] }));
    Plotly.react(this.chart, [...this.backdrop, sites, trucks], {
      width: this.width, height: this.height, margin: { l: 0, r: 0, t: 0, b: 0 }, xaxis, yaxis,
      plot_bgcolor: "#f8f9fb", font: FONT, showlegend: false, hovermode: "closest", uirevision: true,
    }, { displayModeBar: false, showTips: false, doubleClick: "reset" });
  }

  explain({ data, pointIndex }) {
    if (data.name === "trucks") {
      const { truck, kind, turn } = this.states[pointIndex];
      const head = element("p", {}, `Truck ${truck.id}: ${kind?.name ?? "idle"}`);
      return [head, ...(kind && turn ? describe(turn.request, turn) : [])];
    }
    const site = this.sites[pointIndex], { places, stacks, tiers } = site;
    const queue = this.states.filter((state) => state.site === site && state.kind?.id === "queueing");
    const held = `${number(site.held(this.view.time))} of ${number(tiers)} places filled`;
    return [
      element("h4", {}, places[0].name, places.length > 1 && ` and ${number(places.length - 1)} more`),
      stacks.length && element("p", {}, `${counted(stacks.length, "stack")}, ${held}`),
      element("p", {}, `${counted(queue.length, "truck")} queueing`),
    ];
  }
}
