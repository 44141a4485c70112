// @ts-check
// The colours of the chart's bars.
import { contentsOf } from "./words.js";

/** Hues that are this many degrees apart stay apart however many there are. */
const goldenAngle = 137.5;
const firstHue = 215;

/** A dye whose name is no colour is drawn in slate, since any other hue would tell of a colour that it has not. */
const slate = { hue: firstHue, saturation: 14 };
const mostSaturation = 55;

/** The hue of the first word in a name that CSS knows as a colour, as in "navy-12". @param {string} name */
function dyeOf(name) {
  const word = name.split(/[^a-z]+/i).find((part) => CSS.supports("color", `hsl(from ${part} h s l)`));
  const pen = new OffscreenCanvas(1, 1).getContext("2d");
  if (!word || !pen) return slate;
  pen.fillStyle = word;
  const [red, green, blue] = [1, 3, 5].map((at) => Number.parseInt(String(pen.fillStyle).slice(at, at + 2), 16));
  const hue = (Math.atan2(Math.sqrt(3) * (green - blue), 2 * red - green - blue) * 180) / Math.PI;
  const saturation = Math.min(mostSaturation, Math.max(red, green, blue) - Math.min(red, green, blue));
  return Number.isNaN(hue) ? slate : { hue, saturation };
}

/** A lot has the hue of its item, and a load that of its family. Where items have shades, each is drawn as dark as its own. @param {Item[]} items */
export function palette(items) {
  const byId = new Map(items.map((item) => [item.id, item]));
  const shades = new Set(items.map((item) => item.shade ?? 0));
  const lightest = Math.min(...shades);
  const darkest = Math.max(...shades);
  /** @type {Map<string, number>} */
  const hues = new Map();
  /** @type {Map<string, {hue: number, saturation: number}>} */
  const dyes = new Map();
  /** @param {string} name */
  function hueOf(name) {
    if (!hues.has(name)) hues.set(name, (firstHue + goldenAngle * hues.size) % 360);
    return hues.get(name) ?? 0;
  }
  for (const item of items) hueOf(item.id);
  return (/** @type {Job} */ job) => {
    const name = contentsOf(job)[0]?.item ?? job.alloy ?? "";
    const item = byId.get(name);
    if (!item || darkest === lightest) return { hue: hueOf((job.contents && item?.family) || name) };
    const dye = dyes.get(name) ?? dyeOf(name);
    dyes.set(name, dye);
    return { ...dye, depth: ((item.shade ?? 0) - lightest) / (darkest - lightest) };
  };
}
