import { element, setText } from "./dom.js";

/** Words between backticks are shown as code. */
function step(text) {
  const parts = text.split("`").map((part, i) => (i % 2 ? element("code", "", part) : part));
  return element("li", "", ...parts);
}

/** A card over the panes that says why there is no result, with the way back. */
export class ProblemCard {
  #message = element("p");
  #steps = element("ol");
  #button = element("button");
  node = element("div", "s2-problem", this.#message, this.#steps, this.#button);

  constructor(onBack) {
    this.node.setAttribute("role", "alert");
    this.#button.addEventListener("click", onBack);
  }

  show(problem) {
    this.node.hidden = !problem;
    this.#message.textContent = problem?.message ?? "";
    this.#steps.hidden = !problem?.steps;
    this.#steps.replaceChildren(...(problem?.steps ?? []).map(step));
    setText(this.#button, problem?.way_back);
  }
}
