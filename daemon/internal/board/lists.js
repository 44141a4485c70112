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
import { byItem, capital, chanceOf, contentsOf, goodOf, isLive, orderKey, orderName, ordersByLot, progressOf, progressText, quantityOf, runOf, slackOf, status, workOf } from "./words.js";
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
  if (!orders.length && !view.serves) return empty("This plan has no open orders");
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
  const list = (/** @type {Pegging[]} */ found) => table(["Order", "Item", "Quantity", "Due", "Expected", "Status", "Slack", hasChances && "Chance", "Covered by", ""], found, cells);
  const textOf = (/** @type {Pegging} */ o) => `${orderName(o)} ${o.item}`;
  if (!view.serves) return [adviceOf(view), filtered("find-order", "Filter by order or item", orders, textOf, list)];
  // The daemon has sent only some of very many, so it does the filtering.
  const { find = "", orders: most = ordersInView } = view.params;
  const found = orders.filter((o) => textOf(o).toLowerCase().includes(find.toLowerCase()));
  const more = view.more_orders && h("a", { id: "more-orders", href: link({ ...view.params, orders: 4 * Number(most) }) }, `Fetch more (${number(view.more_orders)} left)`);
  return [adviceOf(view), h("div", { class: "tools row" }, searchBox("find-order", "Filter by order or item", view.params), more), found.length ? list(found) : empty("Nothing matches")];
}

/** So many orders in no trouble are fetched at first. */
export const ordersInView = 500;

/** What is typed goes into the page's address, once it has stood for a moment. @param {string} id @param {string} hint @param {Fields} params @param {string} [page] */
export function searchBox(id, hint, params, page) {
  const pause = 300;
  const typing = document.activeElement instanceof HTMLInputElement && document.activeElement.id === id ? document.activeElement.value : undefined;
  /** @type {HTMLInputElement} */
  const box = h("input", { id, type: "search", placeholder: hint, "aria-label": hint, size: 28, value: typing ?? params.find });
  let timer = 0;
  box.setSelectionRange(box.value.length, box.value.length);
  box.oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(() => location.replace(link({ ...params, find: box.value || null }, page)), pause);
  };
  return box;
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

/** @param {View} view @param {Job} job */
function stateOf(view, job) {
  const progress = progressOf(view, job);
  return progress ? progressText(progress, goodOf(contentsOf(job))) : job.status;
}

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
    { title: "Status", text: ({ view, job }) => `${stateOf(view, job)}${job.pinned ? ", pinned" : ""}`, grow: 2 },
    { title: "Orders", text: ({ orders }) => orders, grow: 2 },
  ]);
  return (/** @type {Planned} */ view) => {
    const served = ordersByLot(view);
    const rows = workOf(view.schedule).map((job) => ({ view, job, orders: served.get(job.id)?.join(", ") ?? "" }));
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
    const enter = [h("a", { href: link({ plant: view.place.plant }, "purchases") }, "The whole plant's list"), may("planner") && isLive(view) && button("+ Receipt", () => openRecord(view.place, "receipt"))];
    return [h("div", { class: "tools row" }, advice, enter, excelLink(view.which, "purchases")), grid.show(view.schedule.purchases ?? [])];
  };
}

/** What is chosen goes into the page's address. @param {string} page @param {Fields} params @param {string} name @param {string} label @param {string[][]} options @param {string} [chosen] */
export function chooser(page, params, name, label, options, chosen = params[name] ?? "") {
  /** @param {{target: HTMLSelectElement}} event */
  function onchange({ target }) {
    location.hash = link({ ...params, [name]: target.value || null }, page);
  }
  return h("select", { id: name, "aria-label": label, onchange }, options.map(([value, text]) => h("option", { value, selected: value === chosen }, text)));
}
