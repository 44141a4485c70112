// @ts-check
// The Gantt chart's state: which lanes and which time are in view, and what is chosen.
import { button, h } from "./dom.js";
import { hour, minute } from "./format.js";
import { listen, zoomStep } from "./gestures.js";
import { barsWithin, handoversOf, laneOrders, lanesOf } from "./lanes.js";
import { axisHeight, legend, paint, readTheme } from "./paint.js";

/**
 * @typedef {object} Handlers
 * @property {(bar?: Bar) => void} select
 * @property {(bar: Bar) => void} open
 * @property {(bar: Bar) => boolean} canMove
 * @property {(ghost: Ghost) => void} drop
 */

const help = "Gantt chart. The arrows go from lot to lot. With Shift they move the lot, and Enter tries that. Plus and minus zoom.";

export class Gantt {
  /** @type {Lane[]} */ all = [];
  /** Those that the filter leaves, in their order. @type {Lane[]} */ lanes = [];
  /** @type {Bar | undefined} */ selected;
  /** @type {Ghost | undefined} */ ghost;
  /** @type {Set<string> | undefined} */ lit;
  /** Each hand-over between two steps of what is lit. @type {[Bar, Bar][]} */ handovers = [];
  /** @type {Fields | undefined} */ #theme;
  from = 0;
  span = 0;
  now = 0;
  end = 0;
  freeze = 0;
  laneHeight = 42;
  #hasMoved = false;
  #waitsForFrame = false;
  #litBy = "";

  /** @param {Handlers} handlers @param {HTMLElement} finder */
  constructor(handlers, finder) {
    this.handlers = handlers;
    /** @type {HTMLCanvasElement} */
    this.canvas = h("canvas", { tabindex: 0, role: "application", "aria-label": help });
    /** @type {HTMLElement} */
    this.spacer = h("div", {}, this.canvas);
    /** @type {HTMLElement} */
    this.scroller = h("div", { class: "lanes", tabindex: -1, onscroll: () => this.draw() }, this.spacer);
    /** @type {HTMLInputElement} */
    this.filter = h("input", { id: "machines", type: "search", placeholder: "Machines", "aria-label": "Filter the machines", size: 10, oninput: () => this.#arrange() });
    /** @type {HTMLSelectElement} */
    this.order = h("select", { id: "sort", "aria-label": "The order of the machines", onchange: () => this.#arrange() }, Object.keys(laneOrders).map((name) => h("option", {}, name)));
    /** @type {HTMLElement} */
    this.node = h("div", {}, h("div", { class: "tools row" }, finder, this.filter, this.order, this.#zoomButtons(), h("span", { class: "grow" }), legend()), this.scroller);
    listen(this);
    new ResizeObserver(() => this.draw()).observe(this.scroller);
    const retheme = () => {
      if (!this.node.isConnected) removeEventListener("theme", retheme);
      this.#theme = undefined;
      this.draw();
    };
    addEventListener("theme", retheme);
  }

  #zoomButtons() {
    return h("span", { class: "row tight", "data-repeats": true },
      button("−", () => this.zoom(zoomStep), { "aria-label": "Zoom out" }),
      button("+", () => this.zoom(1 / zoomStep), { "aria-label": "Zoom in" }),
      button("Fit", () => this.fit(), {}),
      button("Now", () => this.look(this.now - 3 * hour, 27 * hour), { id: "look-now" }));
  }

  /** @param {Planned} view @param {Set<string>} [lit] */
  update(view, lit) {
    const was = this.selected;
    const litBy = JSON.stringify([view.params.order, view.params.item]);
    this.all = lanesOf(view);
    this.lit = lit;
    this.now = Date.parse(view.now);
    this.handovers = handoversOf(view, this.all);
    this.end = (view.schedule.work_orders ?? []).reduce((end, w) => Math.max(end, Date.parse(w.end ?? view.now)), Date.parse(view.periods[view.periods.length - 1].end));
    this.freeze = Date.parse(view.frozen_until) - this.now;
    this.#arrange();
    if (!this.#hasMoved || litBy !== this.#litBy) this.fit();
    this.#litBy = litBy;
    this.select(was?.job.id ? this.find(was.job.id) : undefined);
  }

  /** While something is lit, the lanes that have any of it come first. */
  #arrange() {
    const typed = this.filter.value.trim().toLowerCase();
    const isLit = (/** @type {Lane} */ lane) => Number(Boolean(this.lit) && lane.bars.some((bar) => this.lit?.has(bar.job.id)));
    const lanes = this.all.filter((lane) => lane.id.toLowerCase().includes(typed)).sort(laneOrders[this.order.value]);
    const groups = Object.groupBy(lanes, isLit);
    this.lanes = [...(groups[1] ?? []), ...(groups[0] ?? [])];
    this.laneHeight = this.lanes.length > 10 ? 26 : 42;
    this.spacer.style.height = `${axisHeight + Math.max(1, this.lanes.length) * this.laneHeight}px`;
    this.canvas.style.maxHeight = this.spacer.style.height; // or the lanes could not get fewer
    this.canvas.dataset.lanes = this.lanes.slice(0, 10).map((lane) => lane.id).join(" ");
    this.draw();
  }

  /** @param {number} now */
  tick(now) {
    this.now = now;
    this.draw();
  }

  /** It paints once a frame at most. */
  draw() {
    if (this.#waitsForFrame) return;
    this.#waitsForFrame = true;
    requestAnimationFrame(() => {
      this.#waitsForFrame = false;
      if (!this.node.offsetParent || !this.span) return;
      const begun = performance.now();
      this.#theme ??= readTheme(this.node);
      const painted = paint(this, this.#theme);
      // What is in view is told here, since nothing can be read from a canvas.
      Object.assign(this.canvas.dataset, { paintMilliseconds: performance.now() - begun, painted, from: this.from, span: this.span, lit: this.lit?.size ?? "", handovers: this.handovers.length });
    });
  }

  get labelWidth() {
    return this.scroller.clientWidth < 600 ? 84 : 130;
  }

  get width() {
    return this.scroller.clientWidth - this.labelWidth;
  }

  /** @param {number} x */
  timeAt(x) {
    return this.from + ((x - this.labelWidth) / this.width) * this.span;
  }

  /** @param {number} y @returns {Lane | undefined} */
  laneAt(y) {
    return y > axisHeight ? this.lanes[Math.floor((y - axisHeight + this.scroller.scrollTop) / this.laneHeight)] : undefined;
  }

  /** A thin bar is found from a few pixels away. @param {number} x @param {number} y */
  barAt(x, y) {
    const lane = x > this.labelWidth ? this.laneAt(y) : undefined;
    const near = lane ? barsWithin(lane, this.timeAt(x - 3), this.timeAt(x + 3)) : [];
    const within = (/** @type {number} */ slack) => near.find((bar) => bar.from <= this.timeAt(x + slack) && bar.to >= this.timeAt(x - slack));
    return within(0) ?? within(3);
  }

  /** @param {Bar} bar */
  laneOf(bar) {
    return this.lanes.find((lane) => lane.id === bar.job.machine);
  }

  /** @param {string} id */
  find(id) {
    return this.all.flatMap((lane) => lane.bars).find((bar) => bar.job.id === id);
  }

  /** @param {number} from @param {number} span */
  look(from, span) {
    this.span = span;
    this.from = Math.max(this.now - 7 * 24 * hour - span / 2, Math.min(from, this.end));
    this.#hasMoved = true;
    this.draw();
  }

  /** Shows all that is lit, or else all from now on. */
  fit() {
    const lit = this.lit ? this.all.flatMap((lane) => lane.bars.filter((bar) => this.lit?.has(bar.job.id))) : [];
    const ends = lit.length ? lit.map((bar) => bar.to) : this.all.map((lane) => lane.bars.at(-1)?.to ?? 0);
    const first = lit.reduce((soonest, bar) => Math.min(soonest, bar.from), this.now);
    const last = Math.min(this.end, ends.reduce((latest, end) => Math.max(latest, end), first + 12 * hour));
    const margin = (last - first) / 40;
    this.look(first - margin, last - first + 2 * margin);
    this.#hasMoved = false;
  }

  /** @param {number} factor @param {number} at The time that stays in its place. */
  zoom(factor, at = this.selected?.from ?? this.from + this.span / 2) {
    const span = Math.max(30 * minute, Math.min(this.span * factor, 2 * (this.end - this.now) + 24 * hour));
    this.look(at - ((at - this.from) * span) / this.span, span);
  }

  /** @param {Bar} [bar] */
  select(bar) {
    this.selected = bar;
    this.handlers.select(bar);
    this.draw();
  }

  /** @param {Ghost} [ghost] */
  hold(ghost) {
    this.ghost = ghost;
    this.draw();
  }

  /** @param {string} id */
  reveal(id) {
    const bar = this.find(id);
    if (bar && !this.laneOf(bar)) {
      this.filter.value = "";
      this.#arrange();
    }
    this.go(bar);
    this.canvas.focus();
  }

  /** @param {Bar} [bar] */
  go(bar) {
    if (!bar) return;
    this.select(bar);
    this.bringIntoView(bar, this.laneOf(bar));
  }

  /** @param {Stretch} stretch @param {Lane} [lane] */
  bringIntoView({ from, to }, lane) {
    if (to < this.from || from > this.from + 0.95 * this.span) this.look(from - this.span / 3, this.span);
    const top = this.lanes.findIndex(({ id }) => id === lane?.id) * this.laneHeight;
    this.scroller.scrollTop = Math.max(Math.min(this.scroller.scrollTop, top), top + this.laneHeight + axisHeight - this.scroller.clientHeight);
  }
}
