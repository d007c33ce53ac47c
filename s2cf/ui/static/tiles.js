import * as L from "./leaflet.js";

/** A tile layer that keeps its old tiles, scaled, until those of a new zoom have arrived. */
export const SteadyTiles = L.TileLayer.extend({
  getEvents() {
    const { viewprereset, ...events } = L.TileLayer.prototype.getEvents.call(this);
    return events;
  },

  createTile(coords, done) {
    const tile = L.TileLayer.prototype.createTile.call(this, coords, done);
    // Browsers queue low-priority images of all hosts together, so a slow base map would
    // otherwise hold up the results.
    tile.fetchPriority = this.options.priority;
    return tile;
  },
});

const nextFrame = () => new Promise(requestAnimationFrame);

/** One result layer of a map. A new URL replaces the old picture only once it can be painted. */
export class TileSlot {
  #map;
  #onChange;
  #url = null;
  #shown = null;
  #pending = null;
  #failures = new WeakSet();

  constructor(map, onChange) {
    this.#map = map;
    this.#onChange = onChange;
  }

  get swapping() {
    return this.#pending !== null;
  }

  get loading() {
    return this.swapping || Boolean(this.#shown?.isLoading());
  }

  get failed() {
    return this.#failures.has(this.#shown);
  }

  show(url) {
    if (url === this.#url) return;
    this.#url = url;
    this.#pending?.remove();
    this.#pending = null;
    if (url === null) {
      this.#shown?.remove();
      this.#shown = null;
    } else if (this.#shown === null) {
      this.#shown = this.#add(url);
    } else {
      this.#prepare(this.#add(url));
    }
  }

  #add(url) {
    const className = "s2-result";
    const layer = new SteadyTiles(url, { className, priority: "high", zIndex: 2 });
    layer.on("loading", () => this.#failures.delete(layer));
    layer.on("tileerror", () => this.#failures.add(layer));
    layer.on("loading load", () => this.#onChange());
    return layer.addTo(this.#map);
  }

  #prepare(layer) {
    this.#pending = layer;
    // A class, because Leaflet's own opacity option fades every tile in.
    layer.getContainer().classList.add("s2-pending");
    if (layer.isLoading()) layer.once("load", () => this.#reveal(layer));
    else this.#reveal(layer);
  }

  async #reveal(layer) {
    const images = [...(layer.getContainer()?.querySelectorAll("img") ?? [])];
    await Promise.allSettled(images.map((image) => image.decode()));
    await nextFrame();
    if (layer !== this.#pending) return;
    // Both in one frame: no gap, and no old mask showing through the new one.
    layer.getContainer().classList.remove("s2-pending");
    this.#shown.remove();
    this.#shown = layer;
    this.#pending = null;
    this.#onChange();
  }
}
