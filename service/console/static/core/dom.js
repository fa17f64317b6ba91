// Builds elements. Strings always become text nodes, never markup.

/** `el("p.note.wide", { title: "…", onclick }, "text", [more, children])`. The attributes may be left out. */
export function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    // The content policy forbids style attributes, but not the style object.
    else if (name === "style") Object.assign(element.style, value);
    else if (isPresent(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

/** Replaces an element's children. Lists are flattened, and null, undefined and false are skipped. */
export function fill(element, ...children) {
  const fragment = document.createDocumentFragment();
  for (const child of children.flat(Infinity).filter(isPresent)) fragment.append(child);
  element.replaceChildren(fragment);
  return element;
}

/** A button that acts once on a double click. */
export const button = (selector, text, action, attributes = {}) =>
  el(selector, { type: "button", onclick: (event) => event.detail > 1 || action(), ...attributes }, text);

const isPresent = (value) => value !== undefined && value !== null && value !== false;
