// The tabs that are lists.
import { act } from "./actions.js";
import { link } from "./api.js";
import { button, chip, empty, filtered, h, table } from "./dom.js";
import { clock, due, number, when, words } from "./format.js";

const tones = { on_time: "good", late: "bad", unplanned: "bad", published: "good", draft: "warn", rejected: "bad", failed: "bad", added: "good", changed: "warn", removed: "bad" };
const status = (name) => chip(words(name), tones[name]);
const orderName = (o) => (o.line ? `${o.order}/${o.line}` : o.order);
const orderKey = (o) => JSON.stringify([o.order, o.line]);
const lotLink = (view, id) => button(id, () => view.reveal(id), { class: "link lot" });

export function ordersTab(view) {
  const late = new Map(view.schedule.late_orders.map((o) => [orderKey(o), o]));
  const orders = view.schedule.orders.map((o) => ({ ...o, why: late.get(orderKey(o)) })).sort((a, b) => !a.why - !b.why);
  if (!orders.length) return empty("There are no open orders");
  const cover = (o) => [o.stock && `${number(o.stock)} from stock`, ...(o.lots ?? []).map((share) => [`${number(share.quantity)} from `, lotLink(view, share.lot)]),
    ...(o.arrivals ?? []).map((goods) => `${number(goods.quantity)} from ${goods.receipt ?? goods.lot ?? "a purchase"}`)]
    .filter(Boolean).map((part, i) => [i > 0 && ", ", part]);
  return filtered("find-order", "Find an order or item", orders, (o) => `${orderName(o)} ${o.item}`, (found) =>
    table(["Order", "Item", "Quantity", "Due", "Expected", "Status", "Covered by"], found, (o) => [
      h("b", {}, orderName(o)), o.item, number(o.quantity), due(o.due), [when(o.expected ?? o.why?.expected), o.why?.estimated && " (estimated)"], status(o.status),
      [cover(o), o.why && h("div", { class: "reason" }, `Why: ${o.why.reason}.`)]]));
}

export function changesTab(view) {
  const { difference: d, schedule: s, params } = view;
  const versions = h("div", { class: "tools row" }, h("span", { class: "soft" }, "Version"),
    view.versions.map((version, i) => (!s.draft && version === s.version ? chip(version, "info")
      : h("a", { href: link({ ...view.place, tab: "changes", version: i ? version : null }) }, version))),
    h("span", { class: "grow" }), view.versions.length > 0 && [h("span", { class: "soft" }, "compared with"),
      h("select", { id: "against", "aria-label": "The version to compare with", onchange: (event) => (location.hash = link({ ...params, against: event.target.value })) },
        !d && h("option", {}, "–"), view.versions.map((version) => h("option", { value: version, selected: version === d?.since }, `version ${version}`)))]);
  if (!d) return [versions, empty("There is no earlier version to compare with")];
  const place = (lot) => `${number(lot.quantity)} ${lot.item} on ${lot.machine}, ${clock(lot.start)}`;
  const before = Map.groupBy(view.was, (lot) => lot.id);
  const after = Map.groupBy([...s.lots, ...(s.loads ?? []).flatMap((load) => load.contents.map((content) => ({ ...load, ...content })))], (lot) => lot.id);
  const lots = ["changed", "added", "removed", "finished"].flatMap((kind) => d[kind].map((id) => ({ id, kind })));
  const outlook = (o) => (o ? [status(o.status), " ", when(o.expected)] : "new");
  const reasons = new Map(s.late_orders.map((o) => [orderKey(o), h("div", { class: "reason" }, `Why: ${o.reason}.`)]));
  return [versions, lots.length + d.orders.length === 0 && empty("Nothing differs"),
    d.orders.length > 0 && [h("h3", {}, "Orders"), table(["Order", "Item", "Due", "Before", "After"], d.orders,
      ({ before, after }) => [h("b", {}, orderName(after)), after.item, due(after.due), outlook(before), [outlook(after), reasons.get(orderKey(after))]])],
    lots.length > 0 && [h("h3", {}, "Lots"), table(["Lot", "Change", "Before", "After"], lots,
      ({ id, kind }) => [after.has(id) ? lotLink(view, id) : id, status(kind), ...[before, after].map((side) => side.get(id)?.map(place).join("; ") ?? "–")])]];
}

export function problemsTab(view) {
  const { problems } = view.schedule;
  return [problems.length ? table(["Kind", "Problem"], problems, (p) => [chip(words(p.kind), "warn"), p.message]) : empty("This plan has no problems"),
    view.pins.length > 0 && [h("h3", {}, "Pins"), table(["Lot", "Item", "Machine", "Start", "Quantity", "By", ""], view.pins, (pin) =>
      [pin.lot, pin.item, pin.machine, pin.start, pin.quantity && number(pin.quantity), pin.by, button("Release", () => act(view, "pins", { lot: pin.lot, deleted: true }), { class: "link" })])]];
}

export function logTab(view) {
  const actions = view.log.filter((a) => !a.areas || a.areas.includes(view.place.area));
  if (!actions.length) return empty("Nothing has been asked for yet");
  return table(["When", "Who", "What", "Note", "Result"], actions, (a) =>
    [when(a.time), a.by ?? (/^(cron|change)\//.test(a.id) ? "Lotwise" : "–"), words(a.action), a.note, a.status && [status(a.status), " ", a.result]]);
}
