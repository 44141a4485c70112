// @ts-check
// What-ifs: the dialog that makes one, and the list of those that are kept.
import { ask } from "./actions.js";
import { link } from "./api.js";
import { amount, dialog, input, select, values } from "./dialog.js";
import { button, chip, empty, h, table } from "./dom.js";
import { local, number, rough, when } from "./format.js";
import { changeText, orderName, whatIfName } from "./words.js";

/** @param {Front} front */
function rankings({ objectives: [a, b, c] }) {
  return [[a, b, c], [a, c, b], [b, a, c], [b, c, a], [c, a, b], [c, b, a]].map((order) => order.join(", "));
}

/** @param {View} view @param {Front} front */
export function replanDialog(view, front) {
  const usual = "as set for the area";
  const fields = h("div", { class: "fields" }, select("Priority of the objectives", "priority", [usual, ...rankings(front)]));
  dialog("Replan", fields, "Replan", () => ask(view.place, values(fields).priority === usual ? {} : values(fields)));
}

/** One with no change is a setting of the request. @typedef {{name: string, fields: () => unknown, change?: (given: Fields) => object}} Supposition */

/** @param {View} view @returns {Supposition[]} */
function suppositions(view) {
  const now = local(view.now);
  const { orders = [], front, planner = "lots" } = view.schedule ?? {};
  const machine = () => select("Machine", "machine", view.machines.map((m) => m.id));
  const optional = { required: false };
  /** @type {Supposition[]} */
  const kinds = [{
    name: "An order",
    fields: () => [input("Its number (empty: any)", "order", "text", undefined, optional), select("Item", "item", view.items.map((item) => item.id)),
      input("Quantity", "quantity", "number", undefined, amount), input("Due (empty: ahead of all others)", "due", "date", undefined, optional)],
    change: (given) => ({ type: "order", ...given }),
  }, {
    name: "A machine down",
    fields: () => [machine(), input("From", "start", "datetime-local", now), input("Until", "end", "datetime-local")],
    change: (given) => ({ type: "downtime", ...given }),
  }];
  if (planner === "lots") {
    kinds.push({
      name: "Overtime",
      fields: () => [machine(), input("On", "date", "date", now.slice(0, 10)), input("From", "start", "time", "16:00"), input("Until", "end", "time", "20:00")],
      change: (given) => ({ type: "overtime", ...given }),
    });
  }
  if (orders.length > 0) {
    kinds.push({
      name: "An order's priority",
      fields: () => [view.serves ? input("Order", "order", "text") : select("Order", "order", orders.map(orderName)), input("Priority (0 is normal)", "priority", "number", 5, { min: 0, max: 1000 })],
      change({ order, priority }) {
        const chosen = orders.find((o) => orderName(o) === order);
        return { type: "order", order: chosen?.order ?? order, line: chosen?.line, priority };
      },
    });
  }
  if (front) kinds.push({ name: "Other objectives first", fields: () => select("Priority", "priority", rankings(front)) });
  return kinds;
}

/** From a what-if, the new one supposes all that it does. @param {View} view */
export function whatIfDialog(view) {
  const earlier = view.supposes ?? [];
  const kinds = suppositions(view);
  const list = h("div", { class: "stack" });
  const name = h("div", { class: "fields" }, input("A name, to find it again", "name", "text", view.name, { required: false, maxlength: 80 }));
  /** @type {Map<HTMLElement, Supposition>} */
  const sets = new Map();
  /** @param {Supposition} kind */
  function add(kind) {
    const remove = () => sets.delete(set) && set.remove();
    const set = h("fieldset", {}, h("legend", {}, kind.name, " · ", button("remove", remove, { class: "link" })), h("div", { class: "fields" }, kind.fields()));
    sets.set(set, kind);
    list.append(set);
    set.querySelector("[name]").focus();
  }
  function request() {
    const changes = [...sets].flatMap(([set, kind]) => kind.change?.(values(set)) ?? []);
    const settings = [...sets].filter(([, kind]) => !kind.change).map(([set]) => values(set));
    return Object.assign({ action: "what_if", changes: [...earlier, ...changes] }, values(name), ...settings);
  }
  const intro = ["This plans a copy of the plant, and shows the difference. Nothing is published.", earlier.length > 0 && ` It also supposes ${earlier.map(changeText).join("; ")}.`];
  const adders = h("div", { class: "row" }, kinds.map((kind) => button(`+ ${kind.name}`, () => add(kind))));
  dialog("What if…", [h("p", { class: "soft" }, intro), name, list, adders], "Try it", () => ask(view.place, request()));
  add(kinds[0]);
}

/** @param {View} view */
export function whatIfsTab(view) {
  if (!view.what_ifs.length) return empty("There is no what-if yet", "“What if…” tries a change on a copy of the plant.");
  /** @param {WhatIf} [w] */
  const isShown = (w) => w?.id === view.params.what_if;
  return table(["What-if", "By", "Made", "Late orders", "Cost", ""], view.what_ifs, (/** @type {WhatIf} */ w) => [
    h("a", { class: "reopen", href: link({ ...view.place, what_if: w.id, tab: "changes" }) }, whatIfName(w)), w.by ?? "–", when(w.planned_at), number(w.late_orders), rough(w.cost),
    isShown(w) ? chip("shown", "info") : h("a", { class: "compare", href: link({ ...view.params, tab: "changes", against: `what_if:${w.id}` }) }, "Compare with what is shown"),
  ], isShown);
}
