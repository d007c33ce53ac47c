import { element } from "./dom.js";

function swatch(className, background) {
  const node = element("i", className);
  node.style.background = background;
  return node;
}

/** The nodes of a legend: a ramp between two labels, or one swatch a class. */
export function legendNodes(legend) {
  if (!legend) return [];
  const { colours, labels, continuous } = legend;
  if (continuous) {
    const ramp = swatch("s2-ramp", `linear-gradient(to right, ${colours.join(",")})`);
    return [element("span", "", labels[0], ramp, labels.at(-1))];
  }
  return labels.map((label, i) => element("span", "", swatch("s2-swatch", colours[i]), label));
}
