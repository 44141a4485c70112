// @ts-check
// Asks the daemon each second whether it is there, and says on every page what is wrong with the whole.
import { get, Refusal } from "./api.js";
import { banner, h, show } from "./dom.js";
import { clock } from "./format.js";

/** A daemon that takes longer than patience to answer counts as gone. */
const interval = 1000;
const patience = 3000;
const mostFaults = 5;

/** @param {string} selector */
const element = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));

/** @param {Beat} beat */
function notices({ volatile, watched }) {
  const faults = watched?.faults ?? [];
  return [
    volatile && h("div", { id: "volatile" }, banner("warn", [h("b", {}, "Nothing here is kept."), " All is lost when Lotwise stops. Start it with ", h("code", {}, "--data"), " to keep it."])),
    watched && faults.length > 0 && h("div", { id: "watched", class: "banner news bad" }, h("b", {}, `The watched folder was read on ${clock(watched.time)}, and has changed nothing:`),
      h("ul", {}, faults.slice(0, mostFaults).map((fault) => h("li", {}, fault)), faults.length > mostFaults && h("li", {}, `and ${faults.length - mostFaults} more`))),
  ];
}

/** @param {string} tone @param {string} state @param {string} [alarm] What must be readable from across a hall. */
function tell(tone, state, alarm = "") {
  element("#live").className = `chip ${tone}`;
  element("#live").textContent = state;
  element("#offline").hidden = !alarm;
  if (element("#offline").textContent !== alarm) element("#offline").textContent = alarm;
}

/** @param {(beat?: Beat) => void} onBeat */
export async function listen(onBeat) {
  let shown = "";
  let since = "";
  for (;;) {
    /** @type {Beat | undefined} */
    let beat;
    try {
      beat = await get("pulse", {}, AbortSignal.timeout(patience));
    } catch (error) {
      const isShutOut = error instanceof Refusal && error.status === 401;
      tell("bad", isShutOut ? "Signed out" : "Offline", isShutOut ? "Signed out: this token no longer holds. Load the page again." : `Not live${since}. This may be out of date.`);
      if (isShutOut) show(element("main"));
    }
    if (beat?.pulse === "") {
      tell("bad", "Waiting for Redis", `Not live${since}. This may be out of date.`);
    } else if (beat) {
      since = ` since ${clock(beat.now)}`;
      tell(beat.ready ? "good" : "warn", beat.ready ? `Live · ${clock(beat.now)}` : "Waiting for Kafka: nothing new comes in");
      const basis = JSON.stringify([beat.volatile, beat.watched]);
      if (basis !== shown) show(element("#notices"), notices(beat));
      shown = basis;
    }
    onBeat(beat);
    await new Promise((resolve) => setTimeout(resolve, interval));
  }
}
