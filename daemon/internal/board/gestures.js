// @ts-check
// How the pointer, the fingers and the keys work the Gantt chart.
import { clock, minute } from "./format.js";
import { whatOf } from "./words.js";

/** @typedef {import("./gantt.js").Gantt} Gantt */
/** @typedef {{x: number, y: number}} Point */

/** A pointer must go so many pixels before it drags. */
const slop = 5;
export const zoomStep = 1.6;

/** A lot is moved in the finest of these steps that is a few pixels wide. @param {Gantt} gantt */
function stepOf(gantt) {
  const perPixel = gantt.span / gantt.width;
  return [5, 15, 30, 60].map((minutes) => minutes * minute).find((step) => step >= 3 * perPixel) ?? 60 * minute;
}

class Pointers {
  /** @type {Map<number, Point>} */
  down = new Map();
  /** What was under the first pointer as it came down. @type {{at: Point, from: number, bar?: Bar, isDrag: boolean} | undefined} */
  press;

  /** @param {Gantt} gantt */
  constructor(gantt) {
    this.gantt = gantt;
  }

  /** @param {MouseEvent} event @returns {Point} */
  pointOf(event) {
    const { left, top } = this.gantt.canvas.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  }

  /** A finger moves only a lot that is chosen already, so that it can pan anywhere. @param {PointerEvent} event */
  start(event) {
    const { gantt } = this;
    if (event.button !== 0) return;
    const at = this.pointOf(event);
    const bar = gantt.barAt(at.x, at.y);
    const grips = bar && gantt.handlers.canMove(bar) && (event.pointerType !== "touch" || bar === gantt.selected);
    this.down.set(event.pointerId, at);
    this.press = this.down.size === 1 ? { at, from: gantt.from, bar: grips ? bar : undefined, isDrag: false } : undefined;
    gantt.hold();
    gantt.canvas.focus({ preventScroll: true });
    gantt.canvas.setPointerCapture(event.pointerId);
  }

  /** @param {PointerEvent} event */
  move(event) {
    const { gantt, press } = this;
    const at = this.pointOf(event);
    if (!this.down.has(event.pointerId)) {
      this.hover(at);
    } else if (this.down.size > 1) {
      this.pinch(event.pointerId, at);
    } else if (press) {
      this.down.set(event.pointerId, at);
      press.isDrag ||= Math.hypot(at.x - press.at.x, at.y - press.at.y) > slop;
      const by = ((at.x - press.at.x) / gantt.width) * gantt.span;
      if (press.isDrag && press.bar) this.carry(press.bar, Math.abs(at.x - press.at.x) > slop ? by : 0, at);
      else if (press.isDrag) gantt.look(press.from - by, gantt.span);
    }
  }

  /** The time between the fingers stays between them. @param {number} id @param {Point} at */
  pinch(id, at) {
    const { gantt } = this;
    const grip = () => {
      const [a, b] = this.down.values();
      return { middle: (a.x + b.x) / 2, apart: Math.max(20, Math.hypot(a.x - b.x, a.y - b.y)) };
    };
    const before = grip();
    this.down.set(id, at);
    const after = grip();
    gantt.zoom(before.apart / after.apart, gantt.timeAt(before.middle));
    gantt.look(gantt.from - ((after.middle - before.middle) / gantt.width) * gantt.span, gantt.span);
  }

  /** @param {Bar} bar @param {number} by @param {Point} at */
  carry(bar, by, at) {
    const { gantt } = this;
    const step = stepOf(gantt);
    const under = gantt.laneAt(at.y);
    const lane = under && !under.area ? under : (gantt.ghost?.lane ?? gantt.laneOf(bar));
    if (lane) gantt.hold({ bar, lane, from: by ? Math.round((bar.from + by) / step) * step : bar.from });
  }

  /** @param {Point} at */
  hover(at) {
    const { canvas, handlers } = this.gantt;
    const bar = this.gantt.barAt(at.x, at.y);
    canvas.style.cursor = bar ? (handlers.canMove(bar) ? "move" : "pointer") : "";
    canvas.title = bar ? `${whatOf(bar.job) || bar.label}\n${clock(bar.from)} to ${clock(bar.to)}` : "";
  }

  /** @param {PointerEvent} event */
  end(event) {
    const { gantt, press } = this;
    this.down.delete(event.pointerId);
    this.press = undefined;
    if (!press) return;
    if (event.type === "pointercancel") gantt.hold();
    else if (!press.isDrag) gantt.select(gantt.barAt(press.at.x, press.at.y));
    else drop(gantt);
  }

  /** @param {WheelEvent} event */
  wheel(event) {
    const { gantt } = this;
    const isSideways = event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY);
    if (event.ctrlKey || event.metaKey) gantt.zoom(Math.exp(Math.max(-0.4, Math.min(event.deltaY / 100, 0.4))), gantt.timeAt(this.pointOf(event).x));
    else if (isSideways) gantt.look(gantt.from + ((event.deltaX || event.deltaY) / gantt.width) * gantt.span, gantt.span);
    else return;
    event.preventDefault();
  }
}

/** A lot that is put back where it was has not moved. @param {Gantt} gantt */
function drop(gantt) {
  const { ghost } = gantt;
  if (!ghost || (ghost.from === ghost.bar.from && ghost.lane.id === ghost.bar.job.machine)) {
    gantt.hold();
    return;
  }
  gantt.select(gantt.find(ghost.bar.job.id));
  gantt.handlers.drop(ghost);
}

/** @param {Gantt} gantt @param {number} along @param {number} across */
function nudge(gantt, along, across) {
  const bar = gantt.selected;
  const from = bar && gantt.laneOf(bar);
  if (!bar || !from || !gantt.handlers.canMove(bar)) return;
  const ghost = gantt.ghost ?? { bar, lane: from, from: bar.from };
  const own = gantt.lanes.filter((lane) => !lane.area);
  const lane = own[own.findIndex(({ id }) => id === ghost.lane.id) + across] ?? ghost.lane;
  const step = Math.max(15 * minute, stepOf(gantt));
  const onGrid = along > 0 ? Math.floor(ghost.from / step) : Math.ceil(ghost.from / step);
  const start = along ? (onGrid + along) * step : ghost.from;
  gantt.hold({ bar, lane, from: start });
  gantt.bringIntoView({ from: start, to: start + bar.to - bar.from }, lane);
}

/** @param {Gantt} gantt @param {number} along @param {number} across */
function walk(gantt, along, across) {
  const busy = gantt.lanes.filter((lane) => lane.bars.length);
  const at = gantt.selected;
  const row = busy.findIndex((lane) => at && lane.bars.includes(at));
  gantt.hold();
  if (!at || row < 0) gantt.go(busy[0]?.bars[0]);
  else if (along) gantt.go(busy[row].bars[busy[row].bars.indexOf(at) + along]);
  else gantt.go(busy[row + across]?.bars.reduce((a, b) => (Math.abs(b.from - at.from) < Math.abs(a.from - at.from) ? b : a)));
}

/** @param {Gantt} gantt @param {KeyboardEvent} event */
function key(gantt, event) {
  const arrow = event.shiftKey ? nudge : walk;
  const action = new Map([
    ["ArrowLeft", () => arrow(gantt, -1, 0)],
    ["ArrowRight", () => arrow(gantt, 1, 0)],
    ["ArrowUp", () => arrow(gantt, 0, -1)],
    ["ArrowDown", () => arrow(gantt, 0, 1)],
    ["Enter", () => (gantt.ghost ? drop(gantt) : gantt.selected && gantt.handlers.open(gantt.selected))],
    ["Escape", () => (gantt.ghost ? gantt.hold() : gantt.select())],
    ["+", () => gantt.zoom(1 / zoomStep)],
    ["=", () => gantt.zoom(1 / zoomStep)],
    ["-", () => gantt.zoom(zoomStep)],
    ["0", () => gantt.fit()],
  ]).get(event.key);
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
}

/** @param {Gantt} gantt */
export function listen(gantt) {
  const { canvas } = gantt;
  const pointers = new Pointers(gantt);
  canvas.onpointerdown = (event) => pointers.start(event);
  canvas.onpointermove = (event) => pointers.move(event);
  canvas.onpointerup = (event) => pointers.end(event);
  canvas.onpointercancel = (event) => pointers.end(event);
  canvas.ondblclick = () => gantt.selected && gantt.handlers.open(gantt.selected);
  canvas.onkeydown = (event) => {
    if (event.key === "Escape") pointers.press = undefined; // or the next move would take the lot up again
    key(gantt, event);
  };
  canvas.addEventListener("wheel", (event) => pointers.wheel(event), { passive: false });
  // The browser scrolls the lanes for one finger, but must leave a pinch and a dragged lot alone.
  canvas.addEventListener("touchmove", (event) => (event.touches.length > 1 || pointers.press?.bar) && event.cancelable && event.preventDefault(), { passive: false });
}
