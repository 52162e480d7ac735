// The stacks from the side, as they are at one moment.

const MOST_STACKS = 120, MOST_TIERS = 12;

class Stacks {
  constructor(view) {
    this.view = view;
    this.boxes = [];
  }

  /** Show the marked stacks, or else all. */
  mark() {
    if (!plan.hasStacks || !plan.stacks.length) return;
    const { marked, found } = this.view;
    const isMarked = (stack) => found.has(stack) || stack.turns.some((turn) => marked?.has(turn));
    const chosen = plan.stacks.filter(isMarked);
    const shown = (chosen.length ? chosen : plan.stacks).slice(0, MOST_STACKS);
    this.boxes = [];
    byId("stacks").replaceChildren(...shown.map((stack) => this.column(stack)));
    byId("stacks-count").textContent = shown.length === plan.stacks.length ? "" :
      `${number(shown.length)} of ${number(plan.stacks.length)}; search for any other`;
  }

  column(stack) {
    const { marked, found } = this.view;
    const boxes = stack.boxes.map((box) => {
      const { request } = box, node = element("div", { className: `box ${box.kind}` }, request?.id);
      if (request) {
        node.classList.toggle("marked", request.turns.some((turn) => marked?.has(turn)));
        node.onpointermove = (event) => setTooltip(event, describe(request));
        node.onpointerleave = () => setTooltip();
        node.onclick = () => { setTooltip(); this.view.choose(request); };
      }
      this.boxes.push([box, node]);
      return node;
    });
    const room = Math.min(stack.tiers, MOST_TIERS) - boxes.length;
    const free = Array.from({ length: room }, () => element("div", { className: "box absent" }));
    const name = element("button", { onclick: () => this.view.choose(stack) }, stack.id);
    name.classList.toggle("marked", found.has(stack));
    return element("div", { className: "stack" }, name, ...boxes, ...free);
  }

  draw() {
    const { time } = this.view;
    for (const [box, node] of this.boxes) {
      node.classList.toggle("absent", time < box.from);
      node.classList.toggle("gone", time >= box.until);
    }
  }
}
