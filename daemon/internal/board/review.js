// @ts-check
// The tabs that look from further away: standards against the floor, capacity by week, and the weeks that have passed.
import { complain, edit } from "./actions.js";
import { button, chip, empty, filtered, h, svg, table } from "./dom.js";
import { count, date, number, percent } from "./format.js";
import { excelLink } from "./lists.js";
import { may } from "./user.js";
import { isLive } from "./words.js";

/** @param {View} view @param {string} list @param {unknown[]} words */
const tools = (view, list, ...words) => h("div", { class: "tools row" }, h("span", { class: "grow soft" }, words), excelLink(view.which, list));

/** @param {string} tone @param {string} name */
const key = (tone, name) => h("span", { class: `key ${tone}`, style: { "--swatch": "var(--tone, var(--soft))" } }, name);

/** Two bars on one scale. @param {number} stated @param {number} seen @param {boolean} isWrong @param {(value: number) => string} text */
function pair(stated, seen, isWrong, text) {
  const width = (/** @type {number} */ value) => (150 * value) / Math.max(stated, seen, 1e-9);
  /** @param {number} y @param {number} value @param {string} tone @param {string} name */
  const bar = (y, value, tone, name) => [svg("rect", { class: tone, y, width: width(value), height: 12 }), svg("text", { x: width(value) + 5, y: y + 10 }, `${text(value)} ${name}`)];
  return svg("svg", { class: "pair", viewBox: "0 0 250 28", role: "img", "aria-label": `Stated ${text(stated)}, seen ${text(seen)}` },
    bar(0, stated, "plain", "stated"), bar(15, seen, isWrong ? "bad" : "info", "seen"));
}

/** @param {View} view */
export function standardsTab(view) {
  const standards = view.review?.standards ?? [];
  if (!standards.length) return empty("The floor has not shown enough yet", "Lots that are reported started and finished appear here, and so do the rows of the table history.");
  /** @param {Standard} s */
  function cells(s) {
    const differs = s.seen_minutes !== s.stated_minutes || s.seen_yield !== s.stated_yield;
    const take = () => edit({ plant: view.place.plant }, { changes: [s.change] }).catch(complain);
    return [
      h("b", {}, s.item, s.step && `, step ${s.step}`), s.machine, number(s.lots),
      [pair(s.stated_minutes, s.seen_minutes, Boolean(s.wrong) && Math.abs(s.seen_minutes / s.stated_minutes - 1) > 0.05, number), h("small", {}, s.per_lot ? "for a lot" : "for a unit")],
      pair(s.stated_yield, s.seen_yield, Boolean(s.wrong) && Math.abs(s.seen_yield - s.stated_yield) > 0.01, (share) => percent(share, 1)),
      [s.wrong && chip("wrong", "bad"), " ", differs && s.change && may("planner") && isLive(view) && button("Take the seen value", take, { class: "link take" })],
    ];
  }
  return [
    tools(view, "standards", "A standard is wrong if chance does not explain the difference. With few lots, the seen value leans on the machine's other items."),
    filtered("find-standard", "Filter by item or machine", standards, (/** @type {Standard} */ s) => `${s.item} ${s.machine}`,
      (/** @type {Standard[]} */ found) => table(["Item", "Machine", "Lots", "Minutes", "Yield", ""], found, cells)),
  ];
}

/**
 * Bars side by side for each week, under an optional limit.
 * @param {string} title @param {string[]} weeks @param {{name: string, tone: (week: number) => string, values: (number | null)[]}[]} series
 * @param {(value: number) => string} text @param {number[]} [limits]
 */
function weekChart(title, weeks, series, text, limits = []) {
  const top = Math.max(1, ...limits, ...series.flatMap((each) => each.values.map((value) => value ?? 0)));
  const y = (/** @type {number} */ value) => 92 - (80 * value) / top;
  const step = 255 / Math.max(weeks.length, 3);
  const width = (0.7 * step) / series.length;
  const every = Math.ceil(weeks.length / 5);
  /** @param {string} week @param {number} w */
  const column = (week, w) => [
    series.map(({ name, tone, values }, n) => values[w] != null &&
      svg("rect", { class: tone(w), x: 45 + (w + 0.15) * step + n * width, width: 0.92 * width, y: y(values[w]), height: 92 - y(values[w]) }, svg("title", {}, `${name}: ${text(values[w])}`))),
    limits[w] != null && svg("path", { class: "limit", d: `M${45 + w * step} ${y(limits[w])}h${step}` }),
    w % every === 0 && svg("text", { x: 45 + (w + 0.5) * step, y: 105, "text-anchor": "middle" }, week),
  ];
  const told = series.map(({ name, values }) => `${name} ${values.map((value) => (value == null ? "none" : text(value))).join(", ")}`).join("; ");
  return svg("svg", { viewBox: "0 0 300 110", role: "img", "aria-label": `${title}: ${told}` },
    svg("path", { class: "grid", d: "M45 92H300" }), svg("text", { x: 40, y: 16, "text-anchor": "end" }, text(top)), weeks.map(column));
}

/** @param {string} start */
const weekName = (start) => date(start).slice(4);

/** @param {View} view */
export function capacityTab(view) {
  const capacity = view.review?.capacity;
  if (!capacity?.centres.length) return empty("The area has no machines");
  const weeks = capacity.weeks.map((week) => weekName(week.start));
  /** @param {Centre} c */
  const chart = (c) => h("figure", {}, h("figcaption", { class: "row" }, h("b", { class: "grow" }, c.id), c.id === capacity.bottleneck && chip("bottleneck", "warn")),
    weekChart(`Hours of ${c.id}`, weeks, [
      { name: "Planned", tone: () => "info", values: c.planned },
      { name: "Needed", tone: (w) => (c.needed[w] > c.available[w] ? "bad" : "good"), values: c.needed },
    ], (hours) => `${number(hours)} h`, c.available));
  const isBottleneck = (/** @type {Centre} */ c) => Number(c.id === capacity.bottleneck);
  return [
    tools(view, "capacity", key("info", "Planned"), " ", key("good", "Needed to be on time"), " ", key("bad", "More than there is"), " The dashed line is the hours of the regular shifts."),
    h("div", { class: "multiples", id: "capacity" }, capacity.centres.toSorted((a, b) => isBottleneck(b) - isBottleneck(a)).map(chart)),
  ];
}

/** @param {View} view */
export function weeksTab(view) {
  const weeks = view.review?.weeks ?? [];
  if (!weeks.length) return empty("There is nothing to look back on yet", "A week appears once an order was due in it, or a day of its plan has passed.");
  const names = weeks.map((week) => weekName(week.start));
  /** @param {string} name @param {string} tone @param {"on_time" | "as_promised" | "as_planned"} part @param {"orders" | "lots"} whole */
  const shares = (name, tone, part, whole) => ({ name, tone: () => tone, values: weeks.map((week) => (week[whole] ? week[part] / week[whole] : null)) });
  const of = (/** @type {number} */ part, /** @type {number} */ whole, noun = "order") => (whole ? `${number(part)} of ${count(whole, noun)}` : "–");
  return [
    tools(view, "weeks", "It reaches back as far as the plant's state is kept."),
    h("div", { class: "halves", id: "weeks" },
      h("figure", {}, h("figcaption", {}, h("b", {}, "Orders shipped "), key("good", "by their due time"), " ", key("info", "by their first promise")),
        weekChart("Orders shipped", names, [shares("By their due time", "good", "on_time", "orders"), shares("By their first promise", "info", "as_promised", "orders")], percent)),
      h("figure", {}, h("figcaption", {}, h("b", {}, "Lots done "), key("info", "as the plan stood that morning")),
        weekChart("Lots done", names, [shares("As planned", "info", "as_planned", "lots")], percent))),
    table(["Week from", "On time", "As first promised", "Lots as planned"], weeks.toReversed(), (/** @type {PastWeek} */ week) =>
      [date(week.start), of(week.on_time, week.orders), of(week.as_promised, week.orders), of(week.as_planned, week.lots, "lot")]),
  ];
}
