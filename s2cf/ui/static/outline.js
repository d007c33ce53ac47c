import * as L from "./leaflet.js";
import { moveCorner } from "./shapes.js";

// More corners than this cannot be told apart, let alone dragged.
const MAX_HANDLES = 100;
const HANDLE = L.divIcon({ className: "s2-corner", iconSize: [12, 12] });

/** The area's outline on one map, with draggable corners. */
export class Outline {
  #line;
  #handles;
  #editor;

  /** `editor` hears of a drag: `dragging(shape)` as it goes and `dropped()` at its end. */
  constructor(map, editor) {
    const style = { className: "s2-area", fill: false, interactive: false };
    this.#line = L.polygon([], style).addTo(map);
    this.#handles = L.layerGroup().addTo(map);
    this.#editor = editor;
  }

  trace(shape) {
    this.#line.setLatLngs(shape);
    const corners = shape.flat(2);
    this.#handles.getLayers().forEach((handle, index) => handle.setLatLng(corners[index]));
  }

  show(shape) {
    this.#handles.clearLayers();
    this.trace(shape);
    if (shape.flat(2).length > MAX_HANDLES) return;
    shape.forEach((rings, part) =>
      rings.forEach((ring, hole) =>
        ring.forEach((corner, index) => {
          const moved = (to) => shape.with(part, rings.with(hole, moveCorner(ring, index, to)));
          this.#addHandle(corner, moved);
        }),
      ),
    );
  }

  #addHandle(corner, moved) {
    L.marker(corner, { icon: HANDLE, draggable: true, keyboard: false })
      .on("drag", ({ latlng }) => this.#editor.dragging(moved([latlng.lat, latlng.lng])))
      .on("dragend", () => this.#editor.dropped())
      .addTo(this.#handles);
  }
}
