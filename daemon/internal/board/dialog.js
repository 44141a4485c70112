// @ts-check
// Dialogs, their fields, and the notes in the corner.
import { reasonOf } from "./api.js";
import { banner, button, h } from "./dom.js";

const toastTime = 8000;

/** @param {string} tone @param {string} text @param {{lasts?: boolean, action?: HTMLElement}} options @returns {HTMLElement} */
export function toast(tone, text, { lasts = false, action } = {}) {
  const note = banner(tone, text, action, button("×", () => note.remove(), { class: "link", "aria-label": "Dismiss" }));
  document.querySelector("#toasts")?.replaceChildren(note);
  if (!lasts) setTimeout(() => note.remove(), toastTime);
  return note;
}

/** The user has thought better of it. */
export class Declined extends Error {}

/** Resolves if the user goes on in spite of some doubts. @param {string[]} doubts @returns {Promise<void>} */
export function confirmed(doubts) {
  return new Promise((resolve, reject) => {
    const list = h("div", { id: "doubts", class: "stack" }, doubts.map((doubt) => banner("warn", doubt)));
    const { submit } = dialog("Is that right?", list, "Yes, go on", async () => resolve(), { onclose: () => reject(new Declined()) });
    submit.id = "confirm";
  });
}

/**
 * A dialog stays open, with what was typed, until its action has succeeded.
 * @param {string} title @param {unknown} content @param {string} verb @param {() => Promise<unknown>} action
 * @param {{other?: [string, () => Promise<unknown>], onclose?: () => void}} options
 */
export function dialog(title, content, verb, action, { other, onclose } = {}) {
  const opener = document.activeElement;
  let isRunning = false;
  const fault = h("p", { class: "reason", role: "alert" });
  /** @type {HTMLButtonElement} */
  const submit = h("button", { id: "submit", class: "primary" }, verb);
  /** @param {() => Promise<unknown>} chosen */
  async function run(chosen) {
    if (isRunning) return;
    isRunning = true;
    submit.disabled = true;
    try {
      await chosen();
      box.close();
    } catch (error) {
      fault.textContent = error instanceof Declined ? "" : reasonOf(error);
      submit.disabled = false;
    }
    isRunning = false;
  }
  /** @param {Event} event */
  function onsubmit(event) {
    event.preventDefault();
    run(action);
  }
  const buttons = h("div", { class: "row" }, other && button(other[0], () => run(other[1]), { id: "other" }),
    h("span", { class: "grow" }), button("Cancel", () => box.close(), { id: "cancel" }), submit);
  /** @type {HTMLDialogElement} */
  const box = h("dialog", { "aria-label": title }, h("form", { class: "stack", onsubmit }, h("h2", {}, title), content, fault, buttons));
  box.onclose = () => {
    box.remove();
    if (opener?.id && !opener.isConnected) document.getElementById(opener.id)?.focus(); // a live update has replaced it
    onclose?.();
  };
  document.body.append(box);
  box.showModal();
  return { submit, close: () => box.close() };
}

/** @param {string} label @param {string} name @param {string} type @param {string | number} [value] @param {object} [more] @returns {HTMLElement} */
export const input = (label, name, type, value, more) => h("label", {}, label, h("input", { name, type, value, required: true, ...more }));

/** @param {string} label @param {string} name @param {string[]} options @param {string} [chosen] @returns {HTMLElement} */
export function select(label, name, options, chosen) {
  return h("label", {}, label, h("select", { name }, options.map((value) => h("option", { value, selected: value === chosen }, value))));
}

/** @param {string} label @param {string} id @param {boolean} checked @returns {{node: HTMLElement, box: HTMLInputElement}} */
export function checkbox(label, id, checked) {
  const box = h("input", { id, type: "checkbox", checked });
  return { node: h("label", { class: "check" }, box, label), box };
}

export const amount = { min: "1e-6", step: "any" };

/** The named fields within a node that have a value. @param {HTMLElement} node @returns {Fields} */
export function values(node) {
  const fields = /** @type {HTMLInputElement[]} */ ([...node.querySelectorAll("[name]")]);
  return Object.fromEntries(fields.filter((field) => field.value !== "").map((field) => [field.name, field.value]));
}
