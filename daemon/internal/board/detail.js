// @ts-check
// The strip under the chart, which tells of the chosen lot.
import { link } from "./api.js";
import { button, chip, h } from "./dom.js";
import { count, number, percent, when } from "./format.js";
import { orderLink } from "./lists.js";
import { canMove, moveDialog, pinsOn, release } from "./moves.js";
import { reportButtons } from "./records.js";
import { may } from "./user.js";
import { contentsOf, goodOf, isLive, ordersByLot, progressChip, progressOf, runOf, statusOf, whatOf } from "./words.js";
import { canRelease, isProposed, releaseButton } from "./workorders.js";

const mostOrders = 6;

/** @param {Planned} view @param {Bar} [bar] */
export function describe(view, bar) {
  if (!bar) {
    const keys = may("planner") ? "Drag a lot to move it, or use Shift with the arrows and then Enter." : "The arrows go from lot to lot.";
    return h("span", { class: "soft" }, `Choose a lot to see it. ${keys} Drag the background to pan, and pinch or Ctrl+wheel to zoom.`);
  }
  const { job } = bar;
  const run = runOf(job);
  const what = `${job.kg == null ? whatOf(job) : `${number(job.kg)} kg`}${job.item && job.alloy ? ` in ${job.alloy}` : ""}${job.fill == null ? "" : ` (${percent(job.fill)} full)`}`;
  const summary = [h("b", {}, job.id ?? job.alloy), h("span", {}, `${what} on ${job.machine}, `, when(run.start), " to ", when(run.end))];
  if (bar.area) return [summary, h("a", { href: link({ ...view.params, area: bar.area, version: null }) }, `Open ${bar.area}`)];
  const orders = ordersByLot(view).get(job.id) ?? [];
  const progress = progressOf(view, job);
  const work = { id: job.id, contents: contentsOf(job), isLoad: Boolean(job.contents), status: statusOf(view, job) };
  const canUnpin = may("planner") && (isLive(view) || view.showing === "what_if") && pinsOn(view, job.id).length > 0;
  return [
    summary,
    progress ? progressChip(progress, goodOf(contentsOf(job))) : job.status && chip(job.status),
    job.expected && h("span", { class: "chip warn" }, "delayed from ", when(job.start)),
    job.pinned && chip("pinned", "info"),
    job.released && chip("released", "info"),
    job.overdue && chip("overdue", "bad"),
    job.blocked && chip("blocked", "bad"),
    job.changeover && chip(`after a ${job.changeover.cleaning ? "cleaning" : "changeover"}`),
    [...new Set(contentsOf(job).flatMap((c) => c.work_order ?? []))].slice(0, mostOrders).map((order) => orderLink(view, { order })),
    h("span", { class: "grow soft" }, orders.length > mostOrders ? `for ${count(orders.length, "order")}` : orders.map((order, n) => [n ? ", " : "for ", orderLink(view, { order })])),
    view.showing === "published" && job.status && reportButtons(view.place, work),
    canRelease(view) && isProposed(view.schedule, job) && releaseButton(view, job.id),
    canUnpin && button(view.showing === "what_if" ? "Release the pin in this what-if" : "Release the pin", () => release(view, job.id), { id: "release" }),
    canMove(view, job) && button("Move or pin…", () => moveDialog(view, job), { id: "pin" }),
  ];
}
