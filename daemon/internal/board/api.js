// @ts-check
// Talks to the daemon.

/** @param {Query} fields */
export function query(fields) {
  const given = Object.entries(fields).filter(([, value]) => value != null);
  return new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
}

/** @param {Query} fields @param {string} page */
export const link = (fields, page = "area") => `#/${page}?${query(fields)}`;

/** The origin leaves out a password that the page's own address may hold, which fetch refuses. @param {string} path */
export const address = (path) => new URL(`api/v1/${path}`, location.origin + location.pathname).href;

export class Refusal extends Error {
  /** @param {string} reason @param {number} status */
  constructor(reason, status) {
    super(reason);
    this.status = status;
  }
}

/** @param {unknown} error */
export const reasonOf = (error) => (error instanceof Error ? error.message : String(error));

/** @param {string} path @param {RequestInit} [options] @returns {Promise<any>} */
async function call(path, options) {
  const response = await fetch(address(path), options).catch(() => {
    throw new Error("Lotwise does not answer.");
  });
  const text = await response.text();
  const value = response.headers.get("Content-Type") === "application/json" ? JSON.parse(text) : { error: text };
  if (!response.ok) throw new Refusal(value.error, response.status);
  return value;
}

/** @param {string} path @param {Query} fields @param {AbortSignal} [signal] */
export const get = (path, fields = {}, signal = undefined) => call(`${path}?${query(fields)}`, { signal });

/** An id with which something that is sent twice counts once. */
export const newId = () => [...crypto.getRandomValues(new Uint32Array(2))].map((part) => part.toString(36)).join("");

const typedName = () => /** @type {HTMLInputElement} */ (document.querySelector("#user")).value.trim() || undefined;

/** @param {string} path @param {object} fields */
export function post(path, fields) {
  const body = JSON.stringify({ ...fields, by: typedName() });
  return call(path, { method: "POST", headers: { "Content-Type": "application/json" }, body });
}

/** A workbook goes by itself, so that what is said of it need not name it. @param {File[]} files @param {Query} fields @returns {Promise<Upload>} */
export function upload(files, fields) {
  const path = `uploads?${query({ ...fields, by: typedName() })}`;
  if (files.length === 1 && /\.xls[xm]$/i.test(files[0].name)) {
    return call(path, { method: "POST", headers: { "Content-Type": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet" }, body: files[0] });
  }
  const body = new FormData();
  for (const file of files) body.append("file", file);
  return call(path, { method: "POST", body });
}

/**
 * Waits for a request's answer, and throws its reason if it came to nothing.
 * @param {{plant: string, area?: string}} place @param {string} id @returns {Promise<Outcome>}
 */
export async function outcomeOf(place, id) {
  for (let wait = 50; ; wait = Math.min(1.3 * wait, 1000)) {
    await new Promise((resolve) => setTimeout(resolve, wait));
    /** @type {{status?: string, reason?: string, areas?: Outcome[]}} */
    const answer = await get("answer", { plant: place.plant, id }).catch(() => ({})); // the request outlasts a restart
    if (answer.status === "rejected" || answer.status === "failed") throw new Error(answer.reason);
    if (answer.areas) return answer.areas.find((outcome) => outcome.area === place.area) ?? answer.areas[0];
  }
}
