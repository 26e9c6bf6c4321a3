// Builds the page's elements. Everything from the fleet goes in as text, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.filter(Boolean));
  return node;
}

export function button(label, className, onPress) {
  const node = element("button", className, label);
  node.type = "button";
  node.addEventListener("click", onPress);
  return node;
}

const shown = new WeakMap();

/** Fills `parent` with `build(data)`, but only if the data differs: a rebuilt element would swallow a press. */
export function render(parent, data, build) {
  const signature = JSON.stringify(data);
  if (shown.get(parent) === signature) return;
  shown.set(parent, signature);
  parent.replaceChildren(...build(data).filter(Boolean));
}

export function setText(node, text, className = node.className) {
  if (node.textContent !== text) node.textContent = text;
  if (node.className !== className) node.className = className;
}

export function setOptions(select, labels, values = labels) {
  render(select, [labels, values], () => labels.map((label, index) => new Option(label, values[index])));
}
