// What the daemon sends, as far as the board reads it. api/schemas.json has all of it. Times are RFC 3339.

type Fields = Record<string, string>;
type Query = Record<string, string | number | boolean | null | undefined>;
type Role = "viewer" | "operator" | "planner";

interface Span { start: string; end: string }
type Place = { plant: string; area: string };
interface Share { lot: string; quantity: number }
interface Stage { work_order?: string; step?: string; after?: string; good?: number }
interface Content extends Stage { item: string; quantity: number; order?: string; line?: string }
interface Setup extends Span { from?: string; cleaning?: boolean }
interface Draw { item: string; quantity: number; unit?: string }

/** A lot, a load or a melt. Only a load has contents, and a melt has no id. */
interface Job extends Span, Stage {
  id: string;
  machine: string;
  item?: string;
  quantity?: number;
  unit?: string;
  alloy?: string;
  kg?: number;
  contents?: Content[];
  fill?: number;
  change?: boolean;
  pauses?: Span[];
  changeover?: Setup;
  components?: Draw[];
  status?: string;
  pinned?: boolean;
  released?: boolean;
  overdue?: boolean;
  blocked?: boolean;
  expected?: Span;
}

interface Odds { slack_minutes?: number; chance?: number; promise?: string }
interface PromiseMade extends Odds { item: string; quantity: number; unit?: string; ready?: string; parts: { quantity: number; ready: string }[]; reason: string }
interface Advice { message: string; changes: Fields[] }
interface Standard { item: string; machine: string; step?: string; lots: number; stated_minutes: number; seen_minutes: number; per_lot?: boolean; stated_yield: number; seen_yield: number; wrong?: boolean; change?: Fields }
interface Centre { id: string; available: number[]; planned: number[]; needed: number[] }
interface PastWeek { start: string; orders: number; on_time: number; as_promised: number; lots: number; as_planned: number }
interface Review { standards: Standard[]; capacity: { weeks: Span[]; centres: Centre[]; bottleneck?: string }; weeks: PastWeek[] }

interface Pegging extends Odds {
  order: string;
  line?: string;
  item: string;
  quantity: number;
  due: string;
  status: string;
  expected?: string;
  stock?: number;
  lots?: Share[];
  arrivals?: { quantity: number; receipt?: string; lot?: string }[];
}

interface LateOrder { order: string; line?: string; expected?: string; estimated?: boolean; reason: string; work_order?: boolean }
interface WorkOrder extends Odds { work_order: string; item: string; quantity: number; unit?: string; firm: boolean; start?: string; end?: string; due?: string; replaces?: string }
interface Purchase extends Draw { id?: string; released?: boolean; order_by: string; due: string }
interface Front { objectives: string[]; chosen: number; solved: number }

interface Problem { kind: string; message: string; lot?: string }
interface Bought { id: string; line?: string; item: string; quantity: number; unit?: string; status: string; order_by?: string; due: string; mark?: string }
interface Buying { timezone: string; rows: Bought[] }
interface Beat { now: string; pulse: string; ready: boolean; user: { name: string; role: Role }; volatile?: boolean; watched?: { time: string; faults: string[] } }
interface Linked { area: string; standing: Standing; difference: Difference | null; was: Job[]; is: Job[]; late_orders: LateOrder[]; broken_pins: Problem[] }

interface Schedule {
  planner: string;
  version: number;
  planned_at: string;
  draft?: string;
  approved_by?: string;
  lots: Job[];
  loads?: Job[];
  melts?: Job[];
  purchases?: Purchase[];
  work_orders?: WorkOrder[];
  orders: Pegging[];
  late_orders: LateOrder[];
  advice?: Advice[];
  problems: Problem[];
  cost: number;
  costs: Record<string, number>;
  bound: number | null;
  gap: number | null;
  front?: Front;
}

interface Difference {
  since: number;
  cost: number;
  late_orders: number;
  added: string[];
  changed: string[];
  removed: string[];
  finished: string[];
  orders: { before?: Pegging; after: Pegging }[];
}

interface Actual { id: string; item?: string; machine: string; planned: number; good: number; scrap?: number; planned_end: string; end: string }

interface Standing {
  orders: number;
  on_time: number;
  late: number;
  at_risk: number;
  unshipped: number;
  days_late: number;
  items_short: number;
  risks: { order: string; line?: string; reason: string; expected?: string }[];
  overtaken?: string;
  problems?: Problem[];
  events: number;
  latest: { time: string; what: string }[];
  actuals: Actual[];
}

interface Summary { version: number; planned_at: string; orders: number; late_orders: number; problems: number; cost: number }
interface WhatIf extends Summary { id: string; name?: string; by?: string }
interface Action { time: string; id: string; by?: string; action: string; areas?: string[]; note?: string; status?: string; result?: string; undoes?: string }
interface Pin { lot: string; item?: string; machine?: string; start?: string; quantity?: number; by?: string }
interface Progress { good: number; scrap?: number; finished: boolean }
interface Machine { id: string; regular?: Span[]; overtime?: Span[]; down?: Span[]; capacity: number[]; production: number[]; setup: number[] }
interface Crew { id: string; capacity: number[]; work: number[] }
interface Item { id: string; stock: number[]; family?: string; shade?: number; cover_days?: number }

interface Step extends Stage { level: number; item: string; quantity: number; from?: string; id?: string; area?: string; machine?: string; run?: Span; cause?: boolean }
interface Trace { lines: Pegging[]; steps: Step[]; reason?: string }

/** An area as the daemon shows it, with what the page adds: its address, and what it has fetched beside. */
interface View {
  now: string;
  showing: "published" | "version" | "draft" | "what_if" | "alternative";
  schedule: Schedule | null;
  difference: Difference | null;
  was: Job[] | null;
  supposes?: Fields[];
  name?: string;
  versions: number[];
  what_ifs: WhatIf[];
  draft?: string;
  publish: string;
  pins: Pin[];
  last_edit?: Action;
  standing?: Standing;
  linked?: Linked[];
  replaces?: string[];
  more_orders?: number;
  serves?: Record<string, string[]>;
  timezone: string;
  frozen_until: string;
  periods: Span[];
  machines: Machine[];
  crews?: Crew[];
  items: Item[];
  progress: Record<string, Progress>;

  place: Place;
  params: Fields;
  /** The part of params that names the schedule. */
  which: Fields;
  tab: string;
  log?: Action[];
  trace?: Trace;
  review?: Review;
  reveal(id: string): void;
}

/** A view that has a schedule. */
interface Planned extends View { schedule: Schedule; standing: Standing }

interface Outcome { area: string; status: string; reason: string }
interface Edited { edit?: string; note: string; request?: string; doubts?: string[] }

interface Column { name: string; type: string; key?: boolean; required?: boolean; default?: string; one_of?: string[]; refers_to?: string }
interface Kind { type: string; table?: string; topic: string; count: number; columns: Column[] }
interface Table { timezone: string; kinds: Kind[]; names: Record<string, string[]>; rows: Fields[]; derived: Fields[] }

interface Upload {
  plant: string;
  areas: string[];
  is_new: boolean;
  errors: string[];
  warnings: string[];
  tables: { table: string; added: number; changed: number; removed: number; rows: { change: string; key: string; detail: string }[] }[];
  lacking: Upload["tables"];
  digest: string;
  applied?: Edited;
}

interface DispatchRow extends Span { id: string; contents: Content[]; unit?: string; alloy?: string; fill?: number; changeover?: Setup; components?: Draw[]; orders?: string[]; ways?: Record<string, { from?: string; to: string }>; status: string; good?: number; scrap?: number; share: number; blocked?: boolean; kg?: number; alloy_change?: boolean }
interface DispatchShift extends Span { machine: string; rows: DispatchRow[] }
interface Dispatch { version: number; draft?: string; planned_at: string; timezone: string; day: string; days: string[]; machines: string[]; shifts: DispatchShift[]; today: string; overtaken?: string; stops?: { machine: string; until?: string }[] }

/** load returns a function that draws what it has fetched. */
interface Page {
  node: HTMLElement;
  load(params: Fields): Promise<() => void>;
  tick?(now: number): void;
}

// The Gantt chart. Its times are milliseconds.

interface Stretch { from: number; to: number }

interface Bar extends Stretch {
  job: Job;
  label: string;
  hue: number;
  /** How dark a colour is, from 0 to 1. */
  saturation?: number;
  depth?: number;
  /** The share of it that has been made. */
  made?: number;
  finished: boolean;
  late: boolean;
  pauses: Stretch[];
  setup?: Stretch;
  /** The linked area that it belongs to, if that is another. */
  area?: string;
}

interface Lane {
  id: string;
  area?: string;
  regular: Stretch[];
  overtime: Stretch[];
  down: Stretch[];
  bars: Bar[];
  /** The longest that a bar and its changeover take, which bounds the search for those in view. */
  longest: number;
  load: number;
}

/** Where a bar is being taken. */
interface Ghost { bar: Bar; lane: Lane; from: number }
