// The tabs that are charts.
import { link } from "./api.js";
import { chip, empty, filtered, h, svg, table } from "./dom.js";
import { number, percent, period, rough } from "./format.js";

function scale(values, from, to) {
  const low = Math.min(...values), high = Math.max(...values);
  return Object.assign((value) => (high > low ? from + ((to - from) * (value - low)) / (high - low) : (from + to) / 2), { low, high });
}

const label = (x, y, text, anchor = "start", more) => svg("text", { x, y, "text-anchor": anchor, ...more }, text);

function stockChart(item, periods) {
  const y = scale([0, 1e-9, item.minimum, ...item.stock], 88, 8), step = 250 / item.stock.length, lowest = Math.min(...item.stock);
  const name = (t) => (t ? `end of ${period(periods[t - 1])}` : "now");
  const tone = (level) => (level < 0 ? "bad" : level < item.minimum ? "warn" : "info");
  return h("figure", {}, h("figcaption", { class: "row" }, h("b", { class: "grow" }, item.id, " ", h("small", {}, item.unit)),
    lowest < 0 && chip(`short by ${number(-lowest)}`, "bad")),
    svg("svg", { viewBox: "0 0 300 106", role: "img", "aria-label": `Stock of ${item.id}: ${item.stock.map(number).join(", ")}` },
      item.stock.map((level, t) => svg("rect", { class: tone(level), x: 50 + t * step, width: 0.85 * step, y: y(Math.max(level, 0)), height: Math.abs(y(level) - y(0)) },
        svg("title", {}, `${number(level)}, ${name(t)}`))),
      svg("path", { class: "grid", d: `M50 ${y(0)}H300` }), item.minimum > 0 && svg("path", { class: "limit", d: `M50 ${y(item.minimum)}H300` }),
      label(45, 12, rough(y.high), "end"), label(45, 91, rough(y.low), "end"), label(50, 103, "now"), label(300, 103, period(periods.at(-1)), "end")));
}

export function stockTab({ items, periods }) {
  const most = 60, short = (item) => item.stock.some((level) => level < 0);
  if (!items.length) return empty("The area has no items");
  return filtered("find-item", "Find an item", items.toSorted((a, b) => short(b) - short(a)), (item) => item.id, (found) => [
    h("div", { class: "multiples" }, found.slice(0, most).map((item) => stockChart(item, periods))),
    h("p", { class: "tools soft" }, "Stock at each period's end, after open orders and forecasts. The dashed line is the minimum.",
      found.length > most && ` Search to see the other ${found.length - most} items.`)]);
}

const titles = { cost: "Cost per kg", deviation: "Deviation (kg)", weight: "Weight (kg)", setup: "Setup cost", holding: "Holding cost", oven: "Oven cost" };

export function frontTab(view) {
  const { front } = view.schedule;
  if (!front) return empty("This planner has one objective, and so no front");
  const [first, second, third] = front.objectives, of = (name) => front.alternatives.map((a) => a.values[name]);
  const x = scale(of(second), 90, 590), y = scale(of(first), 290, 20), shade = scale(of(third), 0.1, 0.9);
  const isChosen = (a) => a.alternative === front.chosen;
  // Only the latest front has its plans stored.
  const href = (a) => view.showing !== "version" && view.showing !== "what_if" && link({ ...view.place, tab: "front", alternative: a.alternative });
  const describe = (a) => `Alternative ${a.alternative}: ${front.objectives.map((name) => `${titles[name]} ${number(a.values[name])}`).join(", ")}`;
  const ticks = (axis) => [...new Set([0, 1, 2, 3, 4].map((i) => axis.low + ((axis.high - axis.low) * i) / 4))];
  return h("div", { class: "halves" },
    h("figure", {}, svg("svg", { viewBox: "0 0 620 345", role: "group", "aria-label": "The Pareto front" },
      ticks(y).map((value) => [svg("path", { class: "grid", d: `M75 ${y(value)}H610` }), label(70, y(value) + 4, rough(value), "end")]),
      ticks(x).map((value) => label(x(value), 318, rough(value), "middle")),
      label(340, 340, titles[second], "middle"), label(-155, 12, titles[first], "middle", { transform: "rotate(-90)" }),
      front.alternatives.toReversed().map((a) => svg("a", { href: href(a), tabindex: -1, "aria-current": isChosen(a) && "true" },
        svg("circle", { cx: x(a.values[second]), cy: y(a.values[first]), r: 8, "fill-opacity": shade(a.values[third]) }, svg("title", {}, describe(a)))))),
      h("figcaption", { class: "soft" }, `No plan here beats another in all three. A stronger colour is a higher ${titles[third].toLowerCase()}. Choose one to preview it, with these figures worked out again around what has frozen since.`)),
    table(["Rank", "Score", ...front.objectives.map((name) => `${titles[name]} · ${percent(front.weights[name])}`), ""], front.alternatives,
      (a) => [a.rank, a.score.toFixed(3), ...front.objectives.map((name) => number(a.values[name])),
        isChosen(a) ? chip("shown", "info") : href(a) && h("a", { class: "preview", href: href(a), "aria-label": `Preview. ${describe(a)}` }, "Preview")], isChosen));
}
