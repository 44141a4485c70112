// What a planner can ask for, and the dialogs that ask.
import { link, outcomeOf, post, toast } from "./api.js";
import { button, h } from "./dom.js";
import { local } from "./format.js";

async function follow(view, { id }) {
  const note = toast("info", "Working on it…", true), from = location.hash;
  try {
    const outcome = await outcomeOf(view.place.plant, id);
    toast(outcome.reason.includes("cannot hold") ? "warn" : "good", outcome.reason[0].toUpperCase() + outcome.reason.slice(1), outcome.status === "simulated");
    const next = { draft: { draft: 1, tab: "changes" }, simulated: { what_if: id, tab: "changes" } }[outcome.status];
    if (location.hash === from) location.hash = link({ ...view.place, tab: view.tab, ...next });
  } catch (error) {
    toast("bad", error.message, true);
  }
  note.remove();
}

export const act = (view, path, fields) =>
  post(path, { ...view.place, ...fields }).then((request) => follow(view, request), (error) => toast("bad", error.message, true));

// dialog stays open, with what was typed, until the daemon has taken the request.
function dialog(view, title, content, verb, path, read) {
  const fault = h("p", { class: "reason", role: "alert" }), submit = h("button", { id: "submit", class: "primary" }, verb);
  async function onsubmit(event) {
    event.preventDefault();
    submit.disabled = true;
    try {
      follow(view, await post(path, { ...view.place, ...read() }));
      box.close();
    } catch (error) {
      [fault.textContent, submit.disabled] = [error.message, false];
    }
  }
  const box = h("dialog", { "aria-label": title, onclose: () => box.remove() },
    h("form", { class: "stack", onsubmit }, h("h2", {}, title), content, fault,
      h("div", { class: "row" }, h("span", { class: "grow" }), button("Cancel", () => box.close()), submit)));
  document.body.append(box);
  box.showModal();
}

const input = (label, name, type, value, more) => h("label", {}, label, h("input", { name, type, value, required: true, ...more }));
const select = (label, name, options, chosen) =>
  h("label", {}, label, h("select", { name }, options.map((value) => h("option", { value, selected: value === chosen }, value))));
const amount = { min: "1e-6", step: "any" };
const values = (node) => Object.fromEntries([...node.querySelectorAll("[name]")].filter((field) => field.value !== "").map((field) => [field.name, field.value]));

export function pinDialog(view, job) {
  const isLoad = Boolean(job.contents), start = local(job.start);
  const fields = h("div", { class: "fields" }, select("Machine", "machine", view.machines.map((m) => m.id), job.machine),
    input("Start", "start", "datetime-local", start), !isLoad && input(`Quantity${job.unit ? ` (${job.unit})` : ""}`, "quantity", "number", job.quantity, amount));
  dialog(view, `Pin ${job.id}`, [h("p", { class: "soft" }, "The planner keeps it so, and plans the rest around it. If the pin cannot hold, you are told why."), fields],
    "Pin and replan", "pins", () => {
      const pin = values(fields);
      return { ...pin, lot: job.id, start: pin.start === start ? job.start : pin.start };
    });
}

function rankings(front) {
  const [a, b, c] = front.objectives;
  return [[a, b, c], [a, c, b], [b, a, c], [b, c, a], [c, a, b], [c, b, a]].map((order) => order.join(", "));
}

export function replanDialog(view) {
  const usual = "as set for the area", fields = h("div", { class: "fields" }, select("Priority of the objectives", "priority", [usual, ...rankings(view.schedule.front)]));
  dialog(view, "Replan", fields, "Replan", "requests", () => (values(fields).priority === usual ? {} : values(fields)));
}

function suppositions(view) {
  const machine = () => select("Machine", "machine", view.machines.map((m) => m.id)), now = local(view.now), orders = view.schedule?.orders ?? [];
  const orderName = (o) => (o.line ? `${o.order}/${o.line}` : o.order);
  return [
    { name: "An order", fields: () => [select("Item", "item", view.items.map((item) => item.id)), input("Quantity", "quantity", "number", null, amount),
      input("Due (empty: as soon as possible)", "due", "date", null, { required: false })], change: (given) => ({ type: "order", ...given }) },
    { name: "A machine down", fields: () => [machine(), input("From", "start", "datetime-local", now), input("Until", "end", "datetime-local")],
      change: (given) => ({ type: "downtime", ...given }) },
    (view.schedule?.planner ?? "lots") === "lots" && { name: "Overtime", change: (given) => ({ type: "overtime", ...given }),
      fields: () => [machine(), input("On", "date", "date", now.slice(0, 10)), input("From", "start", "time", "16:00"), input("Until", "end", "time", "20:00")] },
    orders.length > 0 && { name: "An order's priority", fields: () => [select("Order", "order", orders.map(orderName)), input("Priority (0 is normal)", "priority", "number", 5, { min: 0, max: 1000 })],
      change: ({ order, priority }) => ({ type: "order", priority, ...orders.filter((o) => orderName(o) === order).map(({ order, line }) => ({ order, line }))[0] }) },
    view.schedule?.front && { name: "Other objectives first", fields: () => select("Priority", "priority", rankings(view.schedule.front)) },
  ].filter(Boolean);
}

export function whatIfDialog(view) {
  const list = h("div", { class: "stack" }), kinds = suppositions(view);
  function add(kind) {
    const set = h("fieldset", {}, h("legend", {}, kind.name, " · ", button("remove", () => set.remove(), { class: "link" })), h("div", { class: "fields" }, kind.fields()));
    list.append(Object.assign(set, { kind }));
    set.querySelector("[name]").focus();
  }
  dialog(view, "What if…", [h("p", { class: "soft" }, "This plans a copy of the plant, and shows the difference. Nothing is published."), list,
    h("div", { class: "row" }, kinds.map((kind) => button(`+ ${kind.name}`, () => add(kind))))], "Try it", "requests", () => {
    const sets = [...list.children], ranking = sets.find((set) => !set.kind.change);
    return { action: "what_if", changes: sets.filter((set) => set.kind.change).map((set) => set.kind.change(values(set))), ...(ranking && values(ranking)) };
  });
  add(kinds[0]);
}
