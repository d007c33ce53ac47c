/** Keeps several maps on one view. */
export class Link {
  #maps = new Set();
  #busy = false;
  #onView;
  view;

  constructor(view, onView) {
    this.view = view;
    this.#onView = onView;
  }

  attach(map) {
    this.#maps.add(map);
    this.#place(map);
    map.on("move", () => this.#busy || this.set({ center: map.getCenter(), zoom: map.getZoom() }, map));
    map.on("unload", () => this.#maps.delete(map));
  }

  set(view, leader = null) {
    this.view = view;
    this.#quietly((map) => map === leader || this.#place(map));
    this.#onView(view);
  }

  resize() {
    this.#quietly((map) => this.#place(map.invalidateSize({ pan: false })));
  }

  #place(map) {
    // A reset lands on the very pixel, where a pan would round towards where it came from.
    map.setView(this.view.center, this.view.zoom, { reset: true });
  }

  #quietly(action) {
    this.#busy = true;
    this.#maps.forEach(action);
    this.#busy = false;
  }
}
