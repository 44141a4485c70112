// Writes numbers, and times as the plant's clocks show them.
import { h } from "./dom.js";

export const minute = 60e3, hour = 60 * minute, day = 24 * hour;

const plain = new Intl.NumberFormat("en-GB", { maximumFractionDigits: 3 });
const whole = new Intl.NumberFormat("en-GB", { maximumFractionDigits: 0 });
export const number = (value) => plain.format(value);
export const rough = (value) => (Math.abs(value) >= 1000 ? whole : plain).format(value);
export const signed = (value) => (value > 0 ? "+" : "") + number(Math.round(100 * value) / 100 + 0);
export const percent = (share, digits = 0) => `${(100 * share).toFixed(digits)}%`;
export const count = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;
export const words = (name) => name.replaceAll("_", " ");

export function age(milliseconds) {
  if (milliseconds < minute) return "just now";
  if (milliseconds < 2 * hour) return `${Math.round(milliseconds / minute)} min`;
  return milliseconds < 2 * day ? `${Math.round(milliseconds / hour)} h` : `${Math.round(milliseconds / day)} days`;
}

let reader, offsets;
export function setZone(timeZone) {
  if (reader?.zone === timeZone) return;
  reader = Object.assign(new Intl.DateTimeFormat("sv-SE", { timeZone, dateStyle: "short", timeStyle: "medium" }), { zone: timeZone });
  offsets = new Map();
}
setZone(Intl.DateTimeFormat().resolvedOptions().timeZone);

export function offset(time) {
  const quarter = Math.floor(time / (15 * minute)) * 15 * minute;
  if (!offsets.has(quarter)) offsets.set(quarter, Date.parse(`${reader.format(quarter).replace(" ", "T")}Z`) - quarter);
  return offsets.get(quarter);
}

// wall is a time whose UTC fields read as the plant's clocks do.
const wall = (time) => new Date(+new Date(time) + offset(+new Date(time)));
export const local = (time) => wall(time).toISOString().slice(0, 16);
export const timeOfDay = (time) => local(time).slice(11);
export const date = (time) => wall(time).toUTCString().slice(0, 11).replace(",", "").replace(" 0", " ");
export const clock = (time) => `${date(time)} ${timeOfDay(time)}`;
export const when = (time) => (time ? h("time", { datetime: time }, clock(time)) : "–");
export const due = (time) => h("time", { datetime: time }, timeOfDay(time) === "00:00" ? date(Date.parse(time) - 1) : clock(time));
export const period = (span) => (Date.parse(span.end) - Date.parse(span.start) > 22 * hour ? date(span.start) : clock(span.start));
