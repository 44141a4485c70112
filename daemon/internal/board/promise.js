// @ts-check
// The page for sales: an item and a quantity in, a date and its chance out.
import { get, reasonOf } from "./api.js";
import { amount, input, values } from "./dialog.js";
import { banner, h, show } from "./dom.js";
import { clock, number, percent, setZone, when } from "./format.js";
import { capital } from "./words.js";

/** @param {PromiseMade} p */
function answer(p) {
  const what = `${number(p.quantity)} ${p.unit ?? ""} ${p.item}`;
  const earlier = p.parts.filter((part) => part.ready !== p.ready);
  const isSafer = p.promise && p.ready && Date.parse(p.promise) > Date.parse(p.ready);
  return [
    h("p", { class: "soft" }, p.ready ? `${what} can be ready on` : `No date can be promised for ${what}.`),
    p.ready && h("p", { class: "date", id: "ready" }, clock(p.ready)),
    p.ready && h("p", { id: "chance" }, p.chance == null ? "The floor has not shown enough yet to say how sure that is." : `The chance of keeping that is ${percent(p.chance)}.`,
      isSafer && [" A safe date is ", h("b", {}, when(p.promise)), "."]),
    earlier.length > 0 && h("ul", { id: "parts" }, earlier.map((part) => h("li", {}, `${number(part.quantity)} could go on `, when(part.ready)))),
    h("p", { class: "soft" }, `${capital(p.reason)}.`),
  ];
}

/** @returns {Page} */
export function promisePage() {
  const plants = h("select", { name: "plant", onchange: () => listItems().catch(() => {}) });
  const items = h("datalist", { id: "items" });
  const choice = h("label", {}, "Plant", plants);
  const result = h("div", { class: "stack", id: "promise", "aria-live": "polite" });
  /** @type {HTMLButtonElement} */
  const submit = h("button", { id: "ask", class: "primary" }, "When can it be ready?");
  submit.disabled = true; // until the plant is known
  /** @type {HTMLFormElement} */
  const form = h("form", { class: "stack", onsubmit, oninput: () => show(result) }, choice,
    input("Item", "item", "text", undefined, { list: "items", autocomplete: "off" }), items, input("Quantity", "quantity", "number", undefined, { ...amount, inputmode: "decimal" }), submit);
  document.title = "Promise a date · Lotwise";

  /** @param {Event} event */
  async function onsubmit(event) {
    event.preventDefault();
    submit.disabled = true;
    try {
      const { promise, timezone } = await get("promise", values(form));
      setZone(timezone);
      show(result, answer(promise));
    } catch (error) {
      show(result, banner("bad", `${capital(reasonOf(error))}.`));
    }
    submit.disabled = false;
  }
  async function listItems() {
    /** @type {Table} */
    const table = await get("table", { plant: plants.value });
    show(items, (table.names.item ?? []).map((value) => h("option", { value })));
  }
  /** @param {Fields} params */
  async function load(params) {
    if (!plants.value) {
      /** @type {{areas: Place[]}} */
      const { areas } = await get("overview");
      const names = [...new Set(areas.map((a) => a.plant))];
      show(plants, names.map((value) => h("option", { value, selected: value === params.plant }, value)));
      choice.hidden = names.length === 1;
      submit.disabled = names.length === 0;
      if (plants.value) await listItems();
    }
    return () => {};
  }
  const note = h("p", { class: "soft" }, "The date harms no confirmed order. Asking changes nothing and reserves nothing, so enter the order once it is agreed.");
  return { node: h("section", { class: "card padded stack promise" }, h("h1", {}, "Promise a date"), form, result, note), load };
}
