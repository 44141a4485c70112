// Builds elements. Text only ever becomes a text node, so a name cannot become markup.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (name === "style") for (const [property, setting] of Object.entries(value)) node.style.setProperty(property, setting);
    else if (value !== false && value != null) node.setAttribute(name, value);
  }
  node.append(...present(children));
  return node;
}

const present = (children) => children.flat(Infinity).filter((child) => child != null && child !== false && child !== "");

export const h = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes, ...children) => fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// show replaces a node's content, and keeps the keyboard's place in it.
export function show(node, ...children) {
  const focusable = () => [...node.querySelectorAll("a, button, input, select")];
  const name = (element) => element.id || element.textContent;
  const active = document.activeElement;
  const place = node.contains(active) ? focusable().filter((other) => name(other) === name(active)).indexOf(active) : -1;
  node.replaceChildren(...present(children));
  if (place >= 0) focusable().filter((other) => name(other) === name(active))[place]?.focus({ preventScroll: true });
}

export const chip = (text, tone = "") => h("span", { class: `chip ${tone}` }, text);
export const empty = (title, ...advice) => h("div", { class: "empty" }, h("b", {}, title), advice);
export const button = (text, onclick, attributes) => h("button", { type: "button", onclick, ...attributes }, text);
export const banner = (tone, text, ...actions) => h("div", { class: `banner ${tone}` }, h("span", { class: "grow" }, text), actions);

export const figures = (list, kind = "") =>
  h("dl", { class: `figures ${kind}` }, list.map(([name, value, tone]) => h("div", { class: tone }, h("dt", {}, name), h("dd", {}, value))));

export const meter = (...parts) =>
  h("div", { class: "meter" }, parts.map(([share, tone]) => h("i", { class: tone, style: { width: `${100 * share}%` } })));

// table draws rows in pages, since a plant can have ten thousand orders.
export function table(headings, list, cells, isCurrent = () => false) {
  const body = h("tbody");
  const more = button("", addPage);
  const foot = h("p", { class: "tools" }, more);
  function addPage() {
    for (const entry of list.slice(body.rows.length, body.rows.length + 100)) {
      body.append(h("tr", { "aria-current": isCurrent(entry) && "true" }, cells(entry).map((cell) => h("td", {}, cell))));
    }
    more.textContent = `Show more (${list.length - body.rows.length} left)`;
    foot.hidden = body.rows.length === list.length;
  }
  addPage();
  return h("div", { class: "scroll" }, h("table", {}, h("thead", {}, h("tr", {}, headings.map((text) => h("th", { scope: "col" }, text)))), body), foot);
}

const filters = new Map();

// filtered puts a search box over a list. What was typed outlasts a live update.
export function filtered(id, hint, list, textOf, draw) {
  const result = h("div");
  const input = h("input", { id, type: "search", placeholder: hint, "aria-label": hint, size: 28, value: filters.get(id), oninput: update });
  function update() {
    filters.set(id, input.value);
    const found = list.filter((entry) => textOf(entry).toLowerCase().includes(input.value.toLowerCase()));
    show(result, found.length ? draw(found) : empty("Nothing matches"));
  }
  update();
  input.setSelectionRange(input.value.length, input.value.length);
  return [h("div", { class: "tools" }, input), result];
}
