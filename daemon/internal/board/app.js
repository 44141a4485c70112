// @ts-check
// Chooses the page, and keeps it live.
import { Refusal, reasonOf } from "./api.js";
import { areaPage } from "./area.js";
import { dataPage } from "./data.js";
import { dispatchPage } from "./dispatch.js";
import { h, show } from "./dom.js";
import { listen } from "./live.js";
import { deadLettersPage, overviewPage } from "./overview.js";
import { promisePage } from "./promise.js";
import { purchasesPage } from "./purchases.js";
import { uploadPage } from "./upload.js";
import { identify, may, setUser } from "./user.js";

/** @param {string} selector */
const element = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));

/** @type {Record<string, () => Page>} */
const pages = { "#/area": areaPage, "#/data": dataPage, "#/dispatch": dispatchPage, "#/promise": promisePage, "#/purchases": purchasesPage, "#/upload": uploadPage, "#/dead-letters": deadLettersPage };

// A page rests for leastRest between two loads, and for restFactor times as long as the last one took. It is never older than longestRest.
const leastRest = 900;
const restFactor = 4;
const longestRest = 15e3;

/** @type {Page | undefined} */
let page;
let pageKey = "";
/** @type {string | undefined} */
let pulse;
let loadedAt = 0;
let rest = leastRest;
let busy = false;
let again = false;

async function greet() {
  const { name, role } = await identify();
  element("#user").hidden = name !== "";
  element("#who").hidden = name === "";
  element("#who").textContent = `${name}, ${role}`;
  element("#to-upload").hidden = !may("planner");
}

async function load() {
  const hash = location.hash;
  const [path, search] = hash.split("?");
  const params = Object.fromEntries(new URLSearchParams(search));
  const key = JSON.stringify([path, params.plant, params.area]);
  await greet();
  if (!page || key !== pageKey) {
    page = (Object.hasOwn(pages, path) ? pages[path] : overviewPage)();
    pageKey = key;
    show(element("main"), page.node);
  }
  const draw = await page.load(params);
  if (hash === location.hash) draw();
}

async function refresh() {
  again = busy;
  if (busy) return;
  busy = true;
  const begun = performance.now();
  const trouble = element("#trouble");
  try {
    await load();
    trouble.hidden = true;
  } catch (error) {
    const isGone = error instanceof Refusal && error.status === 404;
    const advice = isGone ? [" ", h("a", { href: "#/" }, "Back to the areas")] : " It will be tried again.";
    show(trouble, h("span", {}, `This page could not be loaded: ${reasonOf(error)}`, advice));
    trouble.hidden = false;
    if (!isGone) pulse = undefined;
  }
  busy = false;
  loadedAt = performance.now();
  rest = Math.max(leastRest, restFactor * (loadedAt - begun));
  if (again) refresh();
}

/** With no beat, the page is loaded again once there is one. @param {Beat} [beat] */
function onBeat(beat) {
  if (!beat) {
    pulse = undefined;
    return;
  }
  if (setUser(beat.user)) { // every button may be another now
    pageKey = "";
    pulse = undefined;
  }
  const rested = performance.now() - loadedAt;
  page?.tick?.(Date.parse(beat.now));
  const isStale = (beat.pulse !== pulse && rested > rest) || rested > Math.max(longestRest, rest);
  if (isStale && !document.hidden && !busy) {
    pulse = beat.pulse;
    refresh();
  }
}

/** The second click of a double one would act on whatever the first has brought. @param {MouseEvent} event */
function dropSecondClick(event) {
  const pressed = event.target instanceof Element && event.target.closest("button");
  if (event.detail < 2 || !pressed || pressed.closest("[data-repeats]")) return;
  event.preventDefault();
  event.stopPropagation();
}

function keepSettings() {
  const name = /** @type {HTMLInputElement} */ (element("#user"));
  const { style } = document.documentElement;
  const prefersDark = matchMedia("(prefers-color-scheme: dark)");
  name.value = localStorage.getItem("lotwise-user") ?? "";
  name.onchange = () => localStorage.setItem("lotwise-user", name.value);
  style.colorScheme = localStorage.getItem("lotwise-theme") ?? "";
  element("#theme").onclick = () => {
    const isDark = style.colorScheme ? style.colorScheme === "dark" : prefersDark.matches;
    style.colorScheme = isDark ? "light" : "dark";
    localStorage.setItem("lotwise-theme", style.colorScheme);
    dispatchEvent(new Event("theme"));
  };
  prefersDark.onchange = () => dispatchEvent(new Event("theme"));
}

keepSettings();
addEventListener("hashchange", refresh);
addEventListener("click", dropSecondClick, { capture: true });
addEventListener("stale", refresh);
refresh();
listen(onBeat);
