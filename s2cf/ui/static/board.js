import { Bar } from "./bar.js";
import { baseLayer, reachable } from "./basemap.js";
import { element } from "./dom.js";
import { Sketch } from "./draw.js";
import * as L from "./leaflet.js";
import { Link } from "./link.js";
import { Pane } from "./pane.js";
import { ProblemCard } from "./problem.js";
import { boundsOf, fromGeoJson, toGeoJson } from "./shapes.js";

const FIT_MARGIN_PX = 20;
const GATHER_FAILURES_MS = 300;
const WORLD = [[-55, -170], [70, 170]];

// A page switch remounts the component but keeps this module, and with it the view.
const kept = { view: { center: [20, 0], zoom: 1 }, focus: null };

/** The linked panes, their bar and the area drawn on them. */
export class Board {
  panes = new Map();
  #component;
  #area = [];
  #footprint = [];
  #dragging = false;
  #unanswered = null;
  #gathering;
  #grid = element("div", "s2-grid");
  #credit = element("a", "s2-credit");
  #link = new Link(kept.view, (view) => (kept.view = view));
  #problem = new ProblemCard((way) => this.#component.setTriggerValue(way, true));
  #bar = new Bar({
    onTool: (tool) => this.#sketch.use(this.#sketch.tool === tool ? null : tool),
    onClear: () => this.#submit([]),
    onFit: () => this.#fit(),
    onZoom: (step) => this.#firstMap.zoomIn(step),
  });
  #sketch = new Sketch({
    onTool: (tool) => {
      this.#bar.showTool(tool);
      this.node.classList.toggle("s2-drawing", tool !== null);
    },
    onRing: (ring) => this.#submit([[ring]]),
  });
  #editor = {
    dragging: (shape) => {
      this.#dragging = true;
      this.#area = shape;
      this.panes.forEach((pane) => pane.outline.trace(shape));
    },
    dropped: () => {
      this.#dragging = false;
      // Leaflet is still busy with the corner, which showing the area replaces.
      setTimeout(() => this.#submit(this.#area));
    },
  };
  #onKey = (event) => this.#sketch.key(event);
  #resizes = new ResizeObserver(() => (this.node.isConnected ? this.#link.resize() : this.#close()));

  constructor(parent) {
    this.#credit.hidden = true;
    const parts = [this.#bar.node, this.#grid, this.#problem.node, this.#credit];
    this.node = element("div", "s2-board", ...parts);
    this.node.board = this;
    parent.append(this.node);
    document.addEventListener("keydown", this.#onKey);
    this.#resizes.observe(this.#grid);
  }

  update(component) {
    this.#component = component;
    const { data } = component;
    // A run that began before the latest drawing answers a question no longer asked.
    if (this.#unanswered !== null && this.#unanswered !== data.drawing_id) return;
    this.#unanswered = null;
    this.node.dataset.run = data.run;
    this.#bar.show(data);
    this.#problem.show(data.problem);
    this.#arrange(data);
    if (data.focus !== kept.focus) {
      kept.focus = data.focus;
      this.#fit(fromGeoJson(data.region ?? data.footprint));
    }
    const lng = L.latLng(this.#link.view.center).lng;
    this.#footprint = fromGeoJson(data.footprint, lng);
    if (!this.#dragging) this.#showArea(fromGeoJson(data.region, lng));
    for (const spec of data.panes) {
      const pane = this.panes.get(spec.name);
      pane.showFootprint(this.#footprint);
      pane.show(spec);
    }
  }

  get #firstMap() {
    return this.panes.values().next().value.map;
  }

  #arrange({ panes, columns, basemap }) {
    const names = panes.map(({ name }) => name);
    this.#grid.style.setProperty("--columns", columns);
    if (names.join() === [...this.panes.keys()].join()) return;
    this.panes.forEach((pane) => pane.remove());
    const pane = (name) =>
      new Pane(this.#grid, name, this.#editor, {
        onFailure: () => this.#reportFailures(),
        onLayer: (layer) => this.#component.setTriggerValue("layer", [name, layer]),
      });
    this.panes = new Map(names.map((name) => [name, pane(name)]));
    for (const { map } of this.panes.values()) {
      this.#link.attach(map);
      this.#sketch.attach(map);
    }
    this.#link.resize();
    if (basemap) this.#addBasemap(basemap);
  }

  /** Panes tend to fail together, and one run of the page can answer for all. */
  #reportFailures() {
    clearTimeout(this.#gathering);
    this.#gathering = setTimeout(() => {
      const failures = [...this.panes.values()].map((pane) => pane.takeFailure()).filter(Boolean);
      if (failures.length > 0) this.#component.setTriggerValue("failed", failures);
    }, GATHER_FAILURES_MS);
  }

  async #addBasemap({ url, credit, credit_url }) {
    const panes = this.panes;
    if (!(await reachable(url)) || panes !== this.panes) return;
    panes.forEach(({ map }) => baseLayer(url).addTo(map));
    Object.assign(this.#credit, { textContent: credit, hidden: !credit, target: "_blank" });
    if (credit_url) this.#credit.href = credit_url;
  }

  #showArea(shape) {
    this.#area = shape;
    this.panes.forEach((pane) => pane.outline.show(shape));
  }

  #submit(shape) {
    this.#sketch.use(null);
    this.#showArea(shape);
    this.panes.forEach((pane) => pane.outdate());
    this.#unanswered = Math.random().toString(36).slice(2);
    this.#component.setStateValue("drawing", { id: this.#unanswered, geometry: toGeoJson(shape) });
  }

  #fit(shape = this.#area.length > 0 ? this.#area : this.#footprint) {
    const bounds = shape.length > 0 ? boundsOf(shape) : L.latLngBounds(WORLD);
    const zoom = this.#firstMap.getBoundsZoom(bounds, false, L.point(FIT_MARGIN_PX, FIT_MARGIN_PX));
    this.#link.set({ center: bounds.getCenter(), zoom });
  }

  #close() {
    document.removeEventListener("keydown", this.#onKey);
    this.#resizes.disconnect();
    this.panes.forEach((pane) => pane.remove());
    this.panes = new Map();
  }
}
