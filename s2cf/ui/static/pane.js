import { element, setText } from "./dom.js";
import * as L from "./leaflet.js";
import { legendNodes } from "./legend.js";
import { Outline } from "./outline.js";
import { TileSlot } from "./tiles.js";

const MAP_OPTIONS = {
  attributionControl: false,
  zoomControl: false,
  boxZoom: false,
  doubleClickZoom: false, // a double click ends a polygon
  // Animations cannot be kept in step over several maps.
  zoomAnimation: false,
  fadeAnimation: false,
  inertia: false,
  zoomSnap: 0.05,
  wheelPxPerZoomLevel: 90,
  minZoom: 1,
  maxZoom: 18,
};
const TILES_FAILED = "Some tiles did not load. Check the connection, then reload the page.";
const MOST_QUESTIONS = 3; // about one template, so that a lasting failure is no endless loop

/** One titled map, with its result layer and the outlines. */
export class Pane {
  #title = element("strong");
  #caption = element("span", "s2-caption");
  #legend = element("div", "s2-legend");
  #note = element("p", "s2-note");
  #error = null;
  #reason = null;
  #attempt;
  #questions = new Map();
  #asked;
  #onFailure;
  #outdated = false;
  #awaited = false;
  #footprint;
  #slot;

  constructor(parent, name, editor, onFailure) {
    this.#onFailure = onFailure;
    const canvas = element("div", "s2-canvas");
    const header = element("header", "", this.#title, this.#caption);
    const flag = element("span", "s2-flag", "Out of date");
    this.node = element("section", "s2-pane", header, canvas, this.#legend, flag, this.#note);
    this.node.dataset.pane = name;
    parent.append(this.node);
    this.map = L.map(canvas, MAP_OPTIONS);
    const style = { className: "s2-footprint", fill: false, interactive: false };
    this.#footprint = L.polygon([], style).addTo(this.map);
    this.outline = new Outline(this.map, editor);
    this.#slot = new TileSlot(this.map, () => this.#refresh());
  }

  showFootprint(shape) {
    this.#footprint.setLatLngs(shape);
  }

  /** Mark the picture as out of date, until the tiles of a later `show` have replaced it. */
  outdate() {
    this.#outdated = this.#awaited = true;
    this.#refresh();
  }

  show({ title, caption, legend, error, reason, attempt, ...tiles }) {
    this.#title.textContent = title;
    this.#caption.textContent = caption;
    this.#legend.replaceChildren(...legendNodes(legend));
    this.#error = error;
    this.#awaited = false;
    this.#reason = reason;
    this.#slot.show(tiles, this.#slot.failed && !reason && attempt !== this.#attempt);
    this.#attempt = attempt;
    this.#refresh();
  }

  /** A failed tile that the server has not yet been asked about, if there is one. */
  takeFailure() {
    const { failure } = this.#slot;
    if (!failure || failure === this.#asked) return null;
    const count = this.#questions.get(failure[0]) ?? 0;
    this.#questions.set(failure[0], count + 1);
    this.#asked = failure;
    return count < MOST_QUESTIONS ? failure : null;
  }

  remove() {
    this.map.remove();
    this.node.remove();
  }

  #refresh() {
    this.#outdated &&= this.#awaited || this.#slot.swapping;
    this.node.classList.toggle("s2-outdated", this.#outdated);
    this.node.setAttribute("aria-busy", this.#outdated || this.#slot.loading);
    const failure = this.#slot.failed ? (this.#reason ?? TILES_FAILED) : null;
    setText(this.#note, this.#error ?? failure);
    if (this.#slot.failure) this.#onFailure();
  }
}
