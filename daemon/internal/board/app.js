// Chooses the page, and keeps it live.
import { areaPage } from "./area.js";
import { h, show } from "./dom.js";
import { clock } from "./format.js";
import { deadLettersPage, overviewPage } from "./overview.js";

const [main, live, trouble, user] = ["main", "#live", "#trouble", "#user"].map((selector) => document.querySelector(selector));
let page, pageKey, pulse, refreshed = 0, busy = false, again = false;

// A page has a node, load(params), which returns a function that draws what it loaded, and perhaps tick(now).
async function refresh() {
  if ((again = busy)) return;
  busy = true;
  const hash = location.hash, [path, search] = hash.split("?");
  const params = Object.fromEntries(new URLSearchParams(search)), key = JSON.stringify([path, params.plant, params.area]);
  if (key !== pageKey) {
    page = ({ "#/area": areaPage, "#/dead-letters": deadLettersPage }[path] ?? overviewPage)();
    pageKey = key;
    show(main, page.node);
  }
  try {
    const draw = await page.load(params);
    if (hash === location.hash) draw();
    trouble.hidden = true;
  } catch (error) {
    const back = error.status === 404 && [" ", h("a", { href: "#/" }, "Back to the areas")];
    show(trouble, h("span", {}, `This page could not be loaded: ${error.message}`, back || " It will be tried again."));
    trouble.hidden = false;
    pulse = back ? pulse : null;
  }
  [busy, refreshed] = [false, performance.now()];
  if (again) refresh();
}

function listen() {
  const events = new EventSource(new URL("api/v1/events", location.origin + location.pathname));
  events.onmessage = ({ data }) => {
    const beat = JSON.parse(data), rested = performance.now() - refreshed;
    live.className = `chip ${beat.ready ? "good" : "warn"}`;
    live.textContent = beat.ready ? `Live · ${clock(beat.now)}` : "Waiting for Kafka or Redis";
    page.tick?.(Date.parse(beat.now));
    if (!document.hidden && !busy && ((beat.pulse !== pulse && rested > 900) || rested > 15e3)) {
      pulse = beat.pulse;
      refresh();
    }
  };
  events.onerror = () => {
    [live.className, live.textContent, pulse] = ["chip bad", "Offline: this may be out of date", null];
    events.close(); // the browser itself gives up after a proxy's error page
    setTimeout(listen, 1500);
  };
}

user.value = localStorage.getItem("lotwise-user") ?? "";
user.onchange = () => localStorage.setItem("lotwise-user", user.value);
document.documentElement.style.colorScheme = localStorage.getItem("lotwise-theme") ?? "";
document.querySelector("#theme").onclick = () => {
  const now = document.documentElement.style.colorScheme || (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
  localStorage.setItem("lotwise-theme", (document.documentElement.style.colorScheme = now === "dark" ? "light" : "dark"));
  dispatchEvent(new Event("theme"));
};
matchMedia("(prefers-color-scheme: dark)").onchange = () => dispatchEvent(new Event("theme"));
addEventListener("hashchange", refresh);
refresh();
listen();
