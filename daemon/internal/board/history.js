// @ts-check
// The tabs that tell what has happened, and what is wrong.
import { undo } from "./actions.js";
import { button, chip, empty, h, table } from "./dom.js";
import { age, minute, number, when, words } from "./format.js";
import { release } from "./moves.js";
import { may } from "./user.js";
import { isLive, momentText, status } from "./words.js";

/** Those that have come since the plan go first. @param {Planned} view */
export const problemsOf = ({ standing, schedule }) => [...(standing.problems ?? []), ...schedule.problems];

/** @param {Planned} view */
export function problemsTab(view) {
  const problems = problemsOf(view);
  const canRelease = may("planner") && (isLive(view) || view.showing === "what_if");
  /** @param {Pin} pin */
  const pinCells = (pin) => [pin.lot, pin.item, pin.machine, pin.start && momentText(pin.start), pin.quantity && number(pin.quantity), pin.by,
    canRelease && button("Release", () => release(view, pin.lot.replace(`/${pin.item}`, "")), { class: "link release" })];
  return [
    problems.length ? table(["Kind", "Problem"], problems, (/** @type {Schedule["problems"][0]} */ p) => [chip(words(p.kind), "warn"), p.message]) : empty("This plan has no problems"),
    view.pins.length > 0 && [h("h3", {}, "Pins"), table(["Lot", "Item", "Machine", "Start", "Quantity", "By", ""], view.pins, pinCells)],
  ];
}

/** A lot that ends within this of its time has kept it. */
const leeway = 15 * minute;

/** @param {Actual} lot */
export function delayOf(lot) {
  const delay = Date.parse(lot.end) - Date.parse(lot.planned_end);
  return delay > leeway ? delay : 0;
}

/** @param {Planned} view */
export function actualsTab({ standing }) {
  if (!standing.actuals.length) return empty("No lot has been reported finished in the last seven days");
  return table(["Lot", "Machine", "Item", "Planned", "Made", "Scrap", "Planned end", "Ended", ""], standing.actuals, (/** @type {Actual} */ lot) => [
    h("b", {}, lot.id), lot.machine, lot.item, number(lot.planned), number(lot.good), number(lot.scrap ?? 0), when(lot.planned_end), when(lot.end),
    [lot.good < lot.planned && chip(`${number(lot.planned - lot.good)} short`, "warn"), " ", delayOf(lot) > 0 && chip(`${age(delayOf(lot))} late`, "warn")],
  ]);
}

/** @param {View} view */
export function logTab(view) {
  const actions = (view.log ?? []).filter((a) => !a.areas || a.areas.includes(view.place.area));
  if (!actions.length) return empty("Nothing has been done yet");
  const undone = new Set(actions.map((a) => a.undoes));
  /** @param {Action} a */
  function result(a) {
    if (a.status) return [status(a.status), " ", a.result];
    if (undone.has(a.id)) return chip("undone");
    return a.action === "edit" && may("operator") && isLive(view) && button("Undo", () => undo(view.place, a.id), { class: "link undo" });
  }
  return table(["When", "Who", "What", "Note", "Result"], actions, (/** @type {Action} */ a) =>
    [when(a.time), a.by ?? (/^(cron|change)\//.test(a.id) ? "Lotwise" : "–"), words(a.action), a.note, result(a)]);
}
