// @ts-check
// A table that sorts and filters, and draws only the rows in view. Tabulator is loaded when the first one is needed.
import { h } from "./dom.js";

/**
 * A column is sorted and filtered by its text, or sorted by its key if it has one.
 * @template T
 * @typedef {{title: string, text: (row: T) => string, key?: (row: T) => number, cell?: (row: T) => unknown, grow?: number}} GridColumn
 */

const rowHeight = 34;
const headHeight = 78;
const mostRows = 14;
/** A heading needs so many pixels for each letter, and beside them. */
const letterWidth = 8.5;
const headingRoom = 50;
const collator = new Intl.Collator("en", { numeric: true });

/** @template T */
export class Grid {
  /** @type {HTMLElement} */
  node = h("div");
  /** @type {Promise<import("./lib/tabulator.js").TabulatorFull> | undefined} */
  #table;

  /** @param {GridColumn<T>[]} columns */
  constructor(columns) {
    this.columns = columns;
  }

  /** The sorting and the filters stay. @param {T[]} rows */
  show(rows) {
    this.node.style.height = `${headHeight + rowHeight * Math.min(mostRows, Math.max(2, rows.length)) + 16}px`;
    this.#table ??= this.#build();
    const wrapped = rows.map((row) => ({ row }));
    this.#table.then((table) => table.replaceData(wrapped).then(() => table.redraw()));
    return this.node;
  }

  /** @returns {Promise<import("./lib/tabulator.js").TabulatorFull>} */
  async #build() {
    const { TabulatorFull } = await import("./lib/tabulator.js");
    const inner = this.node.appendChild(h("div"));
    const columns = this.columns.map((column, n) => this.#definition(column, n));
    const table = new TabulatorFull(inner, { columns, height: "100%", rowHeight, layout: "fitColumns", placeholder: "No rows" });
    return new Promise((resolve) => table.on("tableBuilt", () => resolve(table)));
  }

  /** A cell is always an element, since Tabulator would take text for markup. @param {GridColumn<T>} column @param {number} n */
  #definition({ title, text, key, cell = text, grow = 1 }, n) {
    /** @param {import("./lib/tabulator.js").Row} holder */
    const rowOf = (holder) => /** @type {{row: T}} */ (holder.getData()).row;
    /** @param {T} a @param {T} b */
    const compare = (a, b) => (key ? key(a) - key(b) : collator.compare(text(a), text(b)));
    return {
      title,
      field: `column${n}`,
      minWidth: Math.max(96 * grow, headingRoom + letterWidth * title.length),
      widthGrow: grow,
      headerSort: title !== "",
      headerFilter: title !== "" && "input",
      headerFilterParams: { elementAttributes: { "aria-label": `Filter by ${title}` } },
      headerFilterFunc: (/** @type {string} */ typed, /** @type {unknown} */ _, /** @type {{row: T}} */ { row }) => text(row).toLowerCase().includes(typed.toLowerCase()),
      sorter: (/** @type {import("./lib/tabulator.js").Row[]} */ ...[, , a, b]) => compare(rowOf(a), rowOf(b)),
      formatter: (/** @type {import("./lib/tabulator.js").Row} */ holder) => h("span", { title: text(rowOf(holder)) }, cell(rowOf(holder))),
    };
  }
}
