// The Gantt chart's state, and how the pointer and the keys move in it.
import { button, h } from "./dom.js";
import { clock, hour, minute, number } from "./format.js";
import { axisHeight, labelWidth, legend, paint, readTheme } from "./paint.js";

const timed = (span) => ({ from: Date.parse(span.start), to: Date.parse(span.end) });

function lanesOf(view) {
  const s = view.schedule ?? { lots: [], orders: [] }, hues = new Map();
  const hue = (name) => hues.get(name) ?? hues.set(name, (215 + 137.5 * hues.size) % 360).get(name);
  view.items.forEach((item) => hue(item.id));
  const late = new Set(s.orders.filter((o) => o.status === "late" || o.status === "unplanned").flatMap((o) => o.lots ?? []).map((share) => share.lot));
  const jobs = Map.groupBy([...s.lots, ...(s.loads ?? []), ...(s.melts ?? [])], (job) => job.machine);
  const bar = (job) => ({
    job, ...timed(job.expected ?? job), late: late.has(job.id), report: view.progress[job.id], pauses: job.pauses?.map(timed), setup: job.changeover && timed(job.changeover),
    hue: hue(job.item ?? job.alloy ?? job.contents[0]?.item), label: job.item ?? job.alloy ?? job.contents.map((c) => c.item).join(", "),
  });
  return view.machines.map((m) => ({
    id: m.id, regular: (m.regular ?? []).map(timed), overtime: (m.overtime ?? []).map(timed), down: (m.down ?? []).map(timed),
    bars: (jobs.get(m.id) ?? []).map(bar).sort((a, b) => a.from - b.from),
  }));
}

export class Gantt {
  lanes = [];

  constructor(onSelect, onOpen) {
    Object.assign(this, { onSelect, onOpen });
    this.canvas = h("canvas", { tabindex: 0, role: "application", "aria-label": "Gantt chart. Arrow keys move between lots, plus and minus zoom, and Enter pins.",
      onkeydown: (event) => this.key(event), onpointerdown: (event) => this.press(event), onpointermove: (event) => this.move(event), onpointerup: (event) => this.release(event),
      ondblclick: () => this.onOpen(this.selected?.job) });
    this.canvas.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    this.spacer = h("div", {}, this.canvas);
    this.scroller = h("div", { class: "lanes", tabindex: -1, onscroll: () => this.draw() }, this.spacer);
    this.node = h("div", {}, h("div", { class: "tools row" },
      button("−", () => this.zoom(1.6), { "aria-label": "Zoom out" }), button("+", () => this.zoom(1 / 1.6), { "aria-label": "Zoom in" }),
      button("Fit", () => this.fit()), button("Now", () => this.look(this.now - 3 * hour, 27 * hour)), h("span", { class: "grow" }), legend()), this.scroller);
    new ResizeObserver(() => this.draw()).observe(this.scroller);
    const retheme = () => (this.node.isConnected ? ((this.theme = null), this.draw()) : removeEventListener("theme", retheme));
    addEventListener("theme", retheme);
  }

  update(view) {
    const was = this.selected;
    [this.lanes, this.now, this.end] = [lanesOf(view), Date.parse(view.now), Date.parse(view.periods.at(-1).end)];
    [this.freeze, this.laneHeight] = [Date.parse(view.frozen_until) - this.now, this.lanes.length > 10 ? 26 : 42];
    this.spacer.style.height = `${axisHeight + this.lanes.length * this.laneHeight}px`;
    if (!this.moved) this.fit();
    this.select(was?.job.id && this.find(was.job.id));
    if (this.selected?.from !== was?.from) this.go(this.selected);
  }

  tick(now) {
    this.now = now;
    this.draw();
  }

  // Only what is in view is painted, once a frame at most.
  draw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      if (!this.node.offsetParent || !this.span) return;
      const begun = performance.now();
      paint(this, (this.theme ??= readTheme(this.node)));
      this.canvas.dataset.paintMilliseconds = performance.now() - begun;
    });
  }

  get width() { return this.scroller.clientWidth - labelWidth; }
  timeAt(x) { return this.from + ((x - labelWidth) / this.width) * this.span; }
  find(id) { return this.lanes.flatMap((lane) => lane.bars).find((bar) => bar.job.id === id); }

  look(from, span) {
    [this.span, this.moved] = [span, true];
    this.from = Math.max(this.now - 7 * 24 * hour - span / 2, Math.min(from, this.end));
    this.draw();
  }

  fit() {
    const last = Math.min(this.end, Math.max(this.now + 12 * hour, ...this.lanes.map((lane) => lane.bars.at(-1)?.to ?? 0))), margin = (last - this.now) / 40;
    this.look(this.now - margin, last - this.now + 2 * margin);
    this.moved = false;
  }

  zoom(factor, at = this.selected?.from ?? this.from + this.span / 2) {
    const span = Math.max(30 * minute, Math.min(this.span * factor, 2 * (this.end - this.now) + 24 * hour));
    this.look(at - ((at - this.from) * span) / this.span, span);
  }

  select(bar) {
    this.selected = bar;
    this.onSelect(bar?.job);
    this.draw();
  }

  reveal(id) {
    this.go(this.find(id));
    this.canvas.focus();
  }

  go(bar) {
    if (!bar) return;
    this.select(bar);
    if (bar.to < this.from || bar.from > this.from + 0.95 * this.span) this.look(bar.from - this.span / 3, this.span);
    const top = this.lanes.findIndex((lane) => lane.bars.includes(bar)) * this.laneHeight;
    this.scroller.scrollTop = Math.max(Math.min(this.scroller.scrollTop, top), top + this.laneHeight + axisHeight - this.scroller.clientHeight);
  }

  barAt({ offsetX, offsetY }) {
    const lane = offsetY > axisHeight && offsetX > labelWidth && this.lanes[Math.floor((offsetY - axisHeight + this.scroller.scrollTop) / this.laneHeight)];
    const within = (slack) => (bar) => bar.from <= this.timeAt(offsetX + slack) && bar.to >= this.timeAt(offsetX - slack);
    return lane ? lane.bars.find(within(0)) ?? lane.bars.find(within(3)) : undefined;
  }

  press(event) {
    this.drag = { x: event.clientX, from: this.from };
    this.canvas.setPointerCapture(event.pointerId);
  }

  move(event) {
    if (this.drag && event.buttons && (this.drag.panning ||= Math.abs(event.clientX - this.drag.x) > 4)) {
      return this.look(this.drag.from - ((event.clientX - this.drag.x) / this.width) * this.span, this.span);
    }
    const bar = this.barAt(event);
    this.canvas.style.cursor = bar ? "pointer" : "";
    this.canvas.title = bar ? `${bar.job.quantity ? `${number(bar.job.quantity)} ` : ""}${bar.label}\n${clock(bar.from)} to ${clock(bar.to)}` : "";
  }

  release(event) {
    if (!this.drag?.panning) this.select(this.barAt(event));
    this.drag = null;
  }

  wheel(event) {
    if (event.ctrlKey || event.metaKey) this.zoom(Math.exp(Math.max(-0.4, Math.min(event.deltaY / 100, 0.4))), this.timeAt(event.offsetX));
    else if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) this.look(this.from + ((event.deltaX || event.deltaY) / this.width) * this.span, this.span);
    else return;
    event.preventDefault();
  }

  key(event) {
    const busy = this.lanes.filter((lane) => lane.bars.length), at = this.selected, row = busy.findIndex((lane) => lane.bars.includes(at));
    const along = (step) => this.go(at ? busy[row].bars[busy[row].bars.indexOf(at) + step] : busy[0]?.bars[0]);
    const across = (step) => this.go(at ? busy[row + step]?.bars.reduce((a, b) => (Math.abs(b.from - at.from) < Math.abs(a.from - at.from) ? b : a)) : busy[0]?.bars[0]);
    const action = {
      ArrowLeft: () => along(-1), ArrowRight: () => along(1), ArrowUp: () => across(-1), ArrowDown: () => across(1), Enter: () => this.onOpen(at?.job), Escape: () => this.select(),
      "+": () => this.zoom(1 / 1.6), "=": () => this.zoom(1 / 1.6), "-": () => this.zoom(1.6), 0: () => this.fit(),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}
