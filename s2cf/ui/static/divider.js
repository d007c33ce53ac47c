import { element } from "./dom.js";

const STEPS = { ArrowLeft: -2, ArrowDown: -2, ArrowRight: 2, ArrowUp: 2, PageDown: -10, PageUp: 10, Home: -100, End: 100 };

/** The handle of a swipe. It sets `--split` on the grid, where the upper map is cut. */
export class Divider {
  node = element("div", "s2-divider", element("span", "", "‹ ›"));
  #grid;
  #percent;

  constructor(grid) {
    const { node } = this;
    this.#grid = grid;
    node.tabIndex = 0;
    node.setAttribute("role", "slider");
    node.setAttribute("aria-label", "Swipe");
    node.addEventListener("pointerdown", (event) => node.setPointerCapture(event.pointerId));
    node.addEventListener("pointermove", (event) => {
      if (!node.hasPointerCapture(event.pointerId)) return;
      const { left, width } = grid.getBoundingClientRect();
      this.#move((100 * (event.clientX - left)) / width);
    });
    node.addEventListener("keydown", (event) => {
      if (!(event.key in STEPS)) return;
      event.preventDefault();
      this.#move(this.#percent + STEPS[event.key]);
    });
    this.#move(50);
  }

  #move(percent) {
    this.#percent = Math.min(Math.max(percent, 0), 100);
    this.#grid.style.setProperty("--split", `${this.#percent}%`);
    this.node.setAttribute("aria-valuenow", Math.round(this.#percent));
  }
}
