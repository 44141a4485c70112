// @ts-check
// The top of an area's page: what is shown, and what can be done with it.
import { ask, askButton, complain, edit, isOvertaken, undo } from "./actions.js";
import { address, link, query, reasonOf } from "./api.js";
import { toast } from "./dialog.js";
import { banner, button, chip, h } from "./dom.js";
import { signed, when } from "./format.js";
import { openRecord } from "./records.js";
import { may } from "./user.js";
import { replanDialog, whatIfDialog } from "./whatif.js";
import { capital, changeText, isLive, whatIfName, wholeDifference } from "./words.js";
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
function against(view) {
  const { difference: d, params, what_ifs: whatIfs, linked } = view;
  const other = whatIfs.find((w) => params.against === `what_if:${w.id}`);
  const name = other ? `the what-if “${whatIfName(other)}”` : params.against === "draft" ? "the draft" : `version ${d?.since}`;
  const whole = wholeDifference(view);
  const where = linked ? `, with ${linked.map((own) => own.area).join(" and ")}` : "";
  return d ? ` Against ${name}${where}: late orders ${signed(whole.late_orders)}, cost ${signed(whole.cost)}.` : "";
}

/** A what-if that has been overtaken is refused, and can be tried again at once. @param {View} view @param {string} [id] */
async function apply({ place, name, supposes }, id) {
  try {
    await edit(place, { what_if: id });
  } catch (error) {
    if (!isOvertaken(error)) complain(error);
    else toast("bad", `${capital(reasonOf(error))}.`, { lasts: true, action: askButton("Try it again", place, { action: "what_if", name, changes: supposes }, { id: "again" }) });
  }
}

/** @param {View} view */
export function notice(view) {
  const { place, schedule: s, tab } = view;
  const back = h("a", { id: "back", class: "button", href: link({ ...place, tab }) }, "Back to the published plan");
  const primary = (/** @type {string} */ id) => ({ id, class: "primary" });
  /** @param {string} tone @param {string} what @param {unknown} rest @param {unknown[]} actions */
  const say = (tone, what, rest, ...actions) => banner(tone, [h("b", {}, what), rest, against(view)], view.versions.length > 0 && back, may("planner") && actions);
  if (s && view.showing === "draft") {
    return say("warn", "This draft", " is not published yet.",
      askButton("Discard", place, { action: "discard", draft: s.draft }), askButton("Approve and publish", place, { action: "approve", draft: s.draft }, primary("approve")));
  }
  if (s && view.showing === "what_if") {
    const supposed = view.supposes?.map(changeText).join("; ") || "other settings";
    const replaces = view.replaces?.map((told) => h("b", {}, ` ${capital(told)}.`));
    return say("info", view.name ? `What-if “${view.name}”` : "What-if", [`: ${supposed}. It is not applied yet.`, replaces], button("Apply it", () => apply(view, s.draft), primary("apply")));
  }
  if (s?.front && view.showing === "alternative") {
    const verb = view.publish === "on-approval" ? "Make it the draft" : "Publish it";
    return say("info", `Preview of alternative ${s.front.chosen}.`, "", askButton(verb, place, { alternative: s.front.chosen, solved: s.front.solved }, primary("choose")));
  }
  if (s && view.showing === "version") {
    return say("info", `Version ${s.version}`, [", planned ", when(s.planned_at), "."], askButton("Bring it back", place, { action: "restore", version: s.version }, primary("restore")));
  }
  const review = h("a", { id: "review", class: "button", href: link({ ...place, draft: 1, tab: s ? "changes" : tab }) }, "Review it");
  return view.draft && banner("warn", [h("b", {}, "A draft"), " waits for approval."], review);
}
