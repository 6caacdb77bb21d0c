export const $ = (id) => document.getElementById(id);

// el builds an element. A child that is not a node becomes text, never markup.
export function el(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), typeof properties === "string" ? { className: properties } : properties);
  fill(element, ...children);
  return element;
}

// fill replaces an element's children, leaving out the empty ones.
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
}

const drawn = new WeakMap();

// redraw fills an element only if its data has changed, so that a poll takes away
// neither the focus nor a selection.
export function redraw(element, data, draw) {
  const key = JSON.stringify(data);
  if (drawn.get(element) === key) return;
  drawn.set(element, key);
  const controls = () => [...element.querySelectorAll("a:not([tabindex]), button")];
  const focused = controls().indexOf(document.activeElement);
  fill(element, draw(data));
  controls()[focused]?.focus({ preventScroll: true });
}

export const empty = (title, ...advice) => el("div", "empty", el("strong", "", title), el("p", "", advice));

export const notice = (tone, ...content) => el("p", `notice ${tone}`, content);

export const pairs = (entries) => el("dl", "pairs", entries.map(([name, value]) => [el("dt", "", name), el("dd", "", value)]));

// arrowKeys makes a list one stop for Tab, and moves within it by the arrows.
export function arrowKeys(list, selector) {
  const items = () => [...list.querySelectorAll(selector)];
  list.addEventListener("focusin", ({ target }) => items().forEach((item) => (item.tabIndex = item === target ? 0 : -1)));
  list.addEventListener("keydown", (event) => {
    const all = items();
    const at = all.indexOf(event.target);
    const next = all[{ ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: all.length - 1 }[event.key]];
    if (!next) return;
    event.preventDefault();
    next.focus();
  });
}
