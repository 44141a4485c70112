// @ts-check
// The tab of work orders, each a row that opens into its steps, and releasing proposals to the ERP.
import { ask, askButton } from "./actions.js";
import { lotLink } from "./changes.js";
import { dialog, input, values } from "./dialog.js";
import { button, chip, empty, filtered, h, show, table } from "./dom.js";
import { due, local, number, when } from "./format.js";
import { adviceOf, excelLink, orderLink } from "./lists.js";
import { openRecord } from "./records.js";
import { may } from "./user.js";
import { chanceOf, contentsOf, isLive, runOf, slackOf, status, statusOf, workOf } from "./words.js";

/** Only what is published can go to the ERP. @param {View} view */
export const canRelease = (view) => may("planner") && view.showing === "published";

/** @param {View} view @param {string} id */
export const releaseButton = (view, id) => askButton("Release to the ERP", view.place, { action: "release", lots: [id] }, { class: "link release" });

/** Whether a lot or a load is still only proposed. A step is as firm as its work order. @param {Schedule} schedule @param {Job} job */
export function isProposed(schedule, job) {
  const [first] = contentsOf(job);
  if (first?.work_order) return !job.contents && schedule.work_orders?.some((w) => w.work_order === first.work_order && !w.firm) === true;
  return !job.released && (job.status === "planned" || job.status === "frozen");
}

/** @param {View} view */
export function releaseDialog(view) {
  const advice = "Each proposed lot that starts by the end of that day goes to the ERP, and so does each purchase that is to be ordered by then. Their quantities then stay as they are.";
  const form = h("div", { class: "stack" }, input("Release up to", "until", "date", local(Date.parse(view.now)).slice(0, 10)), h("p", { class: "soft" }, advice));
  dialog("Release to the ERP", form, "Release", () => ask(view.place, { action: "release", ...values(form) }));
}

/** @typedef {{job: Job, content: Content}} Entry */

/** The steps of each work order, in order of time. @param {Schedule} schedule @returns {(w: WorkOrder) => Entry[]} */
function stepsOf(schedule) {
  const entries = workOf(schedule).flatMap((job) => contentsOf(job).map((content) => ({ job, content })));
  const groups = Map.groupBy(entries, ({ content }) => content.work_order ?? "");
  return (w) => [...(groups.get(w.work_order) ?? []), ...(w.replaces ? (groups.get(w.replaces) ?? []) : [])]
    .sort((a, b) => Date.parse(runOf(a.job).start) - Date.parse(runOf(b.job).start));
}

/** @param {View} view @param {Entry[]} steps */
function stepTable(view, steps) {
  return table(["Step", "Lot or load", "Machine", "In", "Good", "Start", "End", "Status"], steps, (/** @type {Entry} */ { job, content }) => [
    content.step ?? "", lotLink(view, job.id), job.machine, number(content.quantity), number(content.good ?? content.quantity),
    when(runOf(job).start), when(runOf(job).end), status(statusOf(view, job)),
  ]);
}

/** The rows that are open stay so through a live update. */
export function workOrdersTab() {
  /** @type {Set<string>} */
  const opened = new Set();
  return (/** @type {Planned} */ view) => {
    const late = new Map(view.schedule.late_orders.filter((line) => line.work_order).map((line) => [line.order, line]));
    const risks = new Map(view.standing.risks.map((risk) => [risk.order, risk]));
    const steps = stepsOf(view.schedule);
    const troubled = Object.groupBy(view.schedule.work_orders ?? [], (w) => (late.has(w.work_order) || risks.has(w.work_order) ? "yes" : "no"));
    /** @param {WorkOrder} w */
    function row(w) {
      const id = w.work_order;
      const why = late.get(id) ?? risks.get(id);
      const body = h("div");
      /** @type {HTMLDetailsElement} */
      const node = h("details", { class: "work-order", open: opened.has(id) || view.params.order === id },
        h("summary", {},
          h("span", {}, orderLink(view, { order: id })),
          h("span", {}, `${number(w.quantity)} ${w.unit ?? ""} ${w.item}`),
          h("span", {}, w.end ? ["Ready ", when(risks.get(id)?.expected ?? w.end)] : "Not all planned"),
          h("span", {}, w.due && ["Due ", due(w.due), !risks.has(id) && slackOf(w) && h("small", {}, `, slack ${slackOf(w)}`)]),
          h("span", { class: "row tight" }, chip(w.firm ? "firm" : "proposed", w.firm ? "" : "info"), w.due && status(late.has(id) ? "late" : why ? "at_risk" : "on_time"), !risks.has(id) && chanceOf(w),
            !w.firm && canRelease(view) && releaseButton(view, id)),
          why && h("span", { class: "reason" }, `Why: ${why.reason}.`)),
        body);
      node.ontoggle = () => {
        opened[node.open ? "add" : "delete"](id);
        if (node.open) show(body, steps(w).length ? stepTable(view, steps(w)) : empty("None of its steps is planned"));
      };
      return [node];
    }
    const [tools, list] = filtered("find-work-order", "Filter by work order or item", [...(troubled.yes ?? []), ...(troubled.no ?? [])],
      (/** @type {WorkOrder} */ w) => `${w.work_order} ${w.replaces ?? ""} ${w.item}`, (/** @type {WorkOrder[]} */ found) => table(["Open a work order to see its steps"], found, row));
    tools.classList.add("row");
    tools.append(h("span", { class: "grow" }), ...(may("planner") && isLive(view) ? [button("+ Work order", () => openRecord(view.place, "work_order"))] : []), excelLink(view.which, "work_orders"));
    return [adviceOf(view), tools, list];
  };
}
