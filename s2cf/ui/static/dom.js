/** Make an element. Strings among the children become text nodes, never markup. */
export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

/** Set a node's text, and hide the node when there is none. */
export function setText(node, text) {
  node.textContent = text ?? "";
  node.hidden = !text;
}
