// Trucks and cranes over time. Only the rows and the time in view are drawn.

const MOST_BARS = 10000, INTERVALS = 60, LETTER_PIXELS = 6.2, AXIS_PIXELS = 24;
const CLOCK_STEPS = [1, 5, 10, 30, ...[1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map((m) => 60 * m)];

/** Boxes of one style, which Plotly draws as a single path. */
function boxTrace(style) {
  const trace = { x: [], y: [], mode: "none", fill: "toself", ...style };
  const add = (left, right, top, bottom) => {
    trace.x.push(left, right, right, left, left, null);
    trace.y.push(top, top, bottom, bottom, top, null);
  };
  return { trace, add };
}

function pointTrace(points, style) {
  const [x, y, text] = [0, 1, 2].map((column) => points.map((point) => point[column]));
  return { x, y, text, mode: "markers", ...style };
}

class Timeline {
  constructor(view) {
    this.view = view;
    [this.pane, this.chart] = [byId("timeline"), byId("timeline-chart")];
    this.window = plan.span;
    this.pane.onscroll = () => this.redraw();
    // The wheel scrolls, as elsewhere on the page. With Ctrl, or as a pinch, it zooms.
    this.pane.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoom(Math.exp(clamp(event.deltaY, -40, 40) / 100), this.timeAt(event));
    }, { passive: false });
    this.chart.onpointermove = (event) => setTooltip(event, !event.buttons && this.explain(event));
    this.chart.onpointerleave = () => setTooltip();
    this.chart.onclick = (event) => {
      const turn = this.find(event).bar?.turn;
      if (turn) view.choose(turn.request, { inPlace: true });
    };
  }

  /** Follow the drags that Plotly handles, once it has drawn. */
  listen() {
    this.chart.on("plotly_relayout", () => this.show(...this.chart.layout.xaxis.range));
    this.chart.on("plotly_doubleclick", () => this.show(...plan.span));
  }

  arrange(rows) {
    let extent = 0.2;
    this.tops = new Map();
    rows.forEach((row, index) => {
      extent += index && row.isCrane !== rows[index - 1].isCrane ? 0.5 : 0;
      this.tops.set(row, extent);
      extent += row.height;
    });
    const room = Math.max(0.6 * innerHeight - 130, 300);
    const longest = rows.reduce((most, row) => Math.max(most, row.id.length), 3);
    this.left = 14 + 7 * Math.min(longest, innerWidth < 600 ? 8 : 16);
    this.rowPixels = clamp(room / extent, 16, 42);
    this.height = Math.max(Math.min(room, extent * this.rowPixels), 42);
    this.pane.style.height = `${this.height + AXIS_PIXELS}px`;
    this.pane.firstElementChild.style.height = `${extent * this.rowPixels + AXIS_PIXELS}px`;
    this.redraw();
  }

  get width() { return this.pane.clientWidth - this.left - 8; }
  get pixelsASecond() { return this.width / (this.window[1] - this.window[0]); }

  timeAt({ clientX }) {
    const pixels = clientX - this.chart.getBoundingClientRect().left - this.left;
    return this.window[0] + pixels / this.pixelsASecond;
  }

  show(from, to) {
    const [first, last] = plan.span, length = Math.min(Math.max(to - from, 2), last - first);
    const low = clamp(from, first, last - length);
    this.window = [low, low + length];
    this.redraw();
  }

  zoom(factor, around) {
    const [from, to] = this.window, { time } = this.view;
    around ??= from < time && time < to ? time : (from + to) / 2;
    this.show(...this.window.map((edge) => around + (edge - around) * factor));
  }

  scrollTo(row) {
    const top = this.tops.get(row) * this.rowPixels - this.pane.scrollTop;
    if (top < 0 || top > this.height - this.rowPixels) this.pane.scrollTop += top - this.height / 3;
  }

  /** Keep the slider's time in view. */
  follow(time) {
    const [from, to] = this.window, length = to - from;
    if (time < from || time > to) this.show(time - 0.1 * length, time + 0.9 * length);
    this.placeCursor();
  }

  placeCursor() {
    const pixels = (this.view.time - this.window[0]) * this.pixelsASecond, cursor = byId("cursor");
    cursor.hidden = pixels < 0 || pixels > this.width + 1;
    cursor.style.left = `${this.left + pixels}px`;
  }

  redraw() {
    this.pending ??= requestAnimationFrame(() => this.draw());
  }

  draw() {
    cancelAnimationFrame(this.pending);
    this.pending = null;
    const [from, to] = this.window, margin = (to - from) / 2;
    const top = this.pane.scrollTop / this.rowPixels, bottom = top + this.height / this.rowPixels;
    const rows = [...this.tops].filter(([row, y]) => y + row.height > top && y < bottom);
    const within = (bars, low, high) => bars.filter((bar) => bar.end >= low && bar.begin <= high);
    const count = rows.reduce((sum, [row]) => sum + within(row.bars, from, to).length, 0);
    // A drag uncovers what lies to either side.
    const shown = rows.map(([row, y]) => ({ row, y, bars: within(row.bars, from - margin, to + margin) }));
    const whole = rows.filter(([row, y]) => y >= top - 0.2 && y + row.height <= bottom + 0.2).length;
    byId("more-rows").textContent = whole < this.tops.size ? `Scroll for all ${number(this.tops.size)} rows.` : "";
    this.isAggregated = count > MOST_BARS;
    byId("aggregated").hidden = !this.isAggregated;
    byId("aggregated").textContent = `Aggregated: ${number(count)} bars are in view, so each row ` +
      `shows its shares of time. Zoom in to ${number(MOST_BARS)} or fewer to see each.`;
    const traces = this.isAggregated ? this.shares(shown) : [...this.bars(shown), this.labels(shown)];
    Plotly.react(this.chart, [...traces, ...this.signs(shown)], {
      width: this.pane.clientWidth, height: this.height + AXIS_PIXELS,
      margin: { l: this.left, r: 8, t: AXIS_PIXELS, b: 0, autoexpand: false },
      font: FONT, showlegend: false, hovermode: false, dragmode: "pan", ...this.past(),
      xaxis: { range: [from, to], side: "top", gridcolor: GRID, zeroline: false, ...this.ticks() },
      yaxis: {
        range: [bottom, top], fixedrange: true, showgrid: false, zeroline: false, ticklabelstandoff: 4,
        tickvals: rows.map(([row, y]) => y + row.height / 2),
        ticktext: rows.map(([row]) => {
          const name = plotlyText(row.id, (this.left - 14) / 7);
          return this.view.found.has(row) ? `<b style="color:${MARK}">${name}</b>` : name;
        }),
      },
    }, { displayModeBar: false, doubleClick: false, showTips: false, showAxisRangeEntryBoxes: false });
    this.placeCursor();
  }

  ticks() {
    const [from, to] = this.window, least = 80 / this.pixelsASecond, tickvals = [];
    if (!wallClock(to)) return { tickformat: ",~f", ticksuffix: " s", tickangle: 0, nticks: this.width / 90 | 0 };
    const step = CLOCK_STEPS.find((each) => each >= least) ?? Math.ceil(least / 86400) * 86400;
    const first = Math.ceil((2 * from - to + plan.clock.start) / step) * step - plan.clock.start;
    for (let tick = first; tick < 2 * to - from; tick += step) tickvals.push(tick);
    const ticktext = tickvals.map((tick) => {
      const [date, time] = wallClock(tick) ?? ["", ""];
      return plan.clock.hasDate && time === "00:00:00" ? date : time.slice(0, step < 60 ? 8 : 5);
    });
    return { tickvals, ticktext, tickangle: 0 };
  }

  /** After a replan, shade what has happened. */
  past() {
    if (plan.now === null) return {};
    const column = { yref: "paper", y0: 0, y1: 1, x1: plan.now };
    return {
      shapes: [
        { ...column, x0: plan.span[0], fillcolor: "#f0f2f5", layer: "below", line: { width: 0 } },
        { ...column, x0: plan.now, type: "line", line: { color: INK, width: 2, dash: "dot" } },
      ],
      annotations: [{
        x: plan.now, y: 1, yref: "paper", yanchor: "bottom", text: "now", showarrow: false,
        bgcolor: INK, font: { color: "white" }, borderpad: 2,
      }],
    };
  }

  /** Say whether a bar is in full colour. A truck that came too soon is no part of the chain. */
  isBold({ turn, kind }, row) {
    const { marked, showsChain } = this.view;
    if (!marked || kind.id === "break") return true;
    return marked.has(turn) && (!showsChain || row.isCrane || turn.isForTruck || kind.id === "handover");
  }

  bars(shown) {
    const gap = 0.35 / this.pixelsASecond;
    const layers = new Map(plan.kinds.map((kind) =>
      [kind, [0.22, 1].map((opacity) => boxTrace({ fillcolor: kind.colour, opacity, name: kind.id }))]));
    for (const { row, y, bars } of shown) {
      for (const bar of bars) {
        const { kind, begin, end, y: lane, scale } = bar;
        const half = scale * kind.height / 2, inset = end - begin > 8 * gap ? gap : 0;
        layers.get(kind)[Number(this.isBold(bar, row))]
          .add(begin + inset, end - inset, y + lane - half, y + lane + half);
      }
    }
    return [...layers.values()].flat().map(({ trace }) => trace).filter(({ x }) => x.length);
  }

  /** Stack each kind's share of the time, in each of a few intervals. */
  shares(shown) {
    const [from, to] = this.window, step = (to - from) / INTERVALS, opacity = this.view.marked ? 0.3 : 1;
    const layers = new Map(plan.kinds.map((kind) => [kind, boxTrace({ fillcolor: kind.colour, opacity })]));
    for (const { row, y, bars } of shown) {
      const sums = new Map(plan.kinds.map((kind) => [kind, new Float64Array(INTERVALS)]));
      const lanes = new Set(bars.filter((bar) => bar.turn).map((bar) => bar.y)).size || 1;
      for (const { kind, begin, end, turn } of bars) {
        const low = (begin - from) / step, high = Math.min((end - from) / step, INTERVALS);
        for (let cell = Math.max(Math.floor(low), 0); cell < high; cell++) {
          sums.get(kind)[cell] += (Math.min(high, cell + 1) - Math.max(low, cell)) / (turn ? lanes : 1);
        }
      }
      for (let cell = 0; cell < INTERVALS; cell++) {
        let floor = y + row.height - 0.1;
        for (const [kind, { [cell]: share }] of sums) {
          const left = from + cell * step;
          if (share) layers.get(kind).add(left, left + step, floor, floor -= share * (row.height - 0.2));
        }
      }
    }
    return [...layers.values()].map(({ trace }) => trace);
  }

  /** Return the bars of each request in a row, in one group. */
  groups(bars, keep) {
    const groups = new Map();
    for (const bar of bars.filter((each) => each.turn && keep(each))) {
      const key = bar.turn.request;
      groups.has(key) ? groups.get(key).push(bar) : groups.set(key, [bar]);
    }
    return groups;
  }

  /** Write each id in its widest bar, or else above its bars, if it fits. */
  labels(shown) {
    const [from, to] = this.window, points = [], colours = [];
    const visible = (begin, end) => [Math.max(begin, from), Math.min(end, to)];
    const length = ([begin, end]) => (end - begin) * this.pixelsASecond;
    for (const { row, y, bars } of shown) {
      for (const [request, own] of this.groups(bars, () => true)) {
        const needed = LETTER_PIXELS * Math.min(request.id.length, 24) + 3;
        const tall = own.filter((bar) => bar.kind.height > 0.5);
        if (!tall.length) continue;
        const extent = (some) => visible(some[0].begin, some.at(-1).end);
        const widest = tall.reduce((best, bar) => length(extent([bar])) > length(extent([best])) ? bar : best);
        const isInside = length(extent([widest])) >= needed && widest.scale * this.rowPixels >= 16;
        const spans = isInside ? [[widest]] : row.height === 1 && this.rowPixels >= 28 ? [tall, own] : [];
        const span = spans.map(extent).find((each) => length(each) >= needed);
        if (!span) continue;
        points.push([(span[0] + span[1]) / 2, y + widest.y - (isInside ? 0 : 0.45), plotlyText(request.id)]);
        colours.push(!this.isBold(widest, row) ? MUTED : isInside && widest.kind.id !== "recovery" ? "white" : INK);
      }
    }
    return pointTrace(points, { mode: "text", name: "ids", textfont: { size: 10, color: colours } });
  }

  /** Draw the frames of what is marked, the chain, late requests and the ends of shifts. */
  signs(shown) {
    const { marked, showsChain } = this.view, least = 2 / this.pixelsASecond, frames = [], late = [];
    const frame = boxTrace({ fillcolor: "rgba(0,0,0,0)", name: "marked" }), chain = [];
    for (const { y, bars } of shown) {
      const isFramed = (bar) => marked?.has(bar.turn) && !showsChain;
      for (const own of this.groups(bars, isFramed).values()) frames.push([own[0], own.at(-1), y]);
    }
    // Many bars in full colour stand out by themselves.
    const mostFrames = this.isAggregated ? MOST_BARS / 10 : 24;
    for (const [first, last, y] of frames.length > mostFrames ? [] : frames) {
      const half = 0.38 * first.scale;
      frame.add(first.begin - least, last.end + least, y + first.y - half, y + first.y + half);
    }
    for (const { row, y } of shown.filter(({ row }) => !row.isCrane && !this.isAggregated)) {
      const turns = row.turns.filter((turn) => turn.isSetDown && turn.request.delay);
      for (const turn of turns) if (!marked || marked.has(turn)) late.push([turn.done, y + 0.13]);
    }
    (showsChain ? plan.chain : []).forEach((turn, step, { [step - 1]: previous, [step + 1]: next }) => {
      const row = turn.isForTruck ? turn.truck : turn.crane ?? turn.truck;
      const y = this.tops.has(row) ? this.tops.get(row) + 0.9 : null;
      const begin = previous?.begin ?? (turn.isForTruck ? turn.departure : turn.begin);
      chain.push([begin, y], [next ? turn.begin : turn.done, y]);
    });
    const ends = shown.filter(({ row }) => row.until !== null).map(({ row, y }) => [row.until, y + 0.5]);
    const line = { color: MARK, width: 1.5, simplify: false };
    return [
      { ...frame.trace, mode: "lines", line },
      pointTrace(chain, { name: "chain", mode: "lines", line }),
      pointTrace(late, { marker: { symbol: "triangle-down", color: LATE, size: 7 } }),
      pointTrace(ends, { marker: { symbol: "line-ns", size: 14, line: { color: LATE, width: 2 } } }),
    ];
  }

  /** Return the row, the time and the bar under the pointer. */
  find(event) {
    const pixels = event.clientY - this.chart.getBoundingClientRect().top - AXIS_PIXELS;
    const y = (pixels + this.pane.scrollTop) / this.rowPixels, time = this.timeAt(event);
    const [row, top] = [...this.tops].find(([each, at]) => at <= y && y < at + each.height) ?? [];
    if (!row || pixels < 0 || time < this.window[0]) return {};
    const distance = (bar) => Math.max(bar.begin - time, time - bar.end, 0) * this.pixelsASecond;
    const rank = (bar) => distance(bar) + 10 * Math.abs(top + bar.y - y);
    const [bar] = row.bars.filter((each) => distance(each) <= 3).sort((a, b) => rank(a) - rank(b));
    return { row, time, bar };
  }

  explain(event) {
    const { row, time, bar } = this.find(event);
    const next = row?.isCrane && row.bars.find((each) => each.turn && each.begin > time);
    if (!bar && !next) return null;
    const { turn } = bar ?? next;
    const doing = bar
      ? `${bar.kind.name}, ${spanText(bar.begin, bar.end)} (${number(bar.end - bar.begin, 1)} s)`
      : `idle until ${timeText(next.begin)}, when it turns to`;
    const head = element("p", {}, `${row.noun} ${row.id}: ${doing}`);
    return [head, ...(turn ? describe(turn.request, turn) : [])];
  }
}
