// @ts-check
// The dispatch list: what each machine is to do in each shift, for paper and for a phone.
import { get, link } from "./api.js";
import { banner, button, empty, h, show } from "./dom.js";
import { clock, date, number, percent, setZone, timeOfDay, when } from "./format.js";
import { chooser, excelLink } from "./lists.js";
import { reportButtons } from "./records.js";
import { contentText, dayName, goodOf, progressChip } from "./words.js";

/** A time on another day than the shift's has its date. @param {string} time @param {Span} shift */
const timeIn = (time, shift) => (date(time) === date(shift.start) ? timeOfDay(time) : clock(time));

/** @param {DispatchRow} row @param {Span} shift */
function notes(row, shift) {
  const { changeover, components, fill, alloy } = row;
  return [
    changeover && `${changeover.cleaning ? "Cleaning" : "Changeover"}${changeover.from ? ` from ${changeover.from}` : ""} at ${timeIn(changeover.start, shift)}`,
    components && `Takes ${components.map((draw) => contentText(draw, draw.unit)).join(", ")}`,
    ...Object.entries(row.ways ?? {}).map(([order, { from, to }]) => `${fill == null ? "" : `${order}: `}${from ? `From ${from}. ` : ""}Then to ${to}`),
    fill != null && `${percent(fill)} full`,
    alloy && row.id && `In ${alloy}`,
    row.alloy_change && "The alloy changes first",
    row.blocked && "It cannot go on until its machine is back",
    row.share < 0.995 && fill == null && `About ${percent(row.share)} of it in this shift`,
    Date.parse(row.start) < Date.parse(shift.start) && "Goes on from an earlier shift",
  ].filter(Boolean).map((note) => h("div", {}, note));
}

/** @param {DispatchShift} shift @param {Dispatch} list @param {Place} place @param {boolean} isPublished */
function shiftSheet(shift, list, place, isPublished) {
  /** @param {DispatchRow} row */
  function line(row) {
    const work = { id: row.id, contents: row.contents, isLoad: row.fill != null, status: row.status };
    const isReported = row.status === "running" || row.status === "finished";
    const forOrders = !row.contents.some((c) => c.order) && row.orders && h("div", { class: "soft" }, `for ${row.orders.join(", ")}`);
    return h("tr", {},
      h("td", { class: "time" }, h("b", {}, timeIn(row.start, shift)), row.blocked ? ", with no end yet" : ` to ${timeIn(row.end, shift)}`),
      h("td", { class: "id" }, row.id, " ", isReported && progressChip({ ...row, finished: row.status === "finished" }, goodOf(row.contents))),
      h("td", { class: "what" }, !row.id && h("b", {}, `Melt ${number(row.kg ?? 0)} kg of ${row.alloy}`), row.contents.map((c) => h("div", {}, h("b", {}, contentText(c, row.unit)))), forOrders),
      h("td", { class: "notes" }, notes(row, shift)),
      h("td", { class: "done" }, h("span", { class: "row tight screen" }, isPublished && row.id && reportButtons(place, work))));
  }
  const headings = ["Time", "Lot", "Make", "Notes", h("span", { class: "paper" }, "Made, and by whom")];
  const edition = `${place.plant} / ${place.area}, ${list.draft ? "NOT PUBLISHED" : `version ${list.version}`}, planned `;
  return h("section", { class: "card shift" },
    h("div", { class: "row tools" }, h("h2", { class: "grow" }, `${shift.machine} · ${clock(shift.start)} to ${timeIn(shift.end, shift)}`), h("small", {}, edition, when(list.planned_at))),
    h("table", {}, h("thead", {}, h("tr", {}, headings.map((text) => h("th", { scope: "col" }, text)))), h("tbody", {}, shift.rows.map(line))));
}

/** What an operator must know before following the list. @param {Dispatch} list @param {boolean} isNextDay Nobody has chosen the day. */
function warnings({ stops = [], overtaken, day, today }, isNextDay) {
  return [
    stops.map(({ machine, until }) => banner("bad down", [h("b", {}, `${machine} is down`), until ? ` until ${clock(until)}.` : ", and nobody has said for how long."])),
    overtaken && banner("warn old", [h("b", {}, "This plan is out of date: "), `${overtaken}.`]),
    isNextDay && day !== "all" && day > today && banner("info screen other-day", ["Nothing is left for today. This is the list for ", h("b", {}, dayName(day)), "."]),
  ];
}

/** @returns {Page} */
export function dispatchPage() {
  const node = h("div", { class: "stack dispatch" });
  let drawn = "";

  /** @param {Fields} params @param {Dispatch} list */
  function draw(params, list) {
    const { machine = "", day: _, ...which } = params;
    const place = { plant: which.plant, area: which.area };
    const isPublished = Object.keys(which).length === Object.keys(place).length;
    setZone(list.timezone);
    document.title = `Dispatch list of ${place.area} · Lotwise`;
    const tools = h("div", { class: "row screen" },
      h("h1", { class: "grow" }, h("a", { id: "to-area", href: link(which) }, place.area), " dispatch list"),
      chooser("dispatch", params, "machine", "The machine", [["", "All machines"], ...list.machines.map((id) => [id, id])], machine),
      chooser("dispatch", params, "day", "The day", [...list.days.map((day) => [day, dayName(day)]), ["all", "All days"]], list.day),
      excelLink({ ...params, day: list.day }, "dispatch"),
      button("Print", () => print(), { id: "print", class: "primary" }));
    const machines = [...Map.groupBy(list.shifts, (shift) => shift.machine).values()];
    show(node, tools, !isPublished && banner("warn", "This is not the published plan. Do not hand it to the floor."), warnings(list, !params.day),
      machines.map((shifts) => h("div", { class: "stack machine" }, shifts.map((shift) => shiftSheet(shift, list, place, isPublished)))),
      !machines.length && h("div", { class: "card" }, empty("Nothing is planned for that day")));
  }

  /** @param {Fields} params */
  async function load(params) {
    const list = await get("dispatch", params);
    return () => {
      const basis = JSON.stringify([params, list]);
      if (basis !== drawn) draw(params, list);
      drawn = basis;
    };
  }
  return { node, load };
}
