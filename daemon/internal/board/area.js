// One area: its plan's figures, the Gantt chart, and the tabs below it.
import { act, pinDialog, replanDialog, whatIfDialog } from "./actions.js";
import { get, link, query } from "./api.js";
import { frontTab, loadTab, stockTab } from "./charts.js";
import { banner, button, chip, empty, figures, h, show } from "./dom.js";
import { count, number, percent, setZone, signed, when } from "./format.js";
import { Gantt } from "./gantt.js";
import { summary } from "./overview.js";
import { changesTab, logTab, ordersTab, problemsTab } from "./tables.js";

const tabs = { orders: ordersTab, stock: stockTab, load: loadTab, front: frontTab, changes: changesTab, problems: problemsTab, log: logTab };

export function areaPage() {
  const head = h("div", { class: "stack" }), detail = h("div", { class: "detail row", "aria-live": "polite" });
  const nav = h("nav", { class: "tabs", "aria-label": "Details" }), content = h("div", { id: "content" });
  const gantt = new Gantt((job) => show(detail, describe(view, job)), (job) => canPin(view, job) && pinDialog(view, job));
  const chart = h("section", { class: "card", "aria-label": "Gantt chart", hidden: true }, gantt.node, detail);
  const node = h("div", { class: "stack" }, head, chart, h("section", { class: "card" }, nav, content));
  let view, drawn, fetched = {};

  async function load(params) {
    const { tab = "orders", ...which } = params, key = query(which);
    // A preview takes a solver's process, so it is made once.
    const answer = key === fetched.key && which.alternative ? fetched.answer : await get("area", which).catch((error) => {
      if (error.status === 404 && which.draft) location.hash = link({ plant: which.plant, area: which.area }); // someone has decided on it
      throw error;
    });
    fetched = { key, answer };
    const log = tab === "log" && (await get("log", { plant: which.plant }));
    return () => draw({ ...answer, params, log, tab: Object.hasOwn(tabs, tab) ? tab : "orders", place: { plant: which.plant, area: which.area }, reveal: (id) => gantt.reveal(id) });
  }

  function draw(next) {
    view = next;
    setZone(view.timezone);
    document.title = `${view.place.plant} / ${view.place.area} · Lotwise`;
    show(head, title(view), notice(view), view.schedule && figures(keyFigures(view), "card"));
    chart.hidden = !view.schedule;
    gantt.update(view);
    const s = view.schedule, counts = { orders: s?.late_orders.length, problems: s?.problems.length };
    show(nav, Object.keys(tabs).filter((name) => name === "log" || (s && (name !== "front" || s.front))).map((name) =>
      h("a", { id: `tab-${name}`, href: link({ ...view.params, tab: name }), "aria-current": name === view.tab && "page" },
        name[0].toUpperCase() + name.slice(1), counts[name] > 0 && [" ", chip(name === "orders" ? `${counts[name]} late` : counts[name], "bad")])));
    const basis = JSON.stringify([view.params, s?.planned_at, s?.version, s?.draft, view.log, view.pins, view.tab === "stock" && view.items, view.tab === "load" && view.machines]);
    if (basis === drawn) return;
    drawn = basis;
    show(content, s || view.tab === "log" ? tabs[view.tab](view)
      : empty("Nothing is published yet", view.draft ? "Review the draft above." : "Replan makes the first plan."));
  }

  return { node, load, tick: (now) => gantt.tick(now) };
}

function title(view) {
  const s = view.schedule, { tab, ...which } = view.params;
  const exports = ["xlsx", "csv", "html"].map((format) => h("a", { href: `api/v1/export?${query({ ...which, format })}`, download: "" }, { xlsx: "Excel", csv: "CSV", html: "Report" }[format]));
  return h("div", { class: "row" }, h("h1", {}, h("span", { class: "soft" }, `${view.place.plant} / `), view.place.area),
    s && chip(s.planner), s && !s.draft && chip(`version ${s.version}${s.approved_by ? `, approved by ${s.approved_by}` : ""}`, view.showing === "published" ? "good" : ""),
    h("span", { class: "grow" }), s && [h("span", { class: "soft" }, "Export"), exports],
    button("What if…", () => whatIfDialog(view), { id: "what-if" }),
    button("Replan", () => (s?.front ? replanDialog(view) : act(view, "requests", {})), { id: "replan", class: "primary" }));
}

function notice(view) {
  const { place, schedule: s, difference: d, tab } = view;
  const back = h("a", { class: "button", href: link({ ...place, tab }) }, "Back to the published plan");
  const against = d ? ` Against version ${d.since}: late orders ${signed(d.late_orders)}, cost ${signed(d.cost)}.` : "";
  const send = (text, fields, attributes) => button(text, () => act(view, "requests", fields), attributes);
  switch (view.showing) {
    case "draft":
      return banner("warn", [h("b", {}, `Draft ${s.draft}`), " is not published yet.", against], view.versions.length > 0 && back,
        send("Discard", { action: "discard", draft: s.draft }), send("Approve and publish", { action: "approve", draft: s.draft }, { id: "approve", class: "primary" }));
    case "what_if":
      return banner("info", [h("b", {}, "What-if"), `: ${(view.supposes ?? []).map((c) => [c.type, ...Object.entries(c).filter(([name]) => name !== "type").map((pair) => pair.join(" "))].join(", ")).join("; ") || "other settings"}.`,
        against, " Nothing has changed."], back);
    case "alternative":
      return banner("info", [h("b", {}, `Preview of alternative ${s.front.chosen}.`), against], back,
        send(view.publish === "on-approval" ? "Make it the draft" : "Publish it", { alternative: s.front.chosen, solved: s.front.solved }, { id: "choose", class: "primary" }));
    case "version":
      return banner("info", [h("b", {}, `Version ${s.version}`), ", planned ", when(s.planned_at), ".", against], back);
  }
  return view.draft && banner("warn", [h("b", {}, `Draft ${view.draft}`), " waits for approval."], h("a", { id: "review", class: "button", href: link({ ...place, draft: 1, tab: s ? "changes" : tab }) }, "Review it"));
}

function keyFigures({ schedule: s, now }) {
  const distinct = (lines) => new Set(lines.map((o) => o.order)).size;
  const orders = distinct(s.orders.filter((o) => o.status !== "beyond_horizon"));
  return [...summary({ ...s, orders, late_orders: distinct(s.late_orders), problems: s.problems.length }, now), ["Lots", number(s.lots.length)]];
}

const canPin = (view, job) => job?.status === "planned" && !view.progress[job.id] && (view.showing === "published" || view.showing === "draft");

function describe(view, job) {
  if (!job) return h("span", { class: "soft" }, "Choose a lot to see it or pin it. Drag to pan, and Ctrl+wheel to zoom. Keys: arrows, + and −, 0 to fit, Enter to pin.");
  const what = job.contents ? `${job.contents.map((c) => `${number(c.quantity)} ${c.item}`).join(", ")} (${percent(job.fill)} full)`
    : job.kg != null ? `${number(job.kg)} kg (${percent(job.fill)} full)` : `${number(job.quantity)} ${job.unit ?? ""} ${job.item}${job.alloy ? ` in ${job.alloy}` : ""}`;
  const orders = view.schedule.orders.filter((o) => o.lots?.some((share) => share.lot === job.id)), report = view.progress[job.id];
  const pinned = view.pins.some((pin) => pin.lot === job.id || pin.lot === `${job.id}/${pin.item}`);
  return [
    h("b", {}, job.id ?? job.alloy), h("span", {}, what, ` on ${job.machine}, `, when(job.start), " to ", when(job.end)),
    job.status && chip(report ? (report.finished ? "finished" : `running${report.good ? `, ${number(report.good)} made` : ""}`) : job.status, report ? "good" : ""),
    job.pinned && chip("pinned", "info"), job.overdue && chip("overdue", "bad"), job.blocked && chip("blocked", "bad"),
    job.changeover && chip(`after a ${job.changeover.cleaning ? "cleaning" : "changeover"}`),
    h("span", { class: "grow soft" }, orders.length > 4 ? `for ${count(orders.length, "order")}` : orders.length > 0 && `for ${orders.map((o) => o.order).join(", ")}`),
    pinned && button("Release the pin", () => act(view, "pins", { lot: job.id, deleted: true }), { id: "release" }),
    canPin(view, job) && button("Pin…", () => pinDialog(view, job), { id: "pin" }),
  ];
}
