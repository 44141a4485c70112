// @ts-check
// How full the machines and the crews are.
import { chip, h, meter, table } from "./dom.js";
import { number, percent, period, when } from "./format.js";
import { runOf, sum, whatOf } from "./words.js";

/** @param {Machine} m */
export const machineLoad = (m) => (sum(m.production) + sum(m.setup)) / Math.max(sum(m.capacity), 1e-9);

/** @param {Crew} crew */
export const crewLoad = (crew) => sum(crew.work) / Math.max(sum(crew.capacity), 1e-9);

/** All are hours. @param {number} work @param {number} setup @param {number} capacity */
function cell(work, setup, capacity) {
  const whole = Math.max(capacity, work + setup);
  if (whole === 0) return h("span", { class: "soft" }, "closed");
  const tone = work + setup > capacity + 0.02 ? "warn" : "info";
  return h("div", { title: `${number(work)} h of work and ${number(setup)} h of changeovers, in ${number(capacity)} h of shifts` },
    capacity ? percent((work + setup) / capacity) : "overtime", meter([work / whole, tone], [setup / whole, ""]));
}

/** @param {Planned} view */
export function loadTab({ machines, crews, periods, schedule }) {
  const days = periods.map(period);
  const fill = (share = 0) => [percent(share), meter([share, "good"])];
  return [
    h("h3", {}, "Load on regular shifts"),
    table(["Machine", "In all", ...days], machines, (/** @type {Machine} */ m) =>
      [h("b", {}, m.id), cell(sum(m.production), sum(m.setup), sum(m.capacity)), ...periods.map((_, t) => cell(m.production[t], m.setup[t], m.capacity[t]))]),
    crews && [h("h3", {}, "Tools and crews"), table(["Resource", "In all", ...days], crews, (/** @type {Crew} */ crew) =>
      [h("b", {}, crew.id), cell(sum(crew.work), 0, sum(crew.capacity)), ...periods.map((_, t) => cell(crew.work[t], 0, crew.capacity[t]))])],
    schedule.loads && [h("h3", {}, "Oven fill"), table(["Oven", "Start", "Fill", "Contents"], schedule.loads, (/** @type {Job} */ load) =>
      [h("b", {}, load.machine), when(runOf(load).start), fill(load.fill), whatOf(load)])],
    schedule.melts && [h("h3", {}, "Alloy by shift"), table(["Furnace", "Start", "Alloy", "kg", "Fill"], schedule.melts, (/** @type {Job} */ melt) =>
      [h("b", {}, melt.machine), when(melt.start), [melt.alloy, " ", melt.change && chip("change", "warn")], number(melt.kg), fill(melt.fill)])],
  ];
}
