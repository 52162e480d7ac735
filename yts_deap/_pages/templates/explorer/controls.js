// The search, the filters and the clock, which all views share.

const MOST_LISTED = 40, MOST_STEPS_LISTED = 500;
const FILTERS = {
  late: (request) => request.delay,
  rehandled: (request) => request.isRehandle,
  "dug out": (request) => request.digs,
  changed: (request) => request.change,
};

class Explorer {
  constructor() {
    this.things = [...plan.requests, ...plan.rows, ...plan.stacks];
    this.time = plan.now ?? Math.max(plan.span[0], Math.min(plan.chain[0].departure, 0));
    this.timeline = new Timeline(this);
    this.views = [new YardMap(this), new Stacks(this)];
    this.filters = new Set();
    this.matches = null;
    this.addKey();
    this.addFilters();
    this.addClock();
    byId("search").oninput = () => this.search(byId("search").value.trim().toLowerCase());
    byId("chain").onchange = byId("rows").onchange = () => this.mark();
    byId("zoom-in").onclick = () => this.timeline.zoom(0.5);
    byId("zoom-out").onclick = () => this.timeline.zoom(2);
    byId("zoom-all").onclick = () => this.timeline.show(...plan.span);
    this.mark();
    this.timeline.draw();
    this.timeline.listen();
    this.views[0].listen();
    this.setTime(this.time);
    addEventListener("resize", () => this.mark());
  }

  addKey() {
    const used = new Set(plan.rows.flatMap((row) => row.bars.map((bar) => bar.kind)));
    const key = (style, name) => element("span", {}, element("i", { style }), name);
    byId("key").append(...[
      ...plan.kinds.filter((kind) => used.has(kind))
        .map((kind) => key(`background: ${kind.colour}; height: ${20 * kind.height}px`, kind.name)),
      plan.requests.some(FILTERS.late) &&
        key(`background: ${LATE}; clip-path: polygon(20% 0, 80% 0, 50% 100%)`, "finished late"),
      plan.rows.some((row) => row.until !== null) && key(`background: ${LATE}; width: 2px`, "end of shift"),
    ].filter(Boolean));
  }

  addFilters() {
    for (const [name, test] of Object.entries(FILTERS)) {
      const count = plan.requests.filter(test).length;
      const box = element("input", { type: "checkbox" });
      box.onchange = () => { this.filters[box.checked ? "add" : "delete"](test); this.mark(); };
      if (count) byId("filters").append(element("label", {}, box, `${name} (${number(count)})`));
    }
  }

  addClock() {
    const [min, max] = plan.span, slider = Object.assign(byId("time"), { min, max });
    slider.oninput = () => this.setTime(slider.valueAsNumber);
    let last;
    const advance = (stamp) => {
      // After the page has been hidden, it goes on from where it was.
      const seconds = Math.min((stamp - (last ?? stamp)) / 1000, 0.5);
      last = stamp;
      this.setTime(Math.min(this.time + seconds * byId("speed").value, max));
      this.frame = requestAnimationFrame(advance);
      if (this.time >= max) byId("play").click();
    };
    byId("play").onclick = () => {
      const wasPlaying = this.frame;
      cancelAnimationFrame(this.frame);
      if (!wasPlaying && this.time >= max) this.time = min;
      // That brings the map into view.
      if (!wasPlaying) byId("timeline").closest("section").scrollIntoView({ behavior: "smooth" });
      last = null;
      this.frame = wasPlaying ? null : requestAnimationFrame(advance);
      byId("play").textContent = wasPlaying ? "Play" : "Pause";
    };
  }

  setTime(time) {
    byId("time").value = this.time = time;
    byId("clock").textContent = timeText(Math.round(time), { withDate: true });
    this.timeline.follow(time);
    for (const view of this.views) view.draw();
  }

  /** Find what has this id or, failing that, has the text in its id or its kept columns. */
  search(text) {
    const has = (value) => value.toLowerCase().includes(text);
    const named = this.things.filter(({ id }) => id.toLowerCase() === text);
    const holds = ({ id, attributes = [] }) => has(id) || attributes.some((pair) => has(pair.join(" ")));
    this.matches = !text ? null : named.length ? named : this.things.filter(holds);
    this.mark();
    if (this.matches?.length === 1) this.goTo(this.matches[0]);
  }

  choose(thing, { inPlace = false } = {}) {
    byId("search").value = thing.id;
    this.matches = [thing];
    this.mark();
    if (!inPlace) this.goTo(thing);
  }

  goTo(thing) {
    if (thing.noun === "Container") this.goToTurns(...thing.turns);
    else if (thing.bars) this.timeline.scrollTo(thing);
  }

  goToTurns(first, last = first) {
    const margin = Math.max(last.done - first.departure, 30);
    this.timeline.show(first.departure - margin, last.done + margin);
    this.timeline.scrollTo(first.truck);
    this.setTime(last.begin);
  }

  /** Work out which handovers pass the search, any of the filters, and the chain. */
  mark() {
    const { matches } = this, filters = [...this.filters];
    this.showsChain = byId("chain").checked;
    this.found = new Set(matches);
    let turns = matches ? matches.flatMap((thing) => thing.turns) : plan.turns;
    if (filters.length) turns = turns.filter((turn) => filters.some((test) => test(turn.request)));
    if (this.showsChain) turns = plan.chain.filter(Set.prototype.has, new Set(turns));
    this.marked = matches || filters.length || this.showsChain ? new Set(turns) : null;
    const busy = new Set(turns.flatMap((turn) => [turn.truck, turn.crane]));
    this.timeline.arrange(plan.rows.filter({
      all: () => true,
      trucks: (row) => !row.isCrane,
      cranes: (row) => row.isCrane,
      marked: (row) => busy.has(row) || this.found.has(row),
    }[byId("rows").value]));
    for (const view of this.views) { view.mark(); view.draw(); }
    const requests = new Set(this.marked ? turns.map((turn) => turn.request) : []);
    this.list(requests);
    this.markTables(requests);
  }

  list(requests) {
    const matches = this.matches ?? [], only = matches.length === 1 && matches[0];
    const others = matches.filter((thing) => thing.noun !== "Container");
    const button = (thing) => element("button", { onclick: () => this.choose(thing) },
      thing.noun === "Container" ? thing.id : `${thing.noun} ${thing.id}`);
    const listed = [...others, ...requests];
    const count = this.matches?.length === 0 ? "Nothing has this text" : `${counted(requests.size, "container")} marked`;
    byId("found").hidden = !this.marked;
    byId("hint").hidden = Boolean(this.marked);
    byId("found").replaceChildren(
      element("b", {}, count), ...listed.slice(0, MOST_LISTED).map(button), listed.length > MOST_LISTED ? "…" : "");
    const details = only.noun === "Container" ? describe(only) : this.showsChain ? this.chainSteps() : [];
    byId("details").replaceChildren(...details);
    byId("details").hidden = !details.length;
  }

  chainSteps() {
    const steps = plan.chain.slice(-MOST_STEPS_LISTED), { length } = plan.chain;
    const step = (turn) => element("li", {},
      element("button", { onclick: () => this.goToTurns(turn) }, timeText(turn.begin)),
      ` ${turn.request.id} ${turn.isSetDown ? "off" : "onto"} truck ${turn.truck.id} at ${turn.place.name}`,
      element("small", {}, turn.wait));
    const some = steps.length < length ? `; these are the last ${steps.length}` : "";
    return [
      element("h4", {}, "The chain ", element("span", {}, `${counted(length, "handover")}, each held up by the one before${some}`)),
      element("ol", { start: length - steps.length + 1 }, ...steps.map(step)),
    ];
  }

  /** Mark the lines of the page's tables that name a marked container, or what was found. */
  markTables(requests) {
    for (const node of this.markedLines ?? []) node.classList.remove("marked");
    if (!this.marked) return;
    const ids = (noun) => new Set([...this.found].filter((each) => each.noun === noun).map(({ id }) => id));
    const named = new Set([...requests].map(({ id }) => id));
    const wanted = new Map([
      ["request", named], ["changed", named], ["truck", ids("Truck")], ["crane", ids("Crane")],
    ]);
    this.markedLines = [...document.querySelectorAll("table")].flatMap(({ rows: [head, ...lines] }) =>
      [...head.cells].flatMap(({ textContent }, column) => {
        const names = wanted.get(textContent.toLowerCase());
        return names?.size ? lines.filter((line) => names.has(line.children[column].textContent)) : [];
      })).flatMap((line) => [line, line.closest("details")?.firstElementChild ?? line]);
    for (const node of this.markedLines) node.classList.add("marked");
  }
}

async function unpack(id) {
  const bytes = atob(byId(id).textContent), packed = new Uint8Array(bytes.length);
  for (let index = 0; index < bytes.length; index++) packed[index] = bytes.charCodeAt(index);
  return new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

let plan;
try {
  const [library, data] = await Promise.all([unpack("packed-plotly"), unpack("packed-plan")]);
  document.head.append(element("script", { textContent: library }));
  plan = resolve(JSON.parse(data));
  window.explorer = new Explorer();
} catch (error) {
  // The page goes back to its still pictures.
  document.body.classList.remove("live");
  throw error;
}
