// @ts-check
// How one plan differs from another.
import { link } from "./api.js";
import { button, chip, empty, h, table } from "./dom.js";
import { clock, due, when } from "./format.js";
import { orderKey, orderName, runOf, status, whatOf, workOf } from "./words.js";

/** @param {View} view @param {string} id */
export const lotLink = (view, id) => button(id, () => view.reveal(id), { class: "link lot" });

/** @param {Schedule} schedule @param {Difference} d */
export function orderChanges(schedule, d) {
  const reasons = new Map(schedule.late_orders.map((o) => [orderKey(o), h("div", { class: "reason" }, `Why: ${o.reason}.`)]));
  /** @param {Pegging} [o] */
  const outlook = (o) => (o ? [status(o.status), " ", when(o.expected)] : "new");
  return d.orders.length > 0 && table(["Order", "Item", "Due", "Before", "After"], d.orders, (/** @type {Difference["orders"][0]} */ { before, after }) =>
    [h("b", {}, orderName(after)), after.item, due(after.due), outlook(before), [outlook(after), reasons.get(orderKey(after))]]);
}

/** @typedef {{id: string, kind: string, before?: Job[], after?: Job[]}} LotChange */

/** @param {Planned} view @param {Difference} d @returns {LotChange[]} */
export function lotChanges(view, d) {
  const before = Map.groupBy(view.was ?? [], (job) => job.id);
  const after = Map.groupBy(workOf(view.schedule), (job) => job.id);
  const kinds = /** @type {const} */ (["changed", "added", "removed", "finished"]);
  return kinds.flatMap((kind) => d[kind].map((id) => ({ id, kind, before: before.get(id), after: after.get(id) })));
}

/** @param {LotChange[]} lots @param {(id: string) => unknown} named How a lot of the later plan is named. */
export function lotTable(lots, named = (id) => id) {
  /** @param {Job[]} [jobs] */
  const place = (jobs) => (jobs ? `${jobs.map(whatOf).join(", ")} on ${jobs[0].machine}, ${clock(runOf(jobs[0]).start)}` : "–");
  return table(["Lot", "Change", "Before", "After"], lots, (/** @type {LotChange} */ { id, kind, before, after }) => [after ? named(id) : id, status(kind), place(before), place(after)]);
}

/** @param {Planned} view */
function chooser(view) {
  const { schedule, params } = view;
  const against = params.against ?? String(view.difference?.since ?? "");
  const others = [
    ...view.versions.map((version) => [String(version), `version ${version}`]),
    ...(view.draft ? [["draft", "the draft"]] : []),
    ...view.what_ifs.map((w) => [`what_if:${w.id}`, `what-if ${w.name ?? w.id}`]),
  ];
  /** @param {{target: HTMLSelectElement}} event */
  function onchange({ target }) {
    location.hash = link({ ...params, against: target.value });
  }
  return h("div", { class: "tools row" }, h("span", { class: "soft" }, "Version"),
    view.versions.map((version, n) => (!schedule.draft && version === schedule.version
      ? chip(version, "info")
      : h("a", { class: "version", href: link({ ...view.place, tab: "changes", version: n ? version : null }) }, version))),
    h("span", { class: "grow" }),
    others.length > 0 && [h("span", { class: "soft" }, "compared with"), h("select", { id: "against", "aria-label": "The plan to compare with", onchange },
      !view.difference && h("option", {}, "–"), others.map(([value, name]) => h("option", { value, selected: value === against }, name)))]);
}

/** @param {Planned} view */
export function changesTab(view) {
  const d = view.difference;
  if (!d) return [chooser(view), empty("There is no earlier version to compare with")];
  const lots = lotChanges(view, d);
  return [
    chooser(view),
    lots.length + d.orders.length === 0 && empty("Nothing differs"),
    d.orders.length > 0 && [h("h3", {}, "Orders"), orderChanges(view.schedule, d)],
    lots.length > 0 && [h("h3", {}, "Lots"), lotTable(lots, (id) => lotLink(view, id))],
  ];
}
