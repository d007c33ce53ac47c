import { element, setText } from "./dom.js";

/** A card over the panes that says why there is no result, with the way back. */
export class ProblemCard {
  #message = element("p");
  #button = element("button");
  node = element("div", "s2-problem", this.#message, this.#button);

  constructor(onBack) {
    this.node.setAttribute("role", "alert");
    this.#button.addEventListener("click", onBack);
  }

  show(problem) {
    this.node.hidden = !problem;
    this.#message.textContent = problem?.message ?? "";
    setText(this.#button, problem?.way_back);
  }
}
