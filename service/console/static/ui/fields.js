// Form fields. Each has an `element`, its `control`, and `read()`, which gives undefined for a blank.

import { el } from "../core/dom.js";

function field(label, control, parse) {
  const read = () => (control.value.trim() === "" ? undefined : parse(control.value.trim()));
  return { element: el("label.field", el("span", label), control), control, read };
}

const numberInput = (attributes) => el("input", { type: "number", step: "any", ...attributes });

// 99.9 / 100 is 0.9990000000000001, which would move VaR by one scenario.
const fromPercent = (text) => Number((text / 100).toPrecision(14));

export const textField = (label, attributes = {}) => field(label, el("input", attributes), String);
export const dateField = (label, attributes) => textField(label, { type: "date", ...attributes });
export const numberField = (label, attributes) => field(label, numberInput(attributes), Number);
export const percentField = (label, attributes) => field(`${label}, %`, numberInput(attributes), fromPercent);

/** From `[value, text]` pairs. */
export const choices = (pairs) => pairs.map(([value, text]) => el("option", { value }, text));

export function selectField(label, pairs) {
  const control = el("select", choices(pairs));
  return { ...field(label, control), read: () => control.value || undefined };
}

export function checkField(label, checked = false) {
  const control = el("input", { type: "checkbox", checked });
  return { element: el("label.check", control, el("span", label)), control, read: () => control.checked };
}

/** Text such as `XYZ=31.5, ABC=12`, read as `[name, number]` pairs. */
export function pairsField(label, placeholder, { inPercent = false, numericNames = false } = {}) {
  const number = String.raw`\s*-?(\d+\.?\d*|\.\d+)\s*`;
  const pair = `${numericNames ? number : "[^=,]+"}=${number}`;
  const control = el("input", { placeholder, pattern: `${pair}(,${pair})*`, title: `Like ${placeholder}` });
  const parsePair = ([name, value]) => [
    numericNames ? Number(name) : name.trim(),
    inPercent ? fromPercent(value) : Number(value),
  ];
  return field(label, control, (text) => text.split(",").map((part) => parsePair(part.split("="))));
}

export function wide(field) {
  field.element.classList.add("wide");
  return field;
}

/** A grid of the fields in an object. */
export const fieldGrid = (fields) =>
  el(
    "div.fields",
    Object.values(fields).map((field) => field.element),
  );

/** The fields' values, under the same names. */
export const readFields = (fields) =>
  Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, field.read()]));

/** A form that calls `action` when it is submitted with valid fields. */
export function form(action, ...content) {
  const onsubmit = (event) => {
    event.preventDefault();
    action();
  };
  return el("form.stack", { onsubmit, autocomplete: "off" }, content);
}

/** A form that submits itself whenever a field changes. */
export function liveForm(action, ...content) {
  const element = form(action, content);
  element.addEventListener("change", ({ target }) => {
    // A date changes with each digit of its year.
    if (!target.matches("[type=date]:invalid")) element.requestSubmit();
  });
  return element;
}
