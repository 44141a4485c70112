// @ts-check
// Puts lots, loads and orders into words.
import { chip, h } from "./dom.js";
import { clock, number, percent, words } from "./format.js";

/** @type {Fields} */
const tones = {
  on_time: "good", published: "good", added: "good", finished: "good", running: "good",
  at_risk: "warn", unshipped: "warn", draft: "warn", changed: "warn",
  late: "bad", unplanned: "bad", rejected: "bad", failed: "bad", removed: "bad",
};

/** @param {string} name */
export const status = (name) => chip(words(name), tones[name]);

/** @param {string} text */
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @param {{order?: string, line?: string}} o */
export const orderName = (o) => (o.line ? `${o.order}/${o.line}` : (o.order ?? ""));

/** @param {{order: string, line?: string}} o */
export const orderKey = (o) => JSON.stringify([o.order, o.line ?? ""]);

/** @param {Schedule} schedule */
export const workOf = (schedule) => [...schedule.lots, ...(schedule.loads ?? [])];

/** When it will really run. @param {Job} job @returns {Span} */
export const runOf = (job) => job.expected ?? job;

/** @param {Job} job @returns {Content[]} */
export const contentsOf = (job) => job.contents ?? (job.item ? [{ item: job.item, quantity: job.quantity ?? 0, good: job.good, work_order: job.work_order, step: job.step, after: job.after }] : []);

/** @param {number[]} values */
export const sum = (values) => values.reduce((total, value) => total + value, 0);

/** @param {Content[]} contents */
export const quantityOf = (contents) => sum(contents.map((c) => c.quantity));

/** What should come out. @param {Content[]} contents */
export const goodOf = (contents) => sum(contents.map((c) => c.good ?? c.quantity));

/** Each item once. @param {Content[]} contents @returns {Content[]} */
export function byItem(contents) {
  return [...Map.groupBy(contents, (c) => c.item)].map(([item, parts]) => ({ item, quantity: Math.round(1e6 * quantityOf(parts)) / 1e6 }));
}

/** @param {Content} c @param {string} [unit] */
export const contentText = (c, unit) => [number(c.quantity), unit, c.item, c.order && `for ${orderName(c)}`, c.step && `for ${c.work_order}, step ${c.step}`].filter(Boolean).join(" ");

/** @param {Job} job */
export const whatOf = (job) => contentsOf(job).map((c) => contentText(c, job.unit)).join(", ");

/** @param {View} view @param {Job} job @returns {Progress | undefined} */
export const progressOf = (view, job) => (Object.hasOwn(view.progress, job.id) ? view.progress[job.id] : undefined);

/** @param {View} view @param {Job} job */
export function statusOf(view, job) {
  const progress = progressOf(view, job);
  if (!progress) return job.status ?? "";
  return progress.finished ? "finished" : "running";
}

/** A date, a time of the plant's or an instant. @param {string} moment */
export function momentText(moment) {
  if (/(Z|[+-]\d\d:\d\d)$/.test(moment)) return clock(moment);
  return /^\d{4}-\d\d-\d\d/.test(moment) ? `${dayName(moment.slice(0, 10))} ${moment.slice(11, 16)}`.trim() : moment;
}

/** A change in a planner's words. @param {Fields} change */
export function changeText({ type, deleted, ...c }) {
  const amount = c.quantity && `${number(Number(c.quantity))} ${c.item ?? ""}`.trim();
  const from = c.start && `from ${momentText(c.start)}`;
  const until = c.end && `until ${momentText(c.end)}`;
  const due = c.due && `due ${momentText(c.due)}`;
  const sentences = new Map([
    ["order", [c.order ? `order ${orderName(c)}` : "an order", amount && `for ${amount}`, due, c.priority && `with priority ${c.priority}`]],
    ["receipt", [`receipt ${c.receipt}`, amount && `of ${amount}`, due]],
    ["downtime", [`${c.machine} down`, from, until]],
    ["overtime", ["overtime", (c.machine ?? c.calendar) && `for ${c.machine ?? c.calendar}`, c.date ? `on ${momentText(c.date)}` : c.days, from, until]],
    ["pin", deleted ? [`pin on ${c.lot}`] : [`${c.lot} pinned`, c.machine && `to ${c.machine}`, from]],
  ]);
  const given = Object.entries(c).filter(([, value]) => value !== "").map(([name, value]) => (name === type ? value : `${words(name)} ${value}`));
  return [deleted && "no", ...(sentences.get(type) ?? [`${words(type)}: ${given.join(", ")}`])].filter(Boolean).join(" ");
}

/** @param {WhatIf} w */
export const whatIfName = (w) => w.name ?? `Unnamed, of ${clock(w.planned_at)}`;

/** How a lot has ended, or how far it is. @param {{good?: number, scrap?: number, finished: boolean}} progress @param {number} planned */
export function progressText({ good = 0, scrap = 0, finished }, planned) {
  const lost = scrap > 0 ? `, ${number(scrap)} scrap` : "";
  if (!finished) return `running${good ? `, ${number(good)} made` : ""}${lost}`;
  return `${good < planned - 0.01 ? `ended short: ${number(good)} of ${number(planned)}` : "finished"}${lost}`;
}

/** @param {{good?: number, scrap?: number, finished: boolean}} progress @param {number} planned */
export function progressChip(progress, planned) {
  const text = progressText(progress, planned);
  return chip(text, text.startsWith("ended short") ? "warn" : "good");
}

/** The numbers of the orders that each lot serves. @param {Planned} view @returns {Map<string, string[]>} */
export function ordersByLot({ schedule, serves }) {
  const shares = Map.groupBy(schedule.orders.flatMap((o) => (o.lots ?? []).map(({ lot }) => ({ lot, order: o.order }))), (share) => share.lot);
  const lists = serves ? Object.entries(serves) : [...shares].map(([lot, own]) => /** @type {[string, string[]]} */ ([lot, own.map((share) => share.order)]));
  return new Map(lists.map(([lot, orders]) => [lot, [...new Set(orders)]]));
}

/** What a plan changes in all linked areas together. @param {View} view */
export function wholeDifference({ difference, linked = [] }) {
  const all = [difference, ...linked.map((other) => other.difference)].flatMap((d) => d ?? []);
  return { late_orders: sum(all.map((d) => d.late_orders)), cost: sum(all.map((d) => d.cost)) };
}

/** Whether what is shown is the plant's own plan, so that a change to it is real. @param {View} view */
export const isLive = (view) => view.showing === "published" || view.showing === "draft";

/** @param {string} day A date of the plant's, such as 2027-03-01. */
export const dayName = (day) => new Date(day).toLocaleDateString("en-GB", { weekday: "short", day: "numeric", month: "short", timeZone: "UTC" }).replace(",", "");

/** The working time that it has to spare. @param {Odds} odds */
export const slackOf = ({ slack_minutes: minutes }) => minutes != null && `${number(Math.round(minutes / 6) / 10)} h`;

/** @param {Odds} odds */
export function chanceOf({ chance, promise }) {
  const tone = chance == null || chance >= 0.85 ? "good" : chance >= 0.5 ? "warn" : "bad";
  return chance != null && h("span", { class: `chip chance ${tone}`, title: promise && `A safe date is ${clock(promise)}` }, percent(chance));
}
