// @ts-check
// The top of an area's page: what is shown, and what can be done with it.
import { ask, askButton, complain, edit, undo } from "./actions.js";
import { address, link, query } from "./api.js";
import { banner, button, chip, h } from "./dom.js";
import { signed, when } from "./format.js";
import { openRecord } from "./records.js";
import { may } from "./user.js";
import { replanDialog, whatIfDialog } from "./whatif.js";
import { changeText, isLive } from "./words.js";
import { canRelease, releaseDialog } from "./workorders.js";

/** Only the plant's own plan has buttons that change the plant. @param {View} view */
function editButtons(view) {
  const { place, schedule, last_edit: last } = view;
  if (!isLive(view) || !may("operator")) return [];
  const count = button("+ Count", () => openRecord(place, "stock_count"), { id: "new-count" });
  if (!may("planner")) return [count, button("+ Breakdown", () => openRecord(place, "machine_down")), button("+ Repair", () => openRecord(place, "machine_up"))];
  const replan = () => (schedule?.front ? replanDialog(view, schedule.front) : ask(place, {}).catch(complain));
  return [
    button("+ Order", () => openRecord(place, "order"), { id: "new-order" }),
    button("+ Stop", () => openRecord(place, "downtime"), { id: "new-stop" }),
    count,
    schedule && canRelease(view) && button("Release…", () => releaseDialog(view), { id: "release-until" }),
    last && button("Undo", () => undo(place, last.id), { id: "undo", title: `Undo: ${last.note}` }),
    button("Replan", replan, { id: "replan", class: "primary" }),
  ];
}

/** @param {View} view */
export function title(view) {
  const { place, schedule: s, which } = view;
  const file = (/** @type {string} */ format, /** @type {string} */ name) => h("a", { href: address(`export?${query({ ...which, format })}`), download: "" }, name);
  const version = s && !s.draft && chip(`version ${s.version}${s.approved_by ? `, approved by ${s.approved_by}` : ""}`, view.showing === "published" ? "good" : "");
  const canSuppose = may("planner") && (isLive(view) || view.showing === "what_if");
  return h("div", { class: "row" },
    h("h1", {}, h("span", { class: "soft" }, `${place.plant} / `), place.area), s && chip(s.planner), version,
    h("span", { class: "grow" }),
    h("nav", { class: "row links", "aria-label": "Lists and files" },
      s && h("a", { id: "to-dispatch", href: link(which, "dispatch") }, "Dispatch list"),
      h("a", { id: "to-data", href: link(place, "data") }, "Tables"),
      s && [file("xlsx", "Excel"), file("csv", "CSV"), file("html", "Report")]),
    h("div", { class: "row tight" }, canSuppose && button("What if…", () => whatIfDialog(view), { id: "what-if" }), editButtons(view)));
}

/** @param {View} view */
function against({ difference: d, params, what_ifs: whatIfs }) {
  const other = whatIfs.find((w) => params.against === `what_if:${w.id}`);
  const name = other ? `the what-if ${other.name ?? other.id}` : params.against === "draft" ? "the draft" : `version ${d?.since}`;
  return d ? ` Against ${name}: late orders ${signed(d.late_orders)}, cost ${signed(d.cost)}.` : "";
}

/** @param {View} view */
export function notice(view) {
  const { place, schedule: s, tab } = view;
  const back = h("a", { id: "back", class: "button", href: link({ ...place, tab }) }, "Back to the published plan");
  const primary = (/** @type {string} */ id) => ({ id, class: "primary" });
  /** @param {string} tone @param {string} what @param {unknown} rest @param {unknown[]} actions */
  const say = (tone, what, rest, ...actions) => banner(tone, [h("b", {}, what), rest, against(view)], view.versions.length > 0 && back, may("planner") && actions);
  if (s && view.showing === "draft") {
    return say("warn", `Draft ${s.draft}`, " is not published yet.",
      askButton("Discard", place, { action: "discard", draft: s.draft }), askButton("Approve and publish", place, { action: "approve", draft: s.draft }, primary("approve")));
  }
  if (s && view.showing === "what_if") {
    const supposed = view.supposes?.map(changeText).join("; ") || "other settings";
    const apply = button("Apply it", () => edit(place, { what_if: s.draft }).catch(complain), primary("apply"));
    return say("info", view.name ? `What-if “${view.name}”` : "What-if", `: ${supposed}. Nothing has changed.`, apply);
  }
  if (s?.front && view.showing === "alternative") {
    const verb = view.publish === "on-approval" ? "Make it the draft" : "Publish it";
    return say("info", `Preview of alternative ${s.front.chosen}.`, "", askButton(verb, place, { alternative: s.front.chosen, solved: s.front.solved }, primary("choose")));
  }
  if (s && view.showing === "version") {
    return say("info", `Version ${s.version}`, [", planned ", when(s.planned_at), "."], askButton("Bring it back", place, { action: "restore", version: s.version }, primary("restore")));
  }
  const review = h("a", { id: "review", class: "button", href: link({ ...place, draft: 1, tab: s ? "changes" : tab }) }, "Review it");
  return view.draft && banner("warn", [h("b", {}, `Draft ${view.draft}`), " waits for approval."], review);
}
