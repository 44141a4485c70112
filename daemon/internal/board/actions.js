// @ts-check
// Sends what a planner asks for, and tells how it has ended.
import { link, outcomeOf, post, Refusal, reasonOf } from "./api.js";
import { Declined, confirmed, toast } from "./dialog.js";
import { button } from "./dom.js";
import { capital } from "./words.js";

/** @typedef {{plant: string, area?: string}} Where */

/** @param {unknown} error */
export const complain = (error) => error instanceof Declined || toast("bad", capital(reasonOf(error)), { lasts: true });

/** @param {unknown} error */
export const isOvertaken = (error) => error instanceof Refusal && error.message.includes("try it again");

/** An area's page goes on to the plan that a request has made. @param {Outcome} outcome @param {string} id */
function showOutcome(outcome, id) {
  const [path, search] = location.hash.split("?");
  const { plant, area, tab, order } = Object.fromEntries(new URLSearchParams(search));
  /** @type {Record<string, Query>} */
  const shown = { draft: { draft: 1, tab: "changes" }, simulated: { what_if: id, tab: "changes" } };
  if (path === "#/area") location.hash = link({ plant, area, tab, order, ...shown[outcome.status] });
}

/** @param {Where} place @param {string} id @param {HTMLElement} [action] */
export async function follow(place, id, action) {
  const note = toast("info", "Working on it…", { lasts: true });
  const from = location.hash;
  try {
    const outcome = await outcomeOf(place, id);
    const tone = /cannot hold|no longer holds/.test(outcome.reason) ? "warn" : "good";
    toast(tone, capital(outcome.reason.replace(/^draft \S+ /, "a draft ")), { lasts: outcome.status === "simulated" || tone === "warn", action });
    if (location.hash === from) showOutcome(outcome, id);
  } catch (error) {
    complain(error);
  }
  note.remove();
  dispatchEvent(new Event("stale"));
}

/** Resolves once the daemon has taken the request. @param {Where} place @param {object} fields */
export async function ask(place, fields) {
  const { id } = await post("requests", { ...place, ...fields });
  follow(place, id);
}

/** Resolves once the daemon has taken the edit. What it doubts is put to the user first. @param {Where} place @param {object} fields */
export async function edit(place, fields) {
  /** @type {Edited} */
  let done = await post("edits", { ...place, ...fields, ask: true });
  if (done.doubts && !done.edit) {
    await confirmed(done.doubts.map((doubt) => `${capital(doubt)}.`));
    done = await post("edits", { ...place, ...fields });
  }
  announce(place, done, !("undo" in fields));
}

/** @param {Where} place @param {Edited} edited @param {boolean} canUndo */
export function announce(place, { edit: id, note, request }, canUndo) {
  const action = id && canUndo ? button("Undo", () => undo(place, id), { class: "link" }) : undefined;
  dispatchEvent(new Event("stale"));
  if (request) follow(place, request, action);
  else toast("good", canUndo ? capital(note) : `Undone: ${note}`, { action });
}

/** @param {Where} place @param {string} id */
export const undo = (place, id) => edit(place, { undo: id }).catch(complain);

/** A button that asks for something with no dialog. @param {string} text @param {Where} place @param {object} fields @param {object} [attributes] */
export const askButton = (text, place, fields, attributes) => button(text, () => ask(place, fields).catch(complain), attributes);
