// @ts-check
// Paints the Gantt chart on a canvas, which stays smooth where thousands of elements would not. Only what is in view is painted.
import { h } from "./dom.js";
import { clock, date, day, minute, number, offset, percent, timeOfDay } from "./format.js";
import { barsWithin } from "./lanes.js";

/** @typedef {import("./gantt.js").Gantt} Gantt */

export const axisHeight = 40;

/** @param {string} name @param {number} share */
const tint = (name, share) => `color-mix(in srgb, var(--${name}) ${share}%, transparent)`;

/** @type {Fields} */
const marks = {
  Changeover: "var(--soft)",
  Cleaning: "light-dark(#0e8ea3, #3fc6dc)",
  Closed: "var(--closed)",
  Overtime: tint("warn", 20),
  Downtime: tint("bad", 60),
  Frozen: tint("accent", 16),
  Made: "var(--good)",
  Short: "light-dark(#e08a00, #f2b650)",
  Late: "var(--bad)",
};

export function legend() {
  const keys = Object.entries(marks).map(([name, colour]) => {
    const swatch = name === "Downtime" ? `repeating-linear-gradient(135deg, ${colour} 0 2px, transparent 0 4px)` : colour;
    return h("span", { class: "key", style: { "--swatch": swatch } }, name);
  });
  return h("span", { class: "row tight legend" }, keys);
}

/** Resolves the style sheet's colours, which a canvas cannot do itself. @param {HTMLElement} within @returns {Fields} */
export function readTheme(within) {
  const probe = within.appendChild(h("i"));
  const named = ["card", "line", "ink", "soft", "accent"].map((name) => [name, `var(--${name})`]);
  /** @type {Fields} */
  const theme = {};
  for (const [name, colour] of [...named, ...Object.entries(marks), ["scheme", "light-dark(#fff, #000)"]]) {
    probe.style.color = colour;
    theme[name] = getComputedStyle(probe).color;
  }
  probe.remove();
  theme.pastel = theme.scheme === "rgb(0, 0, 0)" ? "42% 36%" : "68% 77%";
  return theme;
}

class Pen {
  /** @param {Gantt} gantt @param {Fields} theme */
  constructor(gantt, theme) {
    const { canvas, scroller } = gantt;
    this.theme = theme;
    this.from = gantt.from;
    this.span = gantt.span;
    this.left = gantt.labelWidth;
    this.width = scroller.clientWidth;
    this.height = scroller.clientHeight;
    canvas.style.height = `${this.height}px`;
    const [across, down] = [this.width, this.height].map((pixels) => Math.round(pixels * devicePixelRatio));
    if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
    this.c = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.c.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.c.font = "12px system-ui, sans-serif";
    this.c.textBaseline = "middle";
  }

  /** What lies far outside is drawn just outside. @param {number} time */
  x(time) {
    return Math.max(this.left - 9, Math.min(this.left + ((time - this.from) / this.span) * (this.width - this.left), this.width + 9));
  }

  /** @param {Stretch} stretch */
  sees({ from, to }) {
    return to > this.from && from < this.from + this.span;
  }

  /** @param {string | CanvasPattern} colour @param {[number, number, number, number]} rectangle */
  box(colour, ...rectangle) {
    this.c.fillStyle = colour;
    this.c.fillRect(...rectangle);
  }

  /** @param {string | CanvasPattern} colour @param {Stretch} stretch @param {number} top @param {number} height */
  band(colour, stretch, top, height) {
    if (this.sees(stretch)) this.box(colour, this.x(stretch.from), top, Math.max(this.x(stretch.to) - this.x(stretch.from), 1), height);
  }

  /** @param {string} colour @param {number} thickness @param {[number, number, number, number]} rectangle */
  outline(colour, thickness, ...rectangle) {
    this.c.strokeStyle = colour;
    this.c.lineWidth = thickness;
    this.c.strokeRect(...rectangle);
  }

  /** @param {string} colour @param {string} text @param {number} left @param {number} middle */
  text(colour, text, left, middle, room = Infinity) {
    let shown = text;
    while (shown.length > 2 && this.c.measureText(shown).width > room) shown = `${shown.slice(0, Math.min(shown.length - 2, room / 4))}…`;
    this.c.fillStyle = colour;
    this.c.fillText(shown, left, middle);
  }

  /** Stripes keep downtime from passing for a red lot. */
  hatching() {
    const tile = h("canvas", { width: 8, height: 8 });
    const c = tile.getContext("2d");
    c.strokeStyle = this.theme.Downtime;
    c.lineWidth = 2;
    c.stroke(new Path2D("M-4 4 4-4M0 8 8 0M4 12 12 4"));
    return this.c.createPattern(tile, "repeat") ?? this.theme.Downtime;
  }
}

/** Returns how many bars it has painted. @param {Gantt} gantt @param {Fields} theme */
export function paint(gantt, theme) {
  const pen = new Pen(gantt, theme);
  const { laneHeight, scroller, from, span, now } = gantt;
  const first = Math.floor(scroller.scrollTop / laneHeight);
  const shown = gantt.lanes.slice(first, first + Math.ceil(pen.height / laneHeight)).map((lane, n) => ({ lane, top: axisHeight + (first + n) * laneHeight - scroller.scrollTop }));
  const step = tickStep(span, pen.width - pen.left);

  pen.box(theme.Closed, 0, 0, pen.width, pen.height);
  const hatching = shown.some(({ lane }) => lane.down.length > 0) ? pen.hatching() : "";
  for (const { lane, top } of shown) paintCalendar(pen, lane, top, laneHeight, hatching);
  for (const time of ticks(from, span, step)) pen.box(theme.line, Math.round(pen.x(time)), axisHeight, 1, pen.height);
  if (gantt.freeze > 0) pen.band(theme.Frozen, { from: now, to: now + gantt.freeze }, axisHeight, pen.height);
  let painted = 0;
  for (const { lane, top } of shown) painted += paintBars(pen, gantt, lane, top + 0.14 * laneHeight, 0.7 * laneHeight);
  paintHandovers(pen, gantt);
  for (const { lane, top } of shown) {
    if (gantt.ghost?.lane.id === lane.id) paintGhost(pen, gantt.ghost, top + 0.14 * laneHeight, 0.7 * laneHeight);
  }

  paintAxis(pen, step);
  pen.box(theme.accent, pen.x(now) - 1, axisHeight - 8, 2, pen.height);
  pen.box(theme.card, 0, 0, pen.left, pen.height);
  for (const { lane, top } of shown) pen.text(lane.area ? theme.accent : theme.ink, lane.area ? `${lane.id} · ${lane.area}` : lane.id, 12, top + laneHeight / 2, pen.left - 18);
  pen.box(theme.card, 0, 0, pen.left, axisHeight);
  pen.box(theme.line, pen.left - 1, 0, 1, pen.height);
  pen.box(theme.line, 0, axisHeight - 1, pen.width, 1);
  return painted;
}

/** @param {Pen} pen @param {Lane} lane @param {number} top @param {number} height @param {string | CanvasPattern} hatching */
function paintCalendar(pen, lane, top, height, hatching) {
  const { theme } = pen;
  if (lane.area) pen.box(theme.card, 0, top, pen.width, height);
  for (const stretch of [...lane.regular, ...lane.overtime]) pen.band(theme.card, stretch, top, height);
  for (const stretch of lane.overtime) pen.band(theme.Overtime, stretch, top, height);
  for (const stretch of lane.down) pen.band(hatching, stretch, top, height);
  pen.box(theme.line, 0, top + height - 1, pen.width, 1);
}

/** An arrow leads from each step to the next. Parts that go on in batches leave before their step has ended. @param {Pen} pen @param {Gantt} gantt */
function paintHandovers(pen, gantt) {
  const { c } = pen;
  const middleOf = (/** @type {Bar} */ bar) => axisHeight + (gantt.lanes.findIndex((lane) => lane.id === bar.job.machine) + 0.5) * gantt.laneHeight - gantt.scroller.scrollTop;
  c.strokeStyle = pen.theme.accent;
  c.lineWidth = 1.5;
  for (const [from, to] of gantt.handovers.filter((pair) => pair.every((bar) => gantt.laneOf(bar)))) {
    const right = pen.x(to.from);
    const left = Math.min(pen.x(from.to), right - 6);
    const bend = Math.max(left, right - 8);
    c.stroke(new Path2D(`M${left} ${middleOf(from)}H${bend}V${middleOf(to)}H${right}m-4 -4 4 4 -4 4`));
  }
}

/** @param {number} span @param {number} width */
function tickStep(span, width) {
  const steps = [5, 15, 30, 60, 180, 360, 720, 1440, 2880, 10080, 40320].map((minutes) => minutes * minute);
  return steps.find((step) => (step / span) * width > (step < day ? 44 : 72)) ?? 182 * day;
}

/** They follow the plant's clocks, and weeks begin on Monday. @param {number} from @param {number} span @param {number} step */
function* ticks(from, span, step) {
  const monday = 4 * day;
  for (let wall = Math.floor((from + offset(from) - monday) / step) * step + monday; ; wall += step) {
    const time = wall - offset(wall - offset(wall));
    if (time > from + span) return;
    yield time;
  }
}

/** @param {Pen} pen @param {number} step */
function paintAxis(pen, step) {
  const { theme, from, span } = pen;
  const days = [...ticks(from, span, Math.max(step, day))];
  pen.box(theme.card, 0, 0, pen.width, axisHeight);
  for (const [n, time] of days.entries()) {
    const left = Math.max(pen.x(time), pen.left);
    const right = n + 1 < days.length ? pen.x(days[n + 1]) : pen.width;
    pen.box(theme.line, Math.round(pen.x(time)), 0, 1, axisHeight);
    if (right - left > 68) pen.text(theme.ink, date(time), left + 5, 12);
  }
  for (const time of step < day ? ticks(from, span, step) : []) {
    if (time >= from) pen.text(theme.soft, timeOfDay(time), pen.x(time) + 4, 29);
  }
}

/** A plain bar that ends within the pixel of the one before it adds nothing. @param {Pen} pen @param {Gantt} gantt @param {Lane} lane @param {number} top @param {number} height */
function paintBars(pen, gantt, lane, top, height) {
  let painted = 0;
  let reached = -Infinity;
  for (const bar of barsWithin(lane, pen.from, pen.from + pen.span)) {
    const isLit = gantt.lit?.has(bar.job.id);
    const right = pen.x(bar.to);
    if (right < reached + 1 && !isLit && !bar.late && bar !== gantt.selected) continue;
    reached = right;
    painted += Number(pen.sees(bar));
    paintBar(pen, bar, top, height, isLit === false ? 0.18 : 1);
    if (pen.sees(bar) && (bar === gantt.selected || isLit || bar.job.pinned)) {
      const isChosen = bar === gantt.selected;
      pen.outline(isChosen ? pen.theme.ink : pen.theme.accent, isChosen ? 2 : 1.5, pen.x(bar.from), top, Math.max(right - pen.x(bar.from) - 0.6, 1), height);
    }
  }
  return painted;
}

/** The lightest shade and the darkest, in percent. They are the same in both themes, as the cloth is. */
const lightest = 90;
const darkest = 24;

/** @param {Bar} bar @param {Fields} theme */
function coloursOf({ hue, saturation, depth }, theme) {
  if (depth === undefined) return { colour: `hsl(${hue} ${theme.pastel})`, ink: theme.ink };
  const lightness = lightest + depth * (darkest - lightest);
  return { colour: `hsl(${hue} ${saturation}% ${lightness}%)`, ink: lightness < 55 ? "#fff" : "#111" };
}

/** @param {Pen} pen @param {Bar} bar @param {number} top @param {number} height @param {number} strength */
function paintBar(pen, bar, top, height, strength) {
  const { c, theme } = pen;
  const { job } = bar;
  const left = pen.x(bar.from);
  const width = Math.max(pen.x(bar.to) - left - 0.6, 1);
  const { colour, ink } = coloursOf(bar, theme);
  c.globalAlpha = strength;
  if (bar.setup) pen.band(job.changeover?.cleaning ? theme.Cleaning : theme.Changeover, bar.setup, top + height * 0.3, height * 0.4);
  if (pen.sees(bar)) {
    c.globalAlpha = job.fill != null || bar.finished ? 0.4 * strength : strength;
    pen.box(colour, left, top, width, height);
    c.globalAlpha = strength;
    if (job.fill != null) pen.box(colour, left, top + height * (1 - job.fill), width, height * job.fill);
    for (const pause of bar.pauses) {
      pen.band(theme.Closed, pause, top, height * 0.45);
      pen.band(theme.Closed, pause, top + height * 0.55, height * 0.45);
    }
    paintProgress(pen, bar, top + height - 4);
    if (bar.late) pen.box(theme.Late, left, top, width, 3);
    const start = Math.max(left, pen.left) + 4;
    const room = left + width - start - 3;
    if (room > 24) pen.text(ink, labelOf(bar, room), start, top + height / 2 + 1, room);
  }
  c.globalAlpha = 1;
}

/** What a finished lot has not made is marked as short. @param {Pen} pen @param {Bar} bar @param {number} top */
function paintProgress(pen, { from, to, made, finished }, top) {
  if (made === undefined) return;
  const reached = from + (to - from) * made;
  if (finished && made < 0.9999) pen.band(pen.theme.Short, { from: reached, to }, top, 4);
  if (made > 0 || !finished) pen.band(pen.theme.Made, { from, to: reached + 1 }, top, 4);
}

/** @param {Bar} bar @param {number} room */
function labelOf({ job, label }, room) {
  const amount = job.fill != null ? percent(job.fill) : number(job.quantity);
  return `${job.pinned ? "◆ " : ""}${label}${room > 130 ? ` · ${amount}` : ""}`;
}

/** @param {Pen} pen @param {Ghost} ghost @param {number} top @param {number} height */
function paintGhost(pen, { bar, from }, top, height) {
  const left = pen.x(from);
  const width = Math.max(pen.x(from + bar.to - bar.from) - left, 3);
  pen.c.globalAlpha = 0.75;
  pen.box(coloursOf(bar, pen.theme).colour, left, top, width, height);
  pen.c.globalAlpha = 1;
  pen.c.setLineDash([4, 3]);
  pen.outline(pen.theme.ink, 2, left, top, width, height);
  pen.c.setLineDash([]);
  const room = pen.c.measureText(clock(from)).width + 10;
  const beside = left - room - 4 > pen.left ? left - room - 4 : left + width + 4;
  pen.box(pen.theme.ink, beside, top + height / 2 - 9, room, 18);
  pen.text(pen.theme.card, clock(from), beside + 5, top + height / 2 + 1);
}
