// @ts-check
// How one plan differs from another.
import { link } from "./api.js";
import { banner, button, chip, empty, h, table } from "./dom.js";
import { clock, due, when } from "./format.js";
import { capital, orderKey, orderName, runOf, status, whatIfName, whatOf, workOf } from "./words.js";

/** @param {View} view @param {string} id */
export const lotLink = (view, id) => button(id, () => view.reveal(id), { class: "link lot" });

/** @param {LateOrder[]} late @param {Difference} d */
function orderChanges(late, d) {
  const reasons = new Map(late.map((o) => [orderKey(o), h("div", { class: "reason" }, `Why: ${o.reason}.`)]));
  /** @param {Pegging} [o] */
  const outlook = (o) => (o ? [status(o.status), " ", when(o.expected)] : "new");
  return d.orders.length > 0 && table(["Order", "Item", "Due", "Before", "After"], d.orders, (/** @type {Difference["orders"][0]} */ { before, after }) =>
    [h("b", {}, orderName(after)), after.item, due(after.due), outlook(before), [outlook(after), reasons.get(orderKey(after))]]);
}

/** @typedef {{id: string, kind: string, before?: Job[], after?: Job[]}} LotChange */

/** @param {Job[]} was @param {Job[]} is @param {Difference} d @returns {LotChange[]} */
function lotChanges(was, is, d) {
  const before = Map.groupBy(was, (job) => job.id);
  const after = Map.groupBy(is, (job) => job.id);
  const kinds = /** @type {const} */ (["changed", "added", "removed", "finished"]);
  return kinds.flatMap((kind) => d[kind].map((id) => ({ id, kind, before: before.get(id), after: after.get(id) })));
}

/** @param {LotChange[]} lots @param {(id: string) => unknown} named How a lot of the later plan is named. */
function lotTable(lots, named = (id) => id) {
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
    ...view.what_ifs.map((w) => [`what_if:${w.id}`, `what-if “${whatIfName(w)}”`]),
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

/** Every changed order and lot and every broken pin, in the area and in those that are linked with it. @param {Planned} view @param {string} [except] A lot that is told of elsewhere. */
export function allChanges(view, except) {
  const { schedule, place } = view;
  const own = { area: place.area, difference: view.difference, was: view.was ?? [], is: workOf(schedule), late_orders: schedule.late_orders, broken_pins: schedule.problems.filter((p) => p.kind === "broken_pin") };
  const areas = [own, ...(view.linked ?? [])].flatMap(({ difference: d, ...rest }) => (
    d ? { ...rest, d, lots: lotChanges(rest.was, rest.is, d).filter(({ id, kind }) => !except || (id !== except && kind !== "finished")) } : []));
  const nodes = areas.map(({ area, d, lots, late_orders: late, broken_pins: pins }) => {
    const where = areas.length > 1 ? ` in ${area}` : "";
    return [
      pins.map((pin) => banner("warn broken-pin", `${capital(pin.message)}.`)),
      d.orders.length > 0 && [h("h3", {}, `Orders${where}`), orderChanges(late, d)],
      lots.length > 0 && [h("h3", {}, `Lots${where}`), lotTable(lots, area === place.area && !except ? (id) => lotLink(view, id) : undefined)],
    ];
  });
  return { nodes, lots: areas.flatMap((a) => a.lots).length, orders: areas.flatMap((a) => a.d.orders).length };
}

/** @param {Planned} view */
export function changesTab(view) {
  if (!view.difference) return [chooser(view), empty("There is no earlier version to compare with")];
  const { nodes, lots, orders } = allChanges(view);
  return [chooser(view), lots + orders === 0 && empty("Nothing differs"), nodes];
}
