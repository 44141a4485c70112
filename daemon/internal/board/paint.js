// Paints the Gantt chart on a canvas, which stays smooth where thousands of elements would not.
import { h } from "./dom.js";
import { date, day, minute, number, offset, percent, timeOfDay } from "./format.js";

export const labelWidth = 130, axisHeight = 40;

const tint = (name, share) => `color-mix(in srgb, var(--${name}) ${share}%, transparent)`;
const marks = {
  Changeover: "var(--soft)", Cleaning: "light-dark(#0e8ea3, #3fc6dc)", Closed: "var(--closed)", Overtime: tint("warn", 20), Downtime: tint("bad", 60),
  Frozen: tint("accent", 16), Progress: "var(--good)", "For a late order": "var(--bad)",
};

export const legend = () => Object.entries(marks).map(([name, colour]) => h("span", { class: "key", style: { "--swatch": name === "Downtime" ? `repeating-linear-gradient(135deg, ${colour} 0 2px, transparent 0 4px)` : colour } }, name));

// readTheme resolves the style sheet's colours, which a canvas cannot do itself.
export function readTheme(within) {
  const probe = within.appendChild(h("i")), theme = {};
  const named = Object.fromEntries(["card", "line", "ink", "soft", "accent"].map((name) => [name, `var(--${name})`]));
  for (const [name, colour] of Object.entries({ ...named, ...marks, scheme: "light-dark(#fff, #000)" })) {
    probe.style.color = colour;
    theme[name] = getComputedStyle(probe).color;
  }
  probe.remove();
  return { ...theme, shade: theme.scheme === "rgb(0, 0, 0)" ? "42% 36%" : "68% 77%" };
}

export function paint(gantt, theme) {
  const { canvas, scroller, lanes, laneHeight, from, span } = gantt, ratio = devicePixelRatio;
  const width = scroller.clientWidth, height = scroller.clientHeight, c = canvas.getContext("2d");
  if (canvas.width !== Math.round(width * ratio) || canvas.height !== Math.round(height * ratio)) {
    [canvas.width, canvas.height, canvas.style.height] = [Math.round(width * ratio), Math.round(height * ratio), `${height}px`];
  }
  c.setTransform(ratio, 0, 0, ratio, 0, 0);
  [c.font, c.textBaseline] = ["12px system-ui, sans-serif", "middle"];
  const x = (time) => Math.max(labelWidth - 9, Math.min(labelWidth + ((time - from) / span) * (width - labelWidth), width + 9));
  const pen = {
    c, theme, x, sees: (s) => s.to > from && s.from < from + span,
    box(colour, ...rectangle) { c.fillStyle = colour; c.fillRect(...rectangle); },
    band(colour, s, top, thickness) { if (pen.sees(s)) pen.box(colour, x(s.from), top, Math.max(x(s.to) - x(s.from), 1), thickness); },
    text(colour, text, left, middle, room) {
      while (text.length > 2 && c.measureText(text).width > room) text = `${text.slice(0, Math.min(text.length - 2, room / 4))}…`;
      c.fillStyle = colour;
      c.fillText(text, left, middle);
    },
  };
  const shown = lanes.map((lane, row) => [lane, axisHeight + row * laneHeight - scroller.scrollTop]).filter(([, top]) => top + laneHeight > axisHeight && top < height);
  const step = [5, 15, 30, 60, 180, 360, 720, 1440, 2880, 10080, 40320].map((m) => m * minute).find((s) => (s / span) * (width - labelWidth) > (s < day ? 44 : 72)) ?? 182 * day;

  pen.box(theme.Closed, 0, 0, width, height);
  for (const [lane, top] of shown) {
    for (const s of [...lane.regular, ...lane.overtime]) pen.band(theme.card, s, top, laneHeight);
    for (const s of lane.overtime) pen.band(theme.Overtime, s, top, laneHeight);
    for (const s of lane.down) pen.band((theme.hatching ??= hatching(c, theme.Downtime)), s, top, laneHeight);
    pen.box(theme.line, 0, top + laneHeight - 1, width, 1);
  }
  for (const time of ticks(from, span, step)) pen.box(theme.line, Math.round(x(time)), axisHeight, 1, height);
  if (gantt.freeze > 0) pen.band(theme.Frozen, { from: gantt.now, to: gantt.now + gantt.freeze }, axisHeight, height);
  for (const [lane, top] of shown) for (const bar of lane.bars) paintBar(pen, bar, top + laneHeight * 0.14, laneHeight * 0.7, bar === gantt.selected);

  pen.box(theme.card, 0, 0, width, axisHeight);
  paintAxis(pen, from, span, step, width);
  pen.box(theme.accent, x(gantt.now) - 1, axisHeight - 8, 2, height);
  pen.box(theme.card, 0, 0, labelWidth, height);
  for (const [lane, top] of shown) pen.text(theme.ink, lane.id, 14, top + laneHeight / 2, labelWidth - 22);
  pen.box(theme.card, 0, 0, labelWidth, axisHeight);
  pen.box(theme.line, labelWidth - 1, 0, 1, height);
  pen.box(theme.line, 0, axisHeight - 1, width, 1);
}

// hatching keeps downtime from passing for a red lot.
function hatching(context, colour) {
  const tile = h("canvas", { width: 8, height: 8 }), c = tile.getContext("2d");
  [c.strokeStyle, c.lineWidth] = [colour, 2];
  c.stroke(new Path2D("M-4 4 4-4M0 8 8 0M4 12 12 4"));
  return context.createPattern(tile, "repeat");
}

function* ticks(from, span, step) {
  const monday = 4 * day;
  for (let wall = Math.floor((from + offset(from) - monday) / step) * step + monday; ; wall += step) {
    const time = wall - offset(wall - offset(wall));
    if (time > from + span) return;
    yield time;
  }
}

function paintAxis({ theme, x, box, text }, from, span, step, width) {
  const days = [...ticks(from, span, Math.max(step, day))];
  days.forEach((time, i) => {
    const left = Math.max(x(time), labelWidth);
    box(theme.line, Math.round(x(time)), 0, 1, axisHeight);
    if ((i + 1 < days.length ? x(days[i + 1]) : width) - left > 68) text(theme.ink, date(time), left + 5, 12, 200);
  });
  if (step < day) for (const time of ticks(from, span, step)) if (time >= from) text(theme.soft, timeOfDay(time), x(time) + 4, 29, 200);
}

function paintBar(pen, bar, top, height, selected) {
  const { c, theme, x } = pen, { job, report } = bar;
  if (bar.setup) pen.band(job.changeover.cleaning ? theme.Cleaning : theme.Changeover, bar.setup, top + height * 0.3, height * 0.4);
  if (!pen.sees(bar)) return;
  const left = x(bar.from), width = Math.max(x(bar.to) - left - 0.6, 1), colour = `hsl(${bar.hue} ${theme.shade})`;
  c.globalAlpha = job.fill != null || report?.finished ? 0.4 : 1;
  pen.box(colour, left, top, width, height);
  c.globalAlpha = 1;
  if (job.fill != null) pen.box(colour, left, top + height * (1 - job.fill), width, height * job.fill);
  for (const pause of bar.pauses ?? []) for (const edge of [top, top + height * 0.55]) pen.band(theme.Closed, pause, edge, height * 0.45);
  if (report) pen.band(theme.Progress, { from: bar.from, to: bar.from + (bar.to - bar.from) * (report.finished ? 1 : Math.min(1, report.good / (job.quantity || Infinity))) + 1 }, top + height - 4, 4);
  if (bar.late || job.overdue || job.blocked) pen.box(theme["For a late order"], left, top, width, 3);
  if (width > 34) {
    const start = Math.max(left, labelWidth) + 4, room = left + width - start - 3, amount = job.fill != null ? percent(job.fill) : number(job.quantity);
    if (room > 24) pen.text(theme.ink, `${job.pinned ? "◆ " : ""}${bar.label}${room > 130 ? ` · ${amount}` : ""}`, start, top + height / 2 + 1, room);
  }
  if (selected || job.pinned) {
    [c.strokeStyle, c.lineWidth] = selected ? [theme.ink, 2] : [theme.accent, 1.5];
    c.strokeRect(left, top, width, height);
  }
}
