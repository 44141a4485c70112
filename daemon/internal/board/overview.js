// The pages that are about the whole installation.
import { get, link } from "./api.js";
import { banner, chip, empty, figures, h, show, table } from "./dom.js";
import { age, count, number, percent, when } from "./format.js";

export function summary(s, now) {
  const onTime = s.orders ? 1 - s.late_orders / s.orders : 1;
  return [
    ["On time", s.orders ? percent(Math.floor(100 * onTime + 1e-9) / 100) : "–", s.late_orders ? "warn" : "good"],
    ["Late orders", `${number(s.late_orders)} of ${number(s.orders)}`, s.late_orders ? "bad" : ""],
    ["Problems", number(s.problems), s.problems ? "warn" : ""],
    ["Cost", number(Math.round(100 * s.cost) / 100)],
    ["Gap to the bound", s.gap == null ? "–" : s.gap === 0 ? "optimal" : percent(s.gap, 1)],
    ["Plan age", age(Date.parse(now) - Date.parse(s.planned_at))],
  ];
}

const card = (a, now) =>
  h("a", { class: "card", href: link({ plant: a.plant, area: a.area }) },
    h("div", { class: "row" }, h("h2", { class: "grow" }, h("span", { class: "soft" }, `${a.plant} / `), a.area),
      a.planning && chip("planning", "info"), a.draft && chip("draft waits", "warn"), chip(a.planner), a.published && chip(`version ${a.published.version}`)),
    a.published ? figures(summary(a.published, now)) : empty("Nothing is published yet", a.draft ? "Open the area to review its draft." : "Open the area to make its first plan."));

export function overviewPage() {
  const node = h("div", { class: "stack" });
  document.title = "Areas · Lotwise";
  const draw = ({ areas, gaps, now, ingest_lag: lag }) =>
    show(node,
      h("div", { class: "row" }, h("h1", { class: "grow" }, "Areas"),
        lag == null ? chip("Kafka does not answer", "bad") : chip(`Ingest lag: ${count(lag, "event")}`, lag > 1000 ? "warn" : "")),
      gaps.length > 0 && banner("bad", `Events were lost, and nothing is published until a backup is restored or an operator accepts the loss: ${gaps.join("; ")}.`),
      areas.length ? h("div", { class: "areas" }, areas.map((a) => card(a, now)))
        : h("div", { class: "card" }, empty("There is no plant yet", "Send one with ", h("code", {}, "lotwise import DIR"), ". It will appear here by itself.")));
  return { node, load: () => get("overview").then((overview) => () => draw(overview)) };
}

export function deadLettersPage() {
  const node = h("div", { class: "stack" });
  document.title = "Dead letters · Lotwise";
  const draw = (letters) =>
    show(node, h("h1", {}, "Dead letters"),
      h("div", { class: "card" }, letters.length
        ? table(["Sent", "From", "Reason", "Message"], letters, (l) => [when(l.time), l.origin, h("div", { class: "reason" }, l.reason), h("code", {}, l.excerpt)])
        : empty("Every message could be used", "One that cannot is listed here with its reason, and kept on the dead-letter topic.")));
  return { node, load: () => get("dead-letters").then((letters) => () => draw(letters)) };
}
