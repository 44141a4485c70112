// Talks to the daemon.
import { banner, button } from "./dom.js";

export const query = (fields) => new URLSearchParams(Object.entries(fields).filter(([, value]) => value != null)).toString();
export const link = (fields) => `#/area?${query(fields)}`;

async function call(path, options) {
  // The origin leaves out a password that the page's own address may hold, which fetch refuses.
  const response = await fetch(new URL(`api/v1/${path}`, location.origin + location.pathname), options).catch(() => {
    throw new Error("Lotwise does not answer.");
  });
  const text = await response.text();
  const value = response.headers.get("Content-Type") === "application/json" ? JSON.parse(text) : { error: text };
  if (!response.ok) throw Object.assign(new Error(value.error), { status: response.status });
  return value;
}

export const get = (path, fields = {}) => call(`${path}?${query(fields)}`);

export function toast(tone, text, lasts = false) {
  const note = banner(tone, text, button("×", () => note.remove(), { class: "link", "aria-label": "Dismiss" }));
  document.querySelector("#toasts").replaceChildren(note);
  if (!lasts) setTimeout(() => note.remove(), 6000);
  return note;
}

export function post(path, fields) {
  const body = JSON.stringify({ ...fields, by: document.querySelector("#user").value.trim() || undefined });
  return call(path, { method: "POST", headers: { "Content-Type": "application/json" }, body });
}

// outcomeOf waits for a request's answer, and throws its reason if it came to nothing.
export async function outcomeOf(plant, id) {
  for (let wait = 100; ; wait = Math.min(1.3 * wait, 1000)) {
    await new Promise((resolve) => setTimeout(resolve, wait));
    const answer = await get("answer", { plant, id }).catch(() => ({})); // the request outlasts a restart
    if (answer.status === "rejected" || answer.status === "failed") throw new Error(answer.reason);
    if (answer.status) return answer.areas[0];
  }
}
