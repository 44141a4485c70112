// @ts-check
// A plan in a production planner's figures, and what has happened to it since it was made.
import { figures, h } from "./dom.js";
import { age, count, number, percent, when, words } from "./format.js";
import { delayOf } from "./history.js";
import { orderLink } from "./lists.js";
import { crewLoad, machineLoad } from "./load.js";
import { capital, isLive, sum } from "./words.js";

/** A name, a value and a tone. @typedef {[string, unknown, string?]} Figure */

/** An order that is at risk is not on time, and no plan is all green while stock is short or events have overtaken it. @param {Standing} s @returns {Figure[]} */
export function orderFigures(s) {
  const isSound = s.on_time === s.orders && !s.items_short && !s.overtaken;
  const share = s.orders ? percent(Math.floor((100 * s.on_time) / s.orders) / 100) : "–";
  const doubt = (s.overtaken && "the plan is out of date") || (s.items_short > 0 && `${count(s.items_short, "item")} short`);
  return [
    ["Orders on time", [share, h("small", {}, `${number(s.on_time)} of ${number(s.orders)}`, doubt && `; ${doubt}`)], isSound ? "good" : "warn"],
    ["Late", [number(s.late), s.late > 0 && h("small", {}, `by ${count(s.days_late, "day")} in all`, s.unshipped > 0 && `; ${number(s.unshipped)} only to ship`)], s.late ? "bad" : ""],
    ["At risk", number(s.at_risk), s.at_risk ? "bad" : ""],
  ];
}

/** @param {string} name @param {[string, number][]} loads @returns {Figure[]} */
function busiest(name, loads) {
  const [top] = loads.filter(([, load]) => load < 1e3).sort((a, b) => b[1] - a[1]);
  return top ? [[name, [percent(top[1]), h("small", {}, top[0])], top[1] > 1 ? "warn" : ""]] : [];
}

/** @param {Planned} view @returns {Figure} */
function stockCover({ items, standing }) {
  const days = items.flatMap((item) => item.cover_days ?? []).sort((a, b) => a - b);
  const note = standing.items_short ? `${count(standing.items_short, "item")} short` : "in the median";
  return ["Stock cover", days.length ? [count(days[Math.floor(days.length / 2)], "day"), h("small", {}, note)] : "–", standing.items_short ? "warn" : ""];
}

/** @param {Standing} standing @returns {Figure} */
function againstActual({ actuals }) {
  if (!actuals.length) return ["Made of planned", "–"];
  const made = sum(actuals.map((lot) => Math.min(1, lot.good / (lot.planned || 1)))) / actuals.length;
  const inTime = actuals.filter((lot) => !delayOf(lot)).length;
  return ["Made of planned", [percent(made), h("small", {}, `${number(inTime)} of ${count(actuals.length, "lot")} in time`)], made < 0.995 || inTime < actuals.length ? "warn" : ""];
}

/** A plan that is not published is judged by the orders of all linked areas. @param {Planned} view @returns {Standing} */
function wholeStanding({ standing, showing, linked = [] }) {
  const all = [standing, ...(showing === "published" ? [] : linked.map((other) => other.standing))];
  const counts = /** @type {const} */ (["orders", "on_time", "late", "at_risk", "unshipped", "days_late", "items_short"]);
  return { ...standing, ...Object.fromEntries(counts.map((name) => [name, sum(all.map((own) => own[name]))])) };
}

/** @param {Planned} view */
export function keyFigures(view) {
  return figures([
    ...orderFigures(wholeStanding(view)),
    ...busiest("Busiest machine", view.machines.map((m) => [m.id, machineLoad(m)])),
    ...busiest("Busiest crew", (view.crews ?? []).map((crew) => [crew.id, crewLoad(crew)])),
    ["Changeovers", `${number(Math.round(10 * sum(view.machines.flatMap((m) => m.setup))) / 10)} h`],
    stockCover(view),
    againstActual(view.standing),
    ["Plan age", [age(Date.parse(view.now) - Date.parse(view.schedule.planned_at)), h("small", {}, `${count(view.standing.events, "event")} since`)]],
  ]);
}

/** @param {Schedule} s */
export function solverFigures(s) {
  const money = (/** @type {number} */ cost) => number(Math.round(100 * cost) / 100);
  const gap = s.gap === 0 ? "optimal" : s.gap == null ? "–" : percent(s.gap, 1);
  const kinds = Object.entries(s.costs ?? {}).filter(([, cost]) => cost !== 0).map(([kind, cost]) => [capital(words(kind)), money(cost)]);
  return figures([["Cost", money(s.cost)], ...kinds, ["Bound", s.bound == null ? "–" : money(s.bound)], ["Gap to the bound", gap]]);
}

const mostRisks = 8;

/** @param {Planned} view */
export function freshness(view) {
  const { overtaken, risks, events, latest } = view.standing;
  if (!risks.length && !overtaken && !(events && isLive(view))) return null;
  const tone = risks.length ? "bad" : overtaken ? "warn" : "info";
  const more = (/** @type {number} */ left) => left > 0 && h("li", { class: "soft" }, `and ${number(left)} more`);
  const happened = events > 0 && h("details", { id: "happened" }, h("summary", {}, `${count(events, "event")} since the plan was made, on `, when(view.schedule.planned_at)),
    h("ul", {}, latest.map((event) => h("li", {}, when(event.time), `: ${event.what}`)), more(events - latest.length)));
  const atRisk = risks.length > 0 && h("ul", { id: "risks" },
    risks.slice(0, mostRisks).map((risk) => h("li", {}, orderLink(view, risk), ` is at risk: ${risk.reason}. `,
      risk.expected ? ["It would be ready on ", when(risk.expected), "."] : "It would not be ready within the horizon.")), more(risks.length - mostRisks));
  return h("div", { class: `banner news ${tone}` }, overtaken && h("div", {}, h("b", {}, "This plan is out of date: "), `${overtaken}.`), atRisk, happened);
}
