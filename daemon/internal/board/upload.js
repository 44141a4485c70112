// @ts-check
// Starting from a workbook: the template, the upload, and what it would change.
import { announce } from "./actions.js";
import { address, get, link, query, reasonOf, upload } from "./api.js";
import { checkbox } from "./dialog.js";
import { banner, button, h, show, table } from "./dom.js";
import { count, number } from "./format.js";
import { capital, status, sum } from "./words.js";

const mostMebibytes = 16;

const examples = {
  lots: "Lots on machines",
  batches: "Orders in ovens and vats",
  furniture: "Components, purchases and a crew",
  "machine-shop": "Work orders with routings",
  dyehouse: "Dyeing for stock",
  burnin: "Burn-in tests",
  foundry: "A foundry",
};

/** @param {string} tone @param {string} heading @param {string[]} lines */
const listed = (tone, heading, lines) => h("div", { class: `banner news ${tone}`, role: "alert" }, h("b", {}, heading), h("ul", {}, lines.map((line) => h("li", {}, line))));

/** @param {Upload["tables"][0]} t @param {boolean} isOpen */
function tableChanges(t, isOpen) {
  const kinds = /** @type {const} */ (["added", "changed", "removed"]).filter((kind) => t[kind] > 0);
  const hidden = t.added + t.changed + t.removed - t.rows.length;
  return h("details", { open: isOpen && t.changed + t.removed > 0 },
    h("summary", {}, h("b", {}, t.table), `: ${kinds.map((kind) => `${number(t[kind])} ${kind}`).join(", ")}`),
    table(["Row", "Change", "Values"], t.rows, (/** @type {Upload["tables"][0]["rows"][0]} */ row) => [h("b", {}, row.key), status(row.change), row.detail]),
    hidden > 0 && h("p", { class: "soft" }, `and ${count(hidden, "more row")}`));
}

/** @param {Upload["tables"][0]} t */
function lackText(t) {
  const mostNamed = 8;
  const all = t.changed + t.removed;
  return `${t.table}: ${t.rows.slice(0, mostNamed).map((row) => row.key).join(", ")}${all > mostNamed ? ` and ${number(all - mostNamed)} more` : ""}`;
}

/** @param {Upload} preview @param {() => void} apply */
function describe({ plant, is_new: isNew, errors, warnings, tables, lacking }, apply) {
  const doubts = warnings.length > 0 && listed("warn", "These look like mistakes, but they stop nothing.", warnings);
  if (errors.length) return [listed("bad", "Nothing has changed. Correct these, and choose the files again.", errors), doubts];
  const verdict = isNew ? `This makes a new plant, ${plant}.` : `This changes the plant ${plant}.`;
  return [
    doubts,
    tables.length
      ? banner("info", [h("b", {}, verdict), " Nothing has been applied yet."], button("Apply and plan", apply, { id: "apply-upload", class: "primary" }))
      : banner("good", `The plant ${plant} is as these tables say already.`),
    tables.map((t) => tableChanges(t, !isNew)),
    lacking.length > 0 && listed("info", "The plant has rows that these tables lack. They stay, unless you tick the box above.", lacking.map(lackText)),
  ];
}

/** @returns {HTMLElement} */
export function uploader() {
  const result = h("div", { id: "upload-result", class: "stack" });
  const replace = checkbox("Remove the rows that these tables do not have", "replace", false);
  /** @type {HTMLInputElement} */
  const file = h("input", { id: "workbook", type: "file", accept: ".xlsx,.xlsm,.csv,.tsv,.txt,.yaml,.yml", multiple: true });
  /** The files are kept as they were read, since they may be saved again before they are applied. @type {File[]} */
  let files = [];
  /** @type {HTMLSelectElement} */
  const plant = h("select", { id: "into", onchange: () => send() });
  const into = h("label", { class: "check", hidden: true }, "Tables that name no plant go into", plant);
  get("overview").then((/** @type {{areas: Place[]}} */ { areas }) => {
    show(plant, [...new Set(areas.map((a) => a.plant))].map((value) => h("option", { value }, value)));
    into.hidden = plant.length < 2;
  }, () => {}); // the page says so if the daemon is away
  const isTooLarge = (/** @type {File[]} */ chosen) => sum(chosen.map((own) => own.size)) > mostMebibytes * 2 ** 20;
  let attempts = 0;

  /** @param {string} [digest] Of the preview that is to be applied. */
  async function send(digest) {
    if (!files.length) return;
    attempts++;
    const attempt = attempts;
    show(result, h("p", { class: "soft" }, digest ? "Applying it…" : "Reading it…"));
    try {
      if (isTooLarge(files)) throw new Error(`the upload is larger than ${mostMebibytes} MiB; send it with “lotwise import”`);
      const answer = await upload(files, { plant: plant.value || null, replace: replace.box.checked, apply: digest });
      if (answer.applied) {
        location.hash = answer.areas.length === 1 ? link({ plant: answer.plant, area: answer.areas[0] }) : "#/";
        announce({ plant: answer.plant }, answer.applied, !answer.is_new);
      }
      if (attempt === attempts) show(result, !answer.applied && describe(answer, () => send(answer.digest)));
    } catch (error) {
      show(result, banner("bad", `${capital(reasonOf(error))}.`));
    }
  }

  file.onchange = async () => {
    const chosen = [...(file.files ?? [])];
    if (!chosen.length) return;
    files = isTooLarge(chosen) ? chosen : await Promise.all(chosen.map(async (own) => new File([await own.arrayBuffer()], own.name)));
    show(name, chosen.map((own) => own.name).join(", "));
    file.value = ""; // so that the same file can be chosen again, once it is corrected
    send();
  };
  replace.box.onchange = () => send();
  const name = h("span", { class: "soft" }, `An .xlsx file, or CSV files that are named for their tables, of at most ${mostMebibytes} MiB`);
  const templates = Object.entries(examples).map(([example, label]) => h("a", { class: "button template", href: address(`template?${query({ example })}`), download: "" }, label));
  return h("div", { class: "card padded stack" },
    h("h3", {}, "1. Take a template"),
    h("p", { class: "soft" }, "Each is a made-up plant, with a sheet for each table. Put in your own rows, and delete the sheets that you do not need."),
    h("div", { class: "row" }, templates),
    h("h3", {}, "2. Upload all of your tables, or some"),
    h("div", { class: "row" }, h("label", { class: "button chooser" }, "Choose files…", file), name),
    into,
    replace.node,
    result);
}

/** @returns {Page} */
export function uploadPage() {
  document.title = "Upload · Lotwise";
  return { node: h("div", { class: "stack" }, h("h1", {}, "Upload tables"), uploader()), load: async () => () => {} };
}
