// @ts-check
// The tabs that list orders, lots and purchases.
import { askButton } from "./actions.js";
import { address, link, query } from "./api.js";
import { lotLink } from "./changes.js";
import { banner, button, empty, filtered, h, table } from "./dom.js";
import { clock, due, number, percent, when } from "./format.js";
import { Grid } from "./grid.js";
import { openRecord } from "./records.js";
import { may } from "./user.js";
import { byItem, capital, chanceOf, contentsOf, isLive, orderKey, orderName, quantityOf, runOf, slackOf, status, statusOf, workOf } from "./words.js";
import { canRelease, releaseButton } from "./workorders.js";

/** @param {Query} which @param {string} [list] */
export const excelLink = (which, list) => h("a", { class: "button excel", href: address(`export?${query({ ...which, list, format: "xlsx" })}`), download: "" }, "Excel");

/** Choosing an order lights up its lots. @param {View} view @param {{order: string, line?: string}} o */
export const orderLink = (view, o) => h("a", { class: "order", href: link({ ...view.params, order: o.order, item: null }) }, h("b", {}, orderName(o)));

/** @param {View} view @param {Pegging} o */
function cover(view, o) {
  return [
    ...(o.stock ? [`${number(o.stock)} from stock`] : []),
    ...(o.lots ?? []).map((share) => [`${number(share.quantity)} from `, lotLink(view, share.lot)]),
    ...(o.arrivals ?? []).map((goods) => `${number(goods.quantity)} from ${goods.receipt ?? goods.lot ?? "a purchase"}`),
  ].map((part, n) => [n > 0 && ", ", part]);
}

/** @param {Planned} view */
export function ordersTab(view) {
  const late = new Map(view.schedule.late_orders.filter((o) => !o.work_order).map((o) => [orderKey(o), o]));
  const risks = new Map(view.standing.risks.map((risk) => [orderKey(risk), risk]));
  const troubled = Object.groupBy(view.schedule.orders, (o) => (late.has(orderKey(o)) || risks.has(orderKey(o)) ? "yes" : "no"));
  const orders = [...(troubled.yes ?? []), ...(troubled.no ?? [])];
  if (!orders.length) return empty("This plan has no open orders");
  const hasChances = orders.some((o) => o.chance != null);
  /** @param {Pegging} o */
  function cells(o) {
    const why = late.get(orderKey(o));
    const risk = risks.get(orderKey(o));
    const isUnshipped = o.status === "on_time" && Date.parse(o.due) < Date.parse(view.now);
    const change = () => openRecord(view.place, "order", { order: o.order, line: o.line ?? "" });
    return [
      orderLink(view, o), o.item, number(o.quantity), due(o.due), [when(risk ? risk.expected : o.expected ?? why?.expected), why?.estimated && " (estimated)"], status(risk ? "at_risk" : isUnshipped ? "unshipped" : o.status),
      !risk && slackOf(o), hasChances && [!risk && chanceOf(o)],
      [cover(view, o), (why ?? risk) && h("div", { class: "reason" }, `Why: ${(why ?? risk)?.reason}.`)],
      may("planner") && isLive(view) && button("Change…", change, { class: "link change" }),
    ];
  }
  return [adviceOf(view), filtered("find-order", "Filter by order or item", orders, (/** @type {Pegging} */ o) => `${orderName(o)} ${o.item}`, (/** @type {Pegging[]} */ found) =>
    table(["Order", "Item", "Quantity", "Due", "Expected", "Status", "Slack", hasChances && "Chance", "Covered by", ""], found, cells))];
}

/** What would bring late orders in, each as a what-if to open. @param {Planned} view */
export function adviceOf({ schedule, place, supposes = [], showing }) {
  const canTry = may("planner") && showing !== "version";
  /** @param {Advice} advice */
  const tryIt = ({ message, changes }) => askButton("Try it", place, { action: "what_if", name: message.slice(0, 80), changes: [...supposes, ...changes] }, { class: "advice" });
  return schedule.advice && h("div", { class: "stack padded", id: "advice" }, schedule.advice.map((advice) => banner("info", `${capital(advice.message)}.`, canTry && tryIt(advice))));
}

/** @template T @param {string} title @param {(row: T) => string} timeOf @returns {import("./grid.js").GridColumn<T>} */
const timeColumn = (title, timeOf) => ({ title, text: (row) => clock(timeOf(row)), key: (row) => Date.parse(timeOf(row)), grow: 1.5 });

/** Each returns its tab, whose grid outlasts a live update. */
export function lotsTab() {
  /** @typedef {{view: View, job: Job, orders: string}} Row */
  /** @type {Grid<Row>} */
  const grid = new Grid([
    { title: "Lot", text: ({ job }) => job.id, cell: ({ view, job }) => lotLink(view, job.id), grow: 1.5 },
    { title: "Machine", text: ({ job }) => job.machine },
    { title: "Item", text: ({ job }) => byItem(contentsOf(job)).map((c) => c.item).join(", "), grow: 1.5 },
    {
      title: "Quantity",
      text: ({ job }) => `${number(quantityOf(contentsOf(job)))} ${job.fill == null ? (job.unit ?? "") : `(${percent(job.fill)})`}`,
      key: ({ job }) => quantityOf(contentsOf(job)),
    },
    timeColumn("Start", (/** @type {Row} */ { job }) => runOf(job).start),
    timeColumn("End", (/** @type {Row} */ { job }) => runOf(job).end),
    { title: "Status", text: ({ view, job }) => `${statusOf(view, job)}${job.pinned ? ", pinned" : ""}` },
    { title: "Orders", text: ({ orders }) => orders, grow: 2 },
  ]);
  return (/** @type {Planned} */ view) => {
    const shares = Map.groupBy(view.schedule.orders.flatMap((o) => (o.lots ?? []).map(({ lot }) => ({ lot, name: orderName(o) }))), (share) => share.lot);
    const rows = workOf(view.schedule).map((job) => ({ view, job, orders: [...new Set(shares.get(job.id)?.map((share) => share.name))].join(", ") }));
    return [h("div", { class: "tools row" }, h("span", { class: "grow soft" }, "Choose a heading to sort, or type under it to filter."), excelLink(view.which, "lots")), grid.show(rows)];
  };
}

export function purchasesTab() {
  /** @type {View} */
  let shown;
  /** @type {Grid<Purchase>} */
  const grid = new Grid([
    { title: "Item", text: (p) => p.item },
    { title: "Quantity", text: (p) => `${number(p.quantity)} ${p.unit ?? ""}`, key: (p) => p.quantity },
    timeColumn("Order by", (/** @type {Purchase} */ p) => p.order_by),
    timeColumn("Due", (/** @type {Purchase} */ p) => p.due),
    { title: "Purchase", text: (p) => p.id ?? "", grow: 1.5 },
    { title: "", text: () => "", cell: (p) => (p.released ? "released" : p.id && canRelease(shown) && releaseButton(shown, p.id)), grow: 1.5 },
  ]);
  return (/** @type {Planned} */ view) => {
    shown = view;
    const advice = h("span", { class: "grow soft" }, "Release it to the ERP, or enter it as a receipt once it is ordered, and it leaves this list.");
    const enter = may("planner") && isLive(view) && button("+ Receipt", () => openRecord(view.place, "receipt"));
    return [h("div", { class: "tools row" }, advice, enter, excelLink(view.which, "purchases")), grid.show(view.schedule.purchases ?? [])];
  };
}
