// @ts-check
// Lays a schedule out for the Gantt chart.
import { machineLoad } from "./load.js";
import { palette } from "./palette.js";
import { byItem, contentsOf, goodOf, progressOf, runOf, workOf } from "./words.js";

/** @param {Span} span @returns {Stretch} */
const timed = (span) => ({ from: Date.parse(span.start), to: Date.parse(span.end) });

/** @param {string} id @param {Bar[]} bars @param {Machine} [m] @returns {Lane} */
function laneOf(id, bars, m) {
  return {
    id,
    regular: (m?.regular ?? []).map(timed),
    overtime: (m?.overtime ?? []).map(timed),
    down: (m?.down ?? []).map(timed),
    bars: bars.sort((a, b) => a.from - b.from),
    longest: bars.reduce((most, bar) => Math.max(most, bar.to - (bar.setup?.from ?? bar.from)), 0),
    load: m ? machineLoad(m) : 0,
  };
}

/** The area's machines, and then those of linked areas that work for the chosen order. @param {Planned} view @returns {Lane[]} */
export function lanesOf(view) {
  const { schedule, place } = view;
  const colourOf = palette(view.items);
  const late = new Set(schedule.orders.flatMap((o) => (o.status === "late" || o.status === "unplanned" ? (o.lots ?? []) : [])).map((share) => share.lot));
  const lateWorkOrders = new Set(schedule.late_orders.filter((line) => line.work_order).map((line) => line.order));
  /** @param {Job} job @returns {Bar} */
  function barOf(job) {
    const progress = progressOf(view, job);
    const { from, to } = timed(runOf(job));
    return {
      job, from, to, ...colourOf(job),
      label: (job.step && `${job.work_order} · ${job.step}`) || (job.item ?? job.alloy ?? byItem(contentsOf(job)).map((c) => c.item).join(", ")),
      made: progress && Math.min(1, progress.good / (goodOf(contentsOf(job)) || Infinity)),
      finished: progress?.finished ?? false,
      late: late.has(job.id) || contentsOf(job).some((c) => lateWorkOrders.has(c.work_order ?? "")) || Boolean(job.overdue || job.blocked),
      pauses: job.pauses?.map(timed) ?? [],
      setup: job.changeover && timed(job.changeover),
    };
  }
  const jobs = Map.groupBy([...workOf(schedule), ...(schedule.melts ?? [])], (job) => job.machine);
  const lanes = view.machines.map((m) => laneOf(m.id, (jobs.get(m.id) ?? []).map(barOf), m));
  const foreign = new Map(view.trace?.steps.filter((step) => step.id && step.area !== place.area).map((step) => [step.id, step])).values();
  for (const [machine = "", steps] of Map.groupBy(foreign, (step) => step.machine)) {
    const bars = steps.flatMap(({ id = "", item, quantity, run, area }) => (run ? { ...barOf({ id, machine, item, quantity, ...run }), area } : []));
    lanes.push({ ...laneOf(machine, bars), area: steps[0].area });
  }
  return lanes;
}

/** The pairs of bars between which the parts of a traced work order travel. @param {Planned} view @param {Lane[]} lanes @returns {[Bar, Bar][]} */
export function handoversOf(view, lanes) {
  const traced = new Set(view.trace?.steps.flatMap((step) => step.work_order ?? []));
  const entries = traced.size ? lanes.flatMap((lane) => lane.bars.flatMap((bar) => contentsOf(bar.job).map((content) => ({ bar, content })))) : [];
  const steps = Map.groupBy(entries.filter(({ content }) => traced.has(content.work_order ?? "")), ({ content }) => content.work_order);
  return [...steps.values()].flatMap((own) => own.flatMap((to) => (
    own.filter((from) => to.content.after?.split(" ").includes(from.content.step ?? "")).map((from) => /** @type {[Bar, Bar]} */ ([from.bar, to.bar])))));
}

const collator = new Intl.Collator("en", { numeric: true });

/** @type {Record<string, (a: Lane, b: Lane) => number>} */
export const laneOrders = {
  "By name": (a, b) => collator.compare(a.id, b.id),
  "Busiest first": (a, b) => b.load - a.load,
  "Most late lots first": (a, b) => b.bars.filter((bar) => bar.late).length - a.bars.filter((bar) => bar.late).length,
};

/** The bars that can reach into a stretch of time. @param {Lane} lane @param {number} from @param {number} to */
export function barsWithin({ bars, longest }, from, to) {
  /** @param {number} time */
  function firstFrom(time) {
    let low = 0;
    let high = bars.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (bars[middle].from < time) low = middle + 1;
      else high = middle;
    }
    return low;
  }
  return bars.slice(firstFrom(from - longest), firstFrom(to + longest));
}
