// @ts-check
// The pages that are about the whole installation.
import { get, link } from "./api.js";
import { banner, chip, empty, figures, h, show, table } from "./dom.js";
import { orderFigures } from "./figures.js";
import { age, count, number, when } from "./format.js";
import { uploader } from "./upload.js";
import { may } from "./user.js";

/** @typedef {Place & {planner: string, published: Summary | null, draft: Summary | null, planning: boolean}} Area */
/** @typedef {{now: string, areas: Area[], gaps: string[], ingest_lag: number | null}} Overview */

/** @param {Area} a @param {string} now @param {Standing} [standing] */
function card(a, now, standing) {
  const { published } = a;
  const head = h("div", { class: "row" }, h("h2", { class: "grow" }, h("span", { class: "soft" }, `${a.plant} / `), a.area),
    a.planning && chip("planning", "info"), a.draft && chip("draft waits", "warn"), chip(a.planner), published && chip(`version ${published.version}`));
  const body = published
    ? figures([
      ...(standing ? orderFigures(standing) : [["Orders on time", "…"]]),
      ["Problems", number(published.problems), published.problems ? "warn" : ""],
      ["Plan age", age(Date.parse(now) - Date.parse(published.planned_at))],
    ])
    : empty("Nothing is published yet", a.draft ? "Open the area to review its draft." : "Open the area to make its first plan.");
  return h("a", { class: "card", href: link({ plant: a.plant, area: a.area }) }, head, body);
}

/** @returns {Page} */
export function overviewPage() {
  const head = h("div", { class: "stack" });
  const cards = h("div", { class: "areas" });
  const start = h("div", { class: "stack", hidden: true }, h("h2", {}, "There is no plant yet"),
    may("planner") ? uploader() : h("p", { class: "soft" }, "A planner can upload one, and it will appear here by itself."));
  /** @type {Map<string, Standing>} */
  const standings = new Map();
  const keyOf = (/** @type {Area} */ a) => JSON.stringify([a.plant, a.area]);
  document.title = "Areas · Lotwise";

  /** @param {Overview} overview */
  function draw({ areas, gaps, now, ingest_lag: lag }) {
    const ingest = lag == null ? chip("Kafka does not answer", "bad") : chip(`Ingest lag: ${count(lag, "event")}`, lag > 1000 ? "warn" : "");
    const loss = `Events were lost, and nothing is published until a backup is restored or an operator accepts the loss: ${gaps.join("; ")}.`;
    show(head, h("div", { class: "row" }, h("h1", { class: "grow" }, "Areas"), ingest), gaps.length > 0 && banner("bad", loss));
    show(cards, areas.map((a) => card(a, now, standings.get(keyOf(a)))));
    start.hidden = areas.length > 0;
  }

  // Each area's standing takes a look at its whole plant, so they are fetched one by one, and the cards do not wait for them.
  async function load() {
    /** @type {Overview} */
    const overview = await get("overview");
    draw(overview);
    const hash = location.hash;
    for (const a of overview.areas.filter((area) => area.published)) {
      if (hash !== location.hash) break;
      const standing = await get("standing", { plant: a.plant, area: a.area }).catch(() => undefined); // its own page tells why
      standings.set(keyOf(a), standing);
    }
    return () => draw(overview);
  }
  return { node: h("div", { class: "stack" }, head, cards, start), load };
}

/** @returns {Page} */
export function deadLettersPage() {
  /** @typedef {{time: string, origin: string, reason: string, excerpt: string}} Letter */
  const node = h("div", { class: "stack" });
  const cells = (/** @type {Letter} */ l) => [when(l.time), l.origin, h("div", { class: "reason" }, l.reason), h("code", {}, l.excerpt)];
  document.title = "Dead letters · Lotwise";
  async function load() {
    /** @type {Letter[]} */
    const letters = await get("dead-letters");
    const list = letters.length
      ? table(["Sent", "From", "Reason", "Message"], letters, cells)
      : empty("Every message could be used", "One that cannot is listed here with its reason, and kept on the dead-letter topic.");
    return () => show(node, h("h1", {}, "Dead letters"), h("div", { class: "card" }, list));
  }
  return { node, load };
}
