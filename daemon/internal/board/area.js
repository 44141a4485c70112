// @ts-check
// One area: its plan's figures, the Gantt chart, and the tabs below it.
import { get, link, query, Refusal } from "./api.js";
import { changesTab } from "./changes.js";
import { frontTab, stockTab } from "./charts.js";
import { describe } from "./detail.js";
import { chip, empty, h, show } from "./dom.js";
import { freshness, keyFigures, solverFigures } from "./figures.js";
import { finder, litLots, tracePanel } from "./finder.js";
import { local, setZone } from "./format.js";
import { Gantt } from "./gantt.js";
import { notice, title } from "./heading.js";
import { actualsTab, logTab, problemsOf, problemsTab } from "./history.js";
import { lotsTab, ordersInView, ordersTab, purchasesTab } from "./lists.js";
import { loadTab } from "./load.js";
import { canMove, moveDialog, previewMove } from "./moves.js";
import { capacityTab, standardsTab, weeksTab } from "./review.js";
import { whatIfsTab } from "./whatif.js";
import { runOf } from "./words.js";
import { workOrdersTab } from "./workorders.js";

/**
 * A tab is drawn again only when its basis changes, so that it keeps its place while the plant lives on.
 * @typedef {{name: string, draw: (view: Planned) => unknown, basis?: (view: Planned) => unknown, shows?: (view: Planned) => unknown, badge?: (view: Planned) => unknown}} Tab
 */

/** @returns {Map<string, Tab>} */
function newTabs() {
  /** @param {number} count @param {string} [noun] */
  const alarm = (count, noun = "") => count > 0 && chip(`${count} ${noun}`.trim(), "bad");
  /** @type {Record<string, Tab>} */
  const tabs = {
    orders: { name: "Orders", draw: ordersTab, basis: (view) => [view.standing.risks, view.standing.unshipped], badge: (view) => alarm(view.standing.late - view.schedule.late_orders.filter((line) => line.work_order).length, "late") },
    "work-orders": {
      name: "Work orders", draw: workOrdersTab(), basis: (view) => [view.progress, view.standing.risks], shows: (view) => view.schedule.work_orders,
      badge: (view) => alarm(view.schedule.late_orders.filter((line) => line.work_order).length, "late"),
    },
    lots: { name: "Lots", draw: lotsTab(), basis: (view) => view.progress },
    purchases: { name: "Purchases", draw: purchasesTab(), shows: (view) => view.schedule.purchases },
    stock: { name: "Stock", draw: stockTab, basis: (view) => view.items, badge: (view) => alarm(view.standing.items_short, "short") },
    load: { name: "Load", draw: loadTab, basis: (view) => [view.machines, view.crews] },
    actual: { name: "Actual", draw: actualsTab, basis: (view) => view.standing.actuals },
    capacity: { name: "Capacity", draw: capacityTab, basis: (view) => view.review?.capacity.centres },
    standards: { name: "Standards", draw: standardsTab, basis: (view) => view.review?.standards },
    weeks: { name: "Looking back", draw: weeksTab, basis: (view) => view.review?.weeks },
    front: { name: "Front", draw: frontTab, shows: (view) => view.schedule.front },
    changes: { name: "Changes", draw: changesTab, basis: (view) => [view.versions, view.what_ifs, view.draft] },
    "what-ifs": { name: "What-ifs", draw: whatIfsTab, basis: (view) => view.what_ifs },
    problems: { name: "Problems", draw: problemsTab, basis: (view) => [view.pins, view.standing.problems], badge: (view) => alarm(problemsOf(view).length) },
    log: { name: "Log", draw: logTab, basis: (view) => view.log },
  };
  return new Map(Object.entries(tabs));
}

/** @param {View} view @returns {view is Planned} */
const hasPlan = (view) => view.schedule != null;

class AreaPage {
  tabs = newTabs();
  head = h("div", { class: "stack" });
  figures = h("div");
  solver = h("div");
  news = h("div");
  detail = h("div", { class: "detail row", "aria-live": "polite" });
  trace = h("div", { id: "trace", class: "detail", hidden: true });
  nav = h("nav", { class: "tabs", "aria-label": "Details" });
  content = h("div", { id: "content" });
  /** @type {Planned} */ view = /** @type {Planned} */ ({});
  /** A preview takes a solver's process, so it is fetched once. @type {{key: string, answer: View} | undefined} */ preview;
  drawn = "";
  /** The lot that a search or a trace has led to. */
  sought = "";

  constructor() {
    this.gantt = new Gantt({
      select: (bar) => show(this.detail, describe(this.view, bar)),
      open: (bar) => !bar.area && canMove(this.view, bar.job) && moveDialog(this.view, bar.job),
      canMove: (bar) => !bar.area && canMove(this.view, bar.job),
      drop: (ghost) => this.drop(ghost),
    }, finder(() => this.view));
    this.planned = h("div", { class: "stack", hidden: true },
      h("section", { class: "card", "aria-label": "Figures" }, this.figures, h("details", { id: "solver" }, h("summary", {}, "The solver's figures"), this.solver)),
      this.news,
      h("section", { class: "card chart", "aria-label": "Gantt chart" }, this.gantt.node, this.detail, this.trace));
    this.node = h("div", { class: "stack" }, this.head, this.planned, h("section", { class: "card" }, this.nav, this.content));
  }

  /** @param {Ghost} ghost */
  drop({ bar, lane, from }) {
    const start = from === bar.from ? runOf(bar.job).start : local(from);
    previewMove(this.view, bar.job, { machine: lane.id, start }, () => {
      this.gantt.hold();
      this.gantt.canvas.focus();
    });
  }

  /** @param {Fields} params */
  async load(params) {
    const { tab: asked = "", order, item: _, lot: _lot, find, orders = ordersInView, against, ...which } = params;
    let tab = this.tabs.has(asked) ? asked : "orders";
    const place = { plant: which.plant, area: which.area };
    // The published plan is compared with the one before it only where that is shown.
    const needsDifference = tab === "changes" || Object.keys(which).length > Object.keys(place).length;
    const answer = await this.fetch({ ...which, against: needsDifference ? against : "none", orders, find, stock: tab === "stock" });
    if (!asked && answer.schedule?.work_orders && !answer.schedule.orders.length) tab = "work-orders";
    const [log, trace, review] = await Promise.all([
      tab === "log" ? get("log", { plant: place.plant }) : undefined,
      order && answer.schedule ? get("trace", { ...which, order }) : undefined,
      ["capacity", "standards", "weeks"].includes(tab) ? get("review", which) : undefined,
    ]);
    return () => this.draw({ ...answer, params, which, place, tab, log, trace, review, reveal: (id) => this.gantt.reveal(id) });
  }

  /** @param {Query} fields @returns {Promise<View>} */
  async fetch(fields) {
    const key = query(fields);
    if (this.preview?.key === key) return this.preview.answer;
    try {
      const answer = await get("area", fields);
      this.preview = fields.alternative ? { key, answer } : undefined;
      return answer;
    } catch (error) {
      const isDecided = error instanceof Refusal && error.status === 404 && fields.draft;
      if (isDecided) location.hash = link({ plant: fields.plant, area: fields.area });
      throw error;
    }
  }

  /** @param {View} view */
  draw(view) {
    setZone(view.timezone);
    document.title = `${view.place.plant} / ${view.place.area} · Lotwise`;
    show(this.head, title(view), notice(view));
    this.planned.hidden = !hasPlan(view);
    if (!hasPlan(view)) {
      show(this.nav, this.tabLink(view, "log", "Log"));
      show(this.content, view.log ? logTab(view) : empty("Nothing is published yet", view.draft ? "Review the draft above." : "Replan makes the first plan."));
      return;
    }
    this.view = view;
    const lit = litLots(view);
    const wasOpen = this.news.querySelector("details")?.open;
    show(this.figures, keyFigures(view));
    show(this.solver, solverFigures(view.schedule));
    show(this.news, freshness(view));
    this.news.hidden = !this.news.firstChild;
    this.news.querySelector("details")?.toggleAttribute("open", Boolean(wasOpen));
    show(this.trace, tracePanel(view, lit));
    this.trace.hidden = !lit;
    const cause = this.trace.querySelector(".cause");
    if (cause) cause.parentElement.scrollTop = cause.offsetTop - cause.offsetHeight;
    this.gantt.update(view, lit);
    const sought = view.params.lot ?? view.trace?.steps.find((step) => step.cause)?.id ?? "";
    if (sought && sought !== this.sought) this.gantt.go(this.gantt.find(sought));
    this.sought = sought;
    this.drawTabs(view);
  }

  /** @param {View} view @param {string} id @param {unknown[]} label */
  tabLink(view, id, ...label) {
    return h("a", { id: `tab-${id}`, href: link({ ...view.params, tab: id }), "aria-current": id === view.tab && "page" }, label);
  }

  /** @param {Planned} view */
  drawTabs(view) {
    const { planned_at: plannedAt, version, draft } = view.schedule;
    const tab = /** @type {Tab} */ (this.tabs.get(view.tab));
    show(this.nav, [...this.tabs].filter(([, { shows }]) => !shows || shows(view)).map(([id, { name, badge }]) => this.tabLink(view, id, name, " ", badge?.(view))));
    const basis = JSON.stringify([view.params, plannedAt, version, draft, tab.basis?.(view)]);
    if (basis !== this.drawn) show(this.content, tab.draw(view));
    this.drawn = basis;
  }

  /** @param {number} now */
  tick(now) {
    this.gantt.tick(now);
  }
}

/** @returns {Page} */
export const areaPage = () => new AreaPage();
