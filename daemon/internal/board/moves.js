// @ts-check
// Moving a lot: it is tried on a copy of the plant first, and applied only if the planner likes what comes of it.
import { ask, complain, edit } from "./actions.js";
import { get, outcomeOf, post, reasonOf } from "./api.js";
import { lotChanges, lotTable, orderChanges } from "./changes.js";
import { amount, dialog, input, select, values } from "./dialog.js";
import { banner, figures, h, show } from "./dom.js";
import { clock, local, number, signed } from "./format.js";
import { may } from "./user.js";
import { byItem, capital, contentsOf, dayName, isLive, progressOf, runOf } from "./words.js";

/** @typedef {{machine: string, start: string, quantity?: string}} Target */

/** A trial must answer while the planner waits, whatever the area's own limit is. */
const trialTime = "2s";

/** @param {View} view @param {Job} [job] */
export function canMove(view, job) {
  const isWaiting = job?.status === "planned" || job?.status === "frozen";
  return Boolean(job && isWaiting && !progressOf(view, job) && may("planner") && (isLive(view) || view.showing === "what_if"));
}

/** A load is pinned item by item. @param {Job} job @param {Target} target */
function pinsOf(job, { machine, start, quantity }) {
  return byItem(contentsOf(job)).map((c) => (
    { type: "pin", lot: job.contents ? `${job.id}/${c.item}` : job.id, item: c.item, machine, start, quantity: quantity ?? String(c.quantity) }));
}

/** In a what-if a change makes another what-if, and touches nothing else. @param {View} view @param {object[]} changes */
const suppose = (view, changes) => ask(view.place, { action: "what_if", name: view.name, changes: [...(view.supposes ?? []), ...changes] });

/** @param {View} view @param {string} id */
export const pinsOn = (view, id) => view.pins.filter((pin) => pin.lot === id || pin.lot === `${id}/${pin.item}`);

/** @param {View} view @param {string} id */
export async function release(view, id) {
  try {
    /** @type {Table} */
    const stored = await get("table", { plant: view.place.plant, type: "pin" });
    const supposed = (view.supposes ?? []).filter((change) => change.type === "pin");
    const names = [...stored.rows, ...supposed].map((pin) => pin.lot).filter((lot) => lot === id || pinsOn(view, id).some((pin) => pin.lot === lot));
    const changes = [...new Set(names)].map((lot) => ({ type: "pin", lot, deleted: "true" }));
    await (view.showing === "what_if" ? suppose(view, changes) : edit(view.place, { changes, replan: true }));
  } catch (error) {
    complain(error);
  }
}

const mostLots = 5;

/** @param {Planned} tried @param {Difference} d @param {string} moved */
function effects(tried, d, moved) {
  const tone = (/** @type {number} */ change) => (change > 0 ? "bad" : change < 0 ? "good" : "");
  const others = lotChanges(tried, d).filter(({ id, kind }) => id !== moved && kind !== "finished");
  return [
    figures([["Late orders", signed(d.late_orders), tone(d.late_orders)], ["Cost", signed(d.cost), tone(d.cost)], ["Other lots that change", number(others.length)]], "bare"),
    orderChanges(tried.schedule, d),
    others.length > 0 && lotTable(others.slice(0, mostLots)),
  ];
}

/** @param {View} view @param {Job} job @param {Target} target @param {() => void} [onclose] */
export async function previewMove(view, job, target, onclose) {
  const result = h("div", { class: "stack", id: "effects", "aria-live": "polite" }, h("p", { class: "soft" }, "Planning the rest around it…"));
  const changes = pinsOf(job, target);
  const inWhatIf = view.showing === "what_if";
  let id = "";
  const apply = () => (inWhatIf ? suppose(view, changes) : edit(view.place, { what_if: id }));
  const start = /Z|[+-]\d\d:\d\d$/.test(target.start) ? clock(target.start) : `${dayName(target.start.slice(0, 10))} ${target.start.slice(11, 16)}`;
  const { submit } = dialog(`Move ${job.id} to ${target.machine}, ${start}`, result, inWhatIf ? "Add to the what-if" : "Apply", apply, { onclose });
  submit.disabled = true;
  try {
    ({ id } = await post("requests", { ...view.place, action: "what_if", trial: true, scope: view.supposes?.some((change) => change.type !== "pin") ? undefined : "on_events", time_limit: trialTime, changes: [...(view.supposes ?? []), ...changes] }));
    await outcomeOf(view.place, id);
    const against = inWhatIf ? `what_if:${view.params.what_if}` : view.showing === "draft" ? "draft" : undefined;
    /** @type {Planned} */
    const tried = await get("area", { ...view.place, what_if: id, against });
    const broken = tried.schedule.problems.find((problem) => problem.kind === "broken_pin" && problem.lot === job.id);
    if (broken) throw new Error(broken.message.replace(/^.*? cannot hold: /, "").replace("it keeps its machine, but starts on", "it could only start on"));
    show(result, tried.difference && effects(tried, tried.difference, job.id),
      h("p", { class: "soft" }, "It will be pinned there, until you release it."));
    submit.disabled = false;
    submit.focus();
  } catch (error) {
    show(result, banner("bad", [h("b", {}, "It cannot go there. "), `${capital(reasonOf(error))}.`]));
    submit.hidden = true;
  }
}

/** @param {View} view @param {Job} job */
export function moveDialog(view, job) {
  const start = local(runOf(job).start);
  const fields = h("div", { class: "fields" }, select("Machine", "machine", view.machines.map((m) => m.id), job.machine), input("Start", "start", "datetime-local", start),
    !job.contents && input(`Quantity${job.unit ? ` (${job.unit})` : ""}`, "quantity", "number", job.quantity, amount));
  dialog(`Move or pin ${job.id}`, [h("p", { class: "soft" }, "You see what this does before anything changes."), fields], "Try it", async () => {
    const { machine, start: typed, quantity } = values(fields);
    setTimeout(() => previewMove(view, job, { machine, quantity, start: typed === start ? runOf(job).start : typed }));
  });
}
