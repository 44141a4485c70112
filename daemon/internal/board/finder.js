// @ts-check
// Finding an order, an item or a lot, and showing what stands behind it.
import { get, link } from "./api.js";
import { lotLink } from "./changes.js";
import { button, chip, h, show } from "./dom.js";
import { count, due, number, when, words } from "./format.js";
import { contentsOf, orderName, status, workOf } from "./words.js";

const mostFound = 8;
const typingPause = 200;

/** @typedef {{kind: string, name: string, note: string, choose: () => void}} Match */

/** A name that is just what was typed comes first. @param {Planned} view @param {string} typed @returns {Match[]} */
function matches(view, typed) {
  const has = (/** @type {string} */ name) => name.toLowerCase().includes(typed);
  /** @param {Query} chosen */
  const light = (chosen) => () => {
    location.hash = link({ ...view.params, order: null, item: null, ...chosen });
  };
  const orders = [...new Map(view.schedule.orders.filter((o) => has(o.order)).map((o) => [o.order, o])).values()];
  return [
    ...orders.map((o) => ({ kind: "order", name: o.order, note: o.item, choose: light({ order: o.order }) })),
    ...(view.schedule.work_orders ?? []).filter((w) => has(w.work_order) || has(w.replaces ?? "")).map((w) => ({ kind: "work order", name: w.work_order, note: w.item, choose: light({ order: w.work_order }) })),
    ...view.items.filter((item) => has(item.id)).map(({ id }) => ({ kind: "item", name: id, note: "", choose: light({ item: id }) })),
    ...workOf(view.schedule).filter((job) => has(job.id)).map(({ id, machine }) => ({ kind: "lot", name: id, note: machine, choose: () => view.reveal(id) })),
  ].sort((a, b) => a.name.length - b.name.length).slice(0, mostFound);
}

/** What the rest of the plant has of that name. @param {Planned} view @param {string} typed @returns {Promise<Match[]>} */
async function matchesElsewhere({ place, params }, typed) {
  /** @type {{kind: string, name: string, note: string, area: string}[]} */
  const found = await get("search", { plant: place.plant, for: typed }).catch(() => []); // the page says so if the daemon is away
  return found.map(({ kind, name, note, area }) => {
    const there = area === place.area ? { ...params, order: null, item: null } : { plant: place.plant, area };
    const target = kind === "purchase" ? link({ plant: place.plant, find: name }, "purchases") : link({ ...there, [kind === "work_order" ? "order" : kind]: name });
    return { kind: words(kind), name, note: area === place.area || kind === "purchase" ? note : `${note} in ${area}`, choose: () => location.assign(target) };
  });
}

/** @param {() => Planned} current @returns {HTMLElement} */
export function finder(current) {
  const list = h("div", { class: "found card", hidden: true });
  /** @type {HTMLInputElement} */
  const box = h("input", { id: "find", type: "search", placeholder: "Find an order, item or lot", "aria-label": "Find an order, item, lot or purchase", autocomplete: "off", size: 30 });
  const node = h("div", { class: "finder" }, box, list);
  /** @param {Match} match */
  function choose(match) {
    box.value = "";
    list.hidden = true;
    match.choose();
  }
  const entry = (/** @type {Match} */ match) => button([chip(match.kind), " ", match.name, " ", h("small", {}, match.note)], () => choose(match), {});
  box.oninput = async () => {
    const { value } = box;
    const typed = value.trim().toLowerCase();
    const found = typed ? matches(current(), typed) : [];
    list.hidden = !typed;
    show(list, found.map(entry));
    await new Promise((resolve) => setTimeout(resolve, typingPause));
    const others = typed && box.value === value ? await matchesElsewhere(current(), typed) : [];
    if (!typed || box.value !== value) return;
    list.append(...others.filter((other) => !found.some(({ kind, name }) => kind === other.kind && name === other.name)).map(entry));
    if (!list.firstChild) show(list, h("p", { class: "soft" }, "Nothing in the plant has that name."));
  };
  node.onkeydown = (/** @type {KeyboardEvent} */ event) => {
    const stops = [box, ...list.querySelectorAll("button")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) stops[stops.indexOf(document.activeElement) + step]?.focus();
    else if (event.key === "Enter" && event.target === box) stops[1]?.click();
    else if (event.key === "Escape") list.hidden = true;
    else return;
    event.preventDefault();
  };
  return node;
}

/** The ids of the lots to light up, or undefined if nothing is chosen. @param {Planned} view */
export function litLots({ trace, params, schedule }) {
  if (trace) return new Set(trace.steps.flatMap((step) => step.id ?? []));
  if (params.item) return new Set(workOf(schedule).filter((job) => contentsOf(job).some((c) => c.item === params.item)).map((job) => job.id));
  return undefined;
}

const mostSteps = 60;

/** @param {Planned} view @param {Set<string>} [lit] */
export function tracePanel(view, lit) {
  if (!lit) return null;
  const { trace, params } = view;
  const clear = h("a", { id: "unlight", class: "button", href: link({ ...params, order: null, item: null }) }, "Show all");
  if (!trace) return h("div", { class: "row" }, h("span", { class: "grow" }, h("b", {}, params.item), ` is in ${count(lit.size, "lot")}.`), clear);
  const lines = trace.lines.map((o) => h("div", {}, h("b", {}, orderName(o)), `: ${number(o.quantity)} ${o.item}, due `, due(o.due), " ", status(o.status)));
  for (const w of view.schedule.work_orders?.filter((w) => w.work_order === params.order) ?? []) {
    lines.push(h("div", {}, h("b", {}, w.work_order), `: ${number(w.quantity)} ${w.item}`, w.due && [", due ", due(w.due)]));
  }
  const shown = Math.max(mostSteps, trace.steps.findIndex((step) => step.cause) + 1);
  const steps = trace.steps.slice(0, shown).map((step) => h("li", { class: step.cause && "cause", style: { "--level": step.level } }, `${step.item}${step.step ? `, step ${step.step}` : ""}: `,
    step.id && step.run
      ? [`${number(step.quantity)} from `, lotLink(view, step.id), ` on ${step.machine}${step.area === view.place.area ? "" : ` in ${step.area}`}, until `, when(step.run.end)]
      : step.from,
    step.cause && h("div", { class: "reason" }, `This is why it is late: ${trace.reason}.`)));
  return [
    h("div", { class: "row" }, h("div", { class: "grow" }, lines.length ? lines : [h("b", {}, params.order), " is not in this plan."]), clear),
    h("ul", { class: "steps" }, steps, trace.steps.length > shown && h("li", { class: "soft" }, `and ${number(trace.steps.length - shown)} more`)),
  ];
}
