// The plan as `explorer.py` describes it, with its references resolved, and its words.

const INK = "#1c2430", MUTED = "#566070", GRID = "#edeff2", MARK = "#d4145a", LATE = "#d55e00";
const FONT = { family: "system-ui, sans-serif", size: 11, color: INK };
const byId = (id) => document.getElementById(id);
const number = (value, digits = 0) => value.toLocaleString("en", { maximumFractionDigits: digits });
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const clamp = (value, low, high) => Math.max(low, Math.min(value, high));

/** Make an element. Strings among its children become text, never HTML. */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

/** Plotly reads some HTML in its labels, so the user's text is escaped for it. */
function plotlyText(text, width = 24) {
  const short = text.length > width ? `${text.slice(0, width - 1)}…` : text;
  return short.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

/** Return how many of the sorted items have a key of at most `value`. */
function countUpTo(items, value, key = (item) => item) {
  let low = 0, high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (key(items[middle]) <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

function resolve(plan) {
  const { rows, turns, requests, places, stacks, kinds } = plan;
  for (const owner of [...rows, ...stacks]) owner.turns = [];
  turns.forEach((turn, index) => {
    const request = requests[index >> 1], [stack, tier] = request.stacks[index % 2] ?? [];
    Object.assign(turn, {
      request, tier, isSetDown: index % 2 === 1, stack: stacks[stack],
      truck: rows[turn.truck], crane: rows[turn.crane], place: places[turn.place],
    });
    for (const owner of [turn.truck, turn.crane, turn.stack]) owner?.turns.push(turn);
    (request.turns ??= []).push(turn);
  });
  for (const row of rows) {
    row.noun = row.isCrane ? "Crane" : "Truck";
    row.places = row.places.map((place) => places[place]);
    row.bars = row.bars
      .map(([kind, begin, end, y, scale, turn]) =>
        ({ kind: kinds[kind], begin, end, y, scale, turn: turns[turn] }))
      .sort((a, b) => a.begin - b.begin);
  }
  for (const stack of stacks) {
    Object.assign(stack, { noun: "Stack", place: places[stack.place] });
    for (const box of stack.boxes) {
      const request = box.request = requests[box.request];
      box.from = request && box.kind !== "fetched" ? request.turns[1].begin : -Infinity;
      box.until = box.kind === "fetched" ? request.turns[0].begin : Infinity;
    }
  }
  for (const request of requests) request.noun = "Container";
  plan.chain = plan.chain.map((turn) => turns[turn]);
  return plan;
}

/** Return the date and the time of day, or nothing if the plan has no clock. */
function wallClock(seconds) {
  const moment = new Date(1000 * Math.round(plan.clock?.start + seconds));
  return isNaN(moment) ? null : moment.toISOString().slice(0, -5).split("T");
}

function timeText(seconds, { withDate = false } = {}) {
  const [date, time] = wallClock(seconds) ?? [];
  if (!time) return `${number(seconds, 1)} s`;
  return withDate && plan.clock.hasDate ? `${date} ${time}` : time;
}

function spanText(begin, end) {
  return end > begin ? `${timeText(begin)} – ${timeText(end)}` : timeText(begin);
}

function placeText({ place, stack, tier }) {
  const isOwnName = stack && stack.id !== place.name;
  return [place.name, isOwnName && `stack ${stack.id}`, tier && `tier ${tier}`]
    .filter(Boolean).join(", ");
}

function progressText({ turns: [pick, drop] }) {
  if (plan.now === null) return null;
  return drop.done <= plan.now ? "done" : pick.departure < plan.now ? "under way" : "still to do";
}

/** Return all that is known of a request, with one of its turns in bold. */
function describe(request, current) {
  const line = (label, text, note) => text ? [
    element("dt", {}, label),
    element("dd", {}, text, note && element("small", {}, note)),
  ] : [];
  const handover = (turn, label) => {
    const text = `${spanText(turn.begin, turn.done)}${turn.isActual ? " (actual)" : ""} at ${placeText(turn)}`;
    return line(label, element(turn === current ? "b" : "span", {}, text), turn.wait);
  };
  const [pick, drop] = request.turns;
  const lateness = request.delay ? `, ${number(request.delay, 1)} s late` : "";
  const kind = [request.type, progressText(request)].filter(Boolean).join(", ");
  return [
    element("h4", {}, request.id, " ", element("span", {}, kind)),
    element("dl", {},
      ...request.attributes.flatMap(([name, value]) => line(name, value)),
      ...line("Truck", `${pick.truck.id}, sets off at ${timeText(pick.departure)}`),
      ...handover(pick, "Pick-up"),
      ...handover(drop, "Set-down"),
      ...line("Due", request.due !== null && timeText(request.due) + lateness),
      ...line("Dug out", request.digs && `from under ${counted(request.digs, "container")}`),
      ...line("Rehandle", request.isRehandle && "lies above one that leaves sooner"),
      ...line("Changed", request.change)),
  ];
}

/** Show the tooltip beside the pointer, or hide it if there is nothing to say. */
function setTooltip(event, parts) {
  const tip = byId("tooltip");
  tip.hidden = !parts;
  if (!parts) return;
  tip.replaceChildren(...parts.filter(Boolean));
  const beside = (at, size, room) => Math.max(at + size + 20 < room ? at + 14 : at - size - 14, 4);
  tip.style.left = `${beside(event.clientX, tip.offsetWidth, innerWidth)}px`;
  tip.style.top = `${beside(event.clientY, tip.offsetHeight, innerHeight)}px`;
}
