// @ts-check
// The buyers' list: what the whole plant has to order, and what is on order.
import { edit } from "./actions.js";
import { get, newId } from "./api.js";
import { amount, dialog, input, values } from "./dialog.js";
import { button, chip, empty, h, show, table } from "./dom.js";
import { date, due, local, number, setZone } from "./format.js";
import { chooser, excelLink, searchBox } from "./lists.js";
import { openRecord } from "./records.js";
import { may } from "./user.js";

/** The day that is shown for a due time. @param {Bought} row */
const dayOf = (row) => local(Date.parse(row.due) - 1).slice(0, 10);

/** @param {Bought} row @param {Fields} given */
function receiptOf(row, { receipt = row.id, quantity, due: day = dayOf(row) }) {
  // A bare date is the end of that day, which may be later than the plan needs it.
  return { type: "receipt", receipt, item: row.item, quantity, due: day === dayOf(row) ? row.due : day, replaces: receipt === row.id ? "" : row.id };
}

/** @param {string} plant @param {Bought} row */
function orderedDialog(plant, row) {
  const form = h("div", { class: "fields" }, input("The order's number", "receipt", "text", row.id), input("Quantity", "quantity", "number", row.quantity, amount), input("Due", "due", "date", dayOf(row)));
  dialog(`${row.item} is ordered`, form, "Save", () => edit({ plant }, { changes: [receiptOf(row, values(form))], new: true }));
}

/** @param {string} plant @param {Bought} row */
function deliveredDialog(plant, row) {
  const id = newId();
  const form = h("div", { class: "fields" }, input(`Quantity, of ${number(row.quantity)}`, "quantity", "number", row.quantity, amount));
  dialog(`${row.item} is delivered`, form, "Book it", () => {
    const { quantity } = values(form);
    const movement = { type: "stock_movement", id, item: row.item, quantity, receipt: row.id, line: row.line ?? "" };
    return edit({ plant }, { changes: row.status === "proposed" ? [receiptOf(row, { quantity }), movement] : [movement] });
  });
}

/** @param {string} plant @param {Bought} row */
function cells(plant, row) {
  const isProposed = row.status === "proposed";
  const change = () => openRecord({ plant }, "receipt", { receipt: row.id, line: row.line ?? "", item: row.item });
  return [
    row.mark && chip(row.mark, row.mark === "overdue" ? "bad" : "warn"), h("b", {}, row.item), `${number(row.quantity)} ${row.unit ?? ""}`,
    row.order_by ? date(row.order_by) : `on order as ${row.id}${row.line ? `/${row.line}` : ""}`, due(row.due),
    h("span", { class: "row tight" },
      may("planner") && (isProposed ? button("Ordered…", () => orderedDialog(plant, row), { class: "ordered" }) : button("Change…", change, { class: "change" })),
      may(isProposed ? "planner" : "operator") && button("Delivered…", () => deliveredDialog(plant, row), { class: "delivered" })),
  ];
}

/** @returns {Page} */
export function purchasesPage() {
  const card = h("section", { class: "card purchases", id: "content" });
  let drawn = "";
  document.title = "Purchases · Lotwise";

  /** @param {Fields} params @param {string[]} plants @param {Buying} list */
  function draw(params, plants, list) {
    setZone(list.timezone);
    const kinds = [["", "All"], ["marked", "Today's and overdue"], ["proposed", "To order"], ["ordered", "On order"]];
    show(card,
      h("div", { class: "tools row" }, plants.length > 1 && chooser("purchases", params, "plant", "The plant", plants.map((name) => [name, name])), chooser("purchases", params, "only", "Which rows", kinds),
        searchBox("find-purchase", "Filter by item or number", params, "purchases"), h("span", { class: "grow" }), excelLink(params, "buying")),
      list.rows.length ? table(["", "Item", "Quantity", "Order by", "Due", ""], list.rows, (/** @type {Bought} */ row) => cells(params.plant, row)) : empty("There is nothing to buy or to wait for"));
  }

  /** @param {Fields} asked */
  async function load(asked) {
    /** @type {{areas: Place[]}} */
    const { areas } = await get("overview");
    const plants = [...new Set(areas.map((a) => a.plant))];
    const params = { plant: plants[0], ...asked };
    /** @type {Buying | undefined} */
    const list = params.plant && (await get("purchases", params));
    return () => {
      const basis = JSON.stringify([params, list]);
      if (!list) show(card, empty("There is no plant yet"));
      else if (basis !== drawn) draw(params, plants, list);
      drawn = basis;
    };
  }
  return { node: h("div", { class: "stack" }, h("h1", {}, "Purchases"), card), load };
}
