import { SteadyTiles } from "./tiles.js";

const probes = new Map();

/** Whether the base map answers. One request decides, so that offline there is just one. */
export function reachable(url) {
  if (!probes.has(url)) {
    const image = new Image();
    image.referrerPolicy = "origin";
    image.fetchPriority = "low";
    image.src = url.replace(/\{[xyz]\}/g, "0").replace("{s}", "a").replace("{r}", "");
    probes.set(url, image.decode().then(() => true, () => false));
  }
  return probes.get(url);
}

export function baseLayer(url) {
  // OpenStreetMap's usage policy asks for a Referer.
  const options = { className: "s2-base", priority: "low", referrerPolicy: "origin", zIndex: 1 };
  return new SteadyTiles(url, options);
}
