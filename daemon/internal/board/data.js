// @ts-check
// The plant's tables, to look at and to change.
import { address, get, link, query } from "./api.js";
import { button, h, show } from "./dom.js";
import { clock, number, setZone, words } from "./format.js";
import { Grid } from "./grid.js";
import { isReport, mayEdit, recordDialog } from "./records.js";
import { capital } from "./words.js";

/** @param {Kind} kind */
const nameOf = (kind) => capital(words(kind.table ?? kind.type));

/** A row with no key is known only by the event that brought it. @param {Kind} kind */
const hasRows = (kind) => Boolean(kind.table) && (kind.type === "plant" || kind.columns.some((c) => c.key));

/** What the daemon adds to each row, which is no part of it. @type {WeakMap<Fields, Fields>} */
const derivedOf = new WeakMap();

/** The tables that a daemon is started with are dated 1970, so that every event is newer. @param {string} time */
const timeText = (time) => (new Date(time).getUTCFullYear() <= 1970 ? "before the first event" : clock(time));

/** @param {Kind} kind @param {string} name @returns {import("./grid.js").GridColumn<Fields>} */
function derivedColumn(kind, name) {
  const raw = (/** @type {Fields} */ row) => derivedOf.get(row)?.[name] ?? "";
  if (name === "time") return { title: kind.table && isReport(kind) ? "Counted on" : "When", text: (row) => timeText(raw(row)), key: (row) => Date.parse(raw(row)), grow: 1.5 };
  return { title: name === "open" ? "Still open" : "The item's stock now", text: (row) => raw(row) && number(Number(raw(row))), key: (row) => Number(raw(row)) };
}

/** @param {Kind} kind @param {Column[]} columns @param {string[]} derived @param {(row: Fields) => void} change */
function newGrid(kind, columns, derived, change) {
  /** @type {import("./grid.js").GridColumn<Fields>[]} */
  const shown = columns.map(({ name, type }) => ({
    title: name === "quantity" && kind.table && isReport(kind) ? "Last count" : capital(words(name)),
    text: (row) => (type === "moment" ? row[name]?.replace("T", " ") : row[name]) ?? "",
    key: type === "number" || type === "integer" ? (row) => Number(row[name] ?? 0) : undefined,
    grow: type === "moment" || type === "text" ? 1.5 : 1,
  }));
  shown.push(...derived.map((name) => derivedColumn(kind, name)));
  if (hasRows(kind) && mayEdit(kind)) {
    shown.unshift({ title: "", text: () => "", cell: (row) => button(isReport(kind) ? "Count…" : "Change…", () => change(row), { class: "link change" }), grow: 0.9 });
  }
  return new Grid(shown);
}

/** @returns {Page} */
export function dataPage() {
  const head = h("div", { class: "row" });
  const tools = h("div", { class: "tools row" });
  const body = h("div");
  /** @type {{basis: string, grid: Grid<Fields>} | undefined} */
  let shown;
  let drawnChoices = "";
  let drawnRows = "";
  /** @type {Table} */
  let latest;

  /** @param {Fields} params @param {Table} table */
  function draw({ plant, area, type = "order" }, table) {
    const place = { plant, area };
    const kind = table.kinds.find((k) => k.type === type) ?? table.kinds[0];
    const option = (/** @type {Kind} */ k) => h("option", { value: k.type, selected: k === kind }, `${nameOf(k)} (${number(k.count)})`);
    /** @param {{target: HTMLSelectElement}} event */
    function onchange({ target }) {
      location.hash = link({ ...place, type: target.value }, "data");
    }
    latest = table;
    setZone(table.timezone);
    document.title = `${nameOf(kind)} of ${plant} · Lotwise`;
    show(head, h("h1", { class: "grow" }, h("span", { class: "soft" }, `${plant} / `), "tables"),
      h("a", { id: "all-tables", class: "button", href: address(`workbook?${query({ plant })}`), download: "" }, "All tables as a workbook"), area && h("a", { id: "to-area", class: "button", href: link(place) }, `Back to ${area}`));
    const choices = JSON.stringify([kind.type, table.kinds.map((k) => k.count)]);
    if (choices !== drawnChoices) { // a list that is open would close
      show(tools, h("select", { id: "table", "aria-label": "The table", onchange },
        h("optgroup", { label: "Tables" }, table.kinds.filter((k) => k.table).map(option)), h("optgroup", { label: "Reports" }, table.kinds.filter((k) => !k.table).map(option))),
      h("span", { class: "grow" }), mayEdit(kind) && button("+ Row", () => recordDialog(place, latest, kind), { id: "new-row", class: "primary" }));
    }
    drawnChoices = choices;
    // A column that no row uses is left to the form.
    const columns = kind.columns.filter((c) => c.required || !table.rows.length || table.rows.some((row) => row[c.name]));
    const derived = [...new Set(table.derived.flatMap(Object.keys))].sort().reverse();
    for (const [n, row] of table.rows.entries()) derivedOf.set(row, table.derived[n]);
    const basis = JSON.stringify([kind.type, columns, derived]);
    if (shown?.basis !== basis) {
      const change = (/** @type {Fields} */ row) => (isReport(kind) ? recordDialog(place, latest, kind, undefined, { item: row.item, location: row.location ?? "" }) : recordDialog(place, latest, kind, row));
      shown = { basis, grid: newGrid(kind, columns, derived, change) };
      show(body, shown.grid.node);
    }
    const rows = basis + JSON.stringify([table.rows, table.derived]);
    if (rows !== drawnRows) shown.grid.show(table.rows);
    drawnRows = rows;
  }

  /** @param {Fields} params */
  async function load(params) {
    const table = await get("table", { plant: params.plant, type: params.type ?? "order" });
    return () => draw(params, table);
  }
  return { node: h("div", { class: "stack" }, head, h("section", { class: "card" }, tools, body)), load };
}
