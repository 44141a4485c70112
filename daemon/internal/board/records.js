// @ts-check
// Forms for a row of any table, and for reports from the floor.
import { complain, edit } from "./actions.js";
import { get, newId } from "./api.js";
import { checkbox, dialog, input, select, values } from "./dialog.js";
import { button, h } from "./dom.js";
import { local, number, words } from "./format.js";
import { may } from "./user.js";
import { byItem, capital, goodOf } from "./words.js";

/** @typedef {import("./actions.js").Where} Where */

/** A date alone means the whole day, so the time has a field of its own. @param {Column} column @param {string} value */
function momentField(column, value) {
  const [, day = "", time = ""] = /^(\d{4}-\d\d-\d\d)(?:T(\d\d:\d\d)(?::00)?)?$/.exec(value) ?? [];
  if (value && !day) return h("input", { name: column.name, value, required: column.required });
  return h("span", { class: "row tight" }, h("input", { name: column.name, type: "date", value: day, required: column.required }),
    h("input", { name: `${column.name}:time`, type: "time", value: time, "aria-label": `${words(column.name)}: the time of day, if it matters` }));
}

/** @param {Column} column @param {string} value @param {boolean} isReadOnly */
function field(column, value, isReadOnly) {
  const label = capital(words(column.name));
  const options = column.one_of ?? (column.type === "boolean" ? ["true", "false"] : undefined);
  if (isReadOnly) return input(label, column.name, "text", value, { readonly: true, required: false });
  if (options) return select(label, column.name, ["", ...options], value);
  if (column.type === "moment") return h("label", {}, label, momentField(column, value));
  /** @type {Fields} */
  const examples = { days: "Mon-Fri", duration: "90s, 15m or 8h", time: "06:00" };
  const isNumber = column.type === "number" || column.type === "integer";
  return input(label, column.name, isNumber ? "number" : "text", value, {
    required: column.required ?? false,
    step: isNumber && "any",
    placeholder: column.default ?? examples[column.type],
    list: column.refers_to && `names-${column.refers_to.replaceAll(" ", "-")}`,
    autocomplete: "off",
  });
}

/** An empty field clears what is stored. @param {Kind} kind @param {HTMLElement} form @returns {Fields} */
function changeOf(kind, form) {
  const given = values(form);
  const cells = kind.columns.map(({ name }) => [name, [given[name], given[name] && given[`${name}:time`]].filter(Boolean).join("T")]);
  return { type: kind.type, ...Object.fromEntries(cells) };
}

/** A count or a report is made anew each time, and replaces no row. @param {Kind} kind */
export const isReport = (kind) => kind.topic === "production" || kind.topic === "stock";

/** @param {Kind} kind */
export const mayEdit = (kind) => may(isReport(kind) ? "operator" : "planner");

/** What other rows know a row by cannot be changed. Any other key can, by putting a new row in its place. @param {Kind} kind @param {Column} column */
function isFixed(kind, column) {
  const hasName = kind.type === "pin" || (kind.type !== "calendar" && kind.columns.some((c) => c.name === kind.type));
  return Boolean(column.key) && (hasName || column.name === kind.type);
}

/** So many columns are all shown at once. */
const fewColumns = 10;

/**
 * Adds a row, or changes the one that is given.
 * @param {Where} place @param {Table} table @param {Kind} kind @param {Fields} [row] @param {Fields} [preset]
 */
export function recordDialog(place, table, kind, row, preset = {}) {
  const shown = { ...preset, ...row };
  const comesFirst = (/** @type {Column} */ c) => kind.columns.length <= fewColumns || c.required || c.key || (shown[c.name] ?? c.default) !== c.default;
  const fields = (/** @type {Column[]} */ columns) => h("div", { class: "fields" }, columns.map((c) => field(c, shown[c.name] ?? "", Boolean(row) && isFixed(kind, c))));
  const others = kind.columns.filter((c) => !comesFirst(c));
  const lists = [...new Set(kind.columns.flatMap((c) => c.refers_to ?? []))].map((name) =>
    h("datalist", { id: `names-${name.replaceAll(" ", "-")}` }, (table.names[name] ?? []).map((value) => h("option", { value }))));
  const form = h("div", { class: "stack" }, fields(kind.columns.filter(comesFirst)), others.length > 0 && h("details", {}, h("summary", {}, "More columns"), fields(others)), lists);
  const replan = checkbox("Replan at once", "then-replan", Boolean(place.area) && !isReport(kind));
  const id = newId();
  /** The daemon holds each change against the row as it was when the form was opened. @param {Fields[]} changes @param {Fields[]} [was] */
  const send = (changes, was) => edit(place, { id, changes, was, replan: replan.box.checked });
  const deletion = { ...row, type: kind.type, deleted: "true" };
  function save() {
    const change = changeOf(kind, form);
    if (!row) return send([change], kind.table && !isReport(kind) ? [{}] : undefined);
    const isMoved = kind.columns.some((c) => c.key && change[c.name] !== changeOf(kind, untouched)[c.name]);
    return isMoved ? send([deletion, change], [row, {}]) : send([change], [row]);
  }
  const untouched = fields(kind.columns);
  /** @type {[string, () => Promise<unknown>]} */
  const remove = ["Delete", () => send([deletion], row && [row])];
  dialog(`${row ? "Change" : "New"} ${words(kind.type)}`, [form, may("planner") && replan.node], "Save", save,
    { other: row && !isReport(kind) && kind.type !== "plant" ? remove : undefined });
}

/** The same from anywhere, for the row that has some keys. @param {Where} place @param {string} type @param {Fields} [keys] @param {Fields} [preset] */
export async function openRecord(place, type, keys, preset) {
  try {
    /** @type {Table} */
    const table = await get("table", { plant: place.plant, type: keys && type });
    const row = keys && table.rows.find((r) => Object.entries(keys).every(([name, value]) => (r[name] ?? "") === value));
    if (keys && !row) throw new Error(`that ${words(type)} is no longer there`);
    recordDialog(place, table, /** @type {Kind} */ (table.kinds.find((kind) => kind.type === type)), row, preset);
  } catch (error) {
    complain(error);
  }
}

/** @typedef {{id: string, contents: Content[], isLoad: boolean, status: string}} Reportable */

/** @param {string} [time] */
const timeField = (time) => input("When (empty: now)", "time", "datetime-local", time && local(time), { required: false });

/** @param {Where} place @param {Reportable} work */
function startDialog(place, { id, isLoad }) {
  const form = h("div", { class: "fields" }, timeField());
  const about = isLoad ? { type: "load_started", load: id } : { type: "lot_started", lot: id };
  dialog(`${id} has started`, form, "Report", () => edit(place, { changes: [{ ...about, ...values(form) }], new: true }));
}

/** With the reports that it has had, and their time, it corrects them. @param {Where} place @param {Reportable} work @param {Fields[]} reports @param {string} [ended] */
function finishDialog(place, { id, contents, isLoad }, reports = [], ended = undefined) {
  const items = byItem(contents).map((c) => ({ ...c, good: goodOf(contents.filter((part) => part.item === c.item)), was: reports.find((row) => !isLoad || row.item === c.item) ?? {} }));
  const counted = { min: 0, step: "any" };
  const form = h("div", { class: "fields" }, items.map((c, n) => [
    input(`Good ${c.item}, of ${number(c.quantity)}`, `good${n || ""}`, "number", c.was.good ?? c.good, counted),
    input(items.length > 1 ? `Scrap of ${c.item}` : "Scrap", `scrap${n || ""}`, "number", c.was.scrap, { ...counted, required: false }),
  ]), timeField(ended));
  dialog(ended ? `Correct the report on ${id}` : `${id} has finished`, form, "Report", () => {
    const given = values(form);
    const time = ended && given.time === local(ended) ? ended : given.time;
    const changes = items.map((c, n) => (
      { ...(isLoad ? { type: "load_finished", load: id, item: c.item } : { type: "lot_finished", lot: id }), good: given[`good${n || ""}`], scrap: given[`scrap${n || ""}`] ?? "", time }));
    return edit(place, { changes, was: items.map((c) => c.was) });
  });
}

/** @param {Where} place @param {Reportable} work */
async function correct(place, work) {
  /** @type {Table} */
  const { rows, derived } = await get("table", { plant: place.plant, type: work.isLoad ? "load_finished" : "lot_finished" });
  const isOwn = (/** @type {Fields} */ row) => (row.load ?? row.lot) === work.id;
  finishDialog(place, work, rows.filter(isOwn), derived[rows.findIndex(isOwn)]?.time);
}

/** @param {Where} place @param {Reportable} work */
export function reportButtons(place, work) {
  if (!may("operator")) return [];
  if (work.status === "finished") return [button("Correct…", () => correct(place, work).catch(complain), { class: "correct" })];
  return [
    work.status !== "running" && button("Started…", () => startDialog(place, work), { class: "started" }),
    button("Finished…", () => finishDialog(place, work), { class: "finished" }),
  ];
}
