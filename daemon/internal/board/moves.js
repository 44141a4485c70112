// @ts-check
// Moving a lot: it is tried on a copy of the plant first, and applied only if the planner likes what comes of it.
import { ask, complain, edit, isOvertaken } from "./actions.js";
import { get, outcomeOf, post, reasonOf } from "./api.js";
import { allChanges } from "./changes.js";
import { amount, Declined, dialog, input, select, values } from "./dialog.js";
import { banner, button, figures, h, show } from "./dom.js";
import { clock, local, number, signed } from "./format.js";
import { may } from "./user.js";
import { byItem, capital, contentsOf, isLive, momentText, progressOf, runOf, wholeDifference, workOf } from "./words.js";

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

/** @param {Planned} tried @param {string} moved */
function effects(tried, moved) {
  const tone = (/** @type {number} */ change) => (change > 0 ? "bad" : change < 0 ? "good" : "");
  const { late_orders: late, cost } = wholeDifference(tried);
  const { nodes, lots } = allChanges(tried, moved);
  return [figures([["Late orders", signed(late), tone(late)], ["Cost", signed(cost), tone(cost)], ["Other lots that change", number(lots)]], "bare"), h("div", { class: "changes" }, nodes)];
}

/** Some planners choose the time within a period, as for an oven's one load a day. @param {Planned} tried @param {Job} job @param {Target} target */
function landing(tried, job, target) {
  const landed = workOf(tried.schedule).find((other) => other.id === job.id);
  const start = landed && clock(runOf(landed).start);
  return start && start !== momentText(target.start) ? start : undefined;
}

/** @param {View} view @param {Job} job @param {Target} target @param {() => void} [onclose] */
export function previewMove(view, job, target, onclose) {
  const result = h("div", { class: "stack", id: "effects", "aria-live": "polite" });
  const changes = pinsOf(job, target);
  const inWhatIf = view.showing === "what_if";
  let id = "";
  const heading = (/** @type {string} */ start) => `Move ${job.id} to ${target.machine}, ${start}`;
  async function apply() {
    try {
      await (inWhatIf ? suppose(view, changes) : edit(view.place, { what_if: id }));
    } catch (error) {
      if (!isOvertaken(error)) throw error;
      show(result, banner("bad", `${capital(reasonOf(error))}.`, button("Try it again", tryIt, { id: "again" })));
      submit.hidden = true;
      throw new Declined();
    }
  }
  const { submit } = dialog(heading(momentText(target.start)), result, inWhatIf ? "Add to the what-if" : "Apply", apply, { onclose });
  async function tryIt() {
    show(result, h("p", { class: "soft" }, "Planning the rest around it…"));
    submit.disabled = true;
    submit.hidden = false;
    try {
      const scope = view.supposes?.some((change) => change.type !== "pin") ? undefined : "on_events";
      ({ id } = await post("requests", { ...view.place, action: "what_if", trial: true, scope, time_limit: trialTime, changes: [...(view.supposes ?? []), ...changes] }));
      await outcomeOf(view.place, id);
      const against = inWhatIf ? `what_if:${view.params.what_if}` : view.showing === "draft" ? "draft" : undefined;
      /** @type {Planned} */
      const tried = { ...(await get("area", { ...view.place, what_if: id, against, orders: 1, stock: false })), place: view.place };
      const broken = tried.schedule.problems.find((problem) => problem.kind === "broken_pin" && problem.lot === job.id);
      if (broken) throw new Error(broken.message.replace(/^.*? cannot hold: /, "").replace("it keeps its machine, but starts on", "it could only start on"));
      const elsewhere = landing(tried, job, target);
      if (elsewhere) show(result.closest("form").querySelector("h2"), heading(elsewhere));
      show(result, elsewhere && banner("warn", `It will start on ${elsewhere}, since ${target.machine} has its own time for a start within that period.`),
        tried.difference && effects(tried, job.id), h("p", { class: "soft" }, "It will be pinned there, until you release it."));
      submit.disabled = false;
      submit.focus();
    } catch (error) {
      show(result, banner("bad", [h("b", {}, "It cannot go there. "), `${capital(reasonOf(error))}.`]));
      submit.hidden = true;
    }
  }
  tryIt();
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
