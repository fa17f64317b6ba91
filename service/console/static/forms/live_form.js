// A form whose figures follow each change.
//
// A mistake withdraws the figures, so that none on show belongs to other inputs. It doesn't hold up the
// other fields: a change to one of them goes ahead on the mistaken field's last good value, and says so.

import { changeSettings, onAddressChange, setting } from "../core/address.js";
import { button, el, fill } from "../core/dom.js";
import { afterPress } from "../core/press.js";
import { fieldGrid } from "./fields.js";

export class LiveForm {
  /** Whether a mistake stands in the way of any figures. */
  blocked = false;
  /** The fields that need correcting. */
  mistaken = [];
  /** Says which fields are mistaken. It belongs above the figures. */
  standing = el("div.stack");
  #onChange;
  #arrange;
  #prefix;
  #applied = {};
  #written = {};

  /**
   * `arrange(fields)` shows those that apply, and sets their initial values. With a `prefix`, the form's
   * settings are kept in the address, under their names with that before them.
   */
  constructor(fields, { onChange, layout = fieldGrid(fields), arrange, prefix }) {
    this.fields = fields;
    [this.#onChange, this.#arrange, this.#prefix] = [onChange, arrange, prefix];
    this.element = el("form.stack", { novalidate: true, autocomplete: "off" }, layout);
    this.element.addEventListener("submit", (event) => event.preventDefault());
    for (const field of Object.values(fields)) this.#listenTo(field);
    this.restore(prefix === undefined ? {} : this.#inAddress());
    if (prefix !== undefined) onAddressChange(() => this.#follow());
  }

  /** The values that figures are to use. */
  get values() {
    const value = ([name, field]) => [name, field.read(this.#applied[name] ?? field.initial)];
    return Object.fromEntries(Object.entries(this.fields).map(value));
  }

  /** What `restore` takes: the text of each field that isn't at its initial value. */
  get texts() {
    return { ...this.#applied };
  }

  /** Doesn't call `onChange`. */
  restore(texts) {
    this.#applied = {};
    for (const [name, field] of Object.entries(this.fields)) field.given = texts[name];
    this.review();
  }

  /** Checks every field again, as is needed when a range or an initial value has changed. */
  review(changed) {
    this.#arrange?.(this.fields);
    const mistaken = Object.entries(this.fields).filter(([name, field]) => {
      if (!field.check()) return true;
      if (field.shown || !changed) this.#applied[name] = field.given;
      return false;
    });
    for (const [name, field] of mistaken)
      if (!isUsable(field, this.#applied[name])) delete this.#applied[name];
    const isKnown = (field) => changed && field !== changed && this.mistaken.includes(field);
    this.blocked = mistaken.some(([, field]) => !isKnown(field) || !isUsable(field));
    this.mistaken = mistaken.map(([, field]) => field);
    fill(
      this.standing,
      mistaken.map(([name, field]) => this.#mistakeNotice(field, this.#applied[name])),
    );
  }

  /** Sets one field as if the user had. */
  enter(field, text) {
    field.given = text;
    this.#apply(field);
  }

  #listenTo(field) {
    const { control } = field;
    const apply = () => afterPress(() => this.#apply(field));
    // A date changes with each digit of its year, and is judged once the user has finished with it.
    const isUnfinished = () =>
      control.type === "date" && !control.validity.valid && control.matches(":focus");
    control.addEventListener("change", () => isUnfinished() || apply());
    // Text that is no number leaves a blank control's value blank, which is no change to the browser.
    control.addEventListener("blur", () => {
      const wasRefused = control.getAttribute("aria-invalid") === "true";
      if (wasRefused ? this.blocked && field.text === "" && control.validity.valid : !control.validity.valid)
        apply();
    });
  }

  #apply(field) {
    const state = () => JSON.stringify([this.blocked, this.mistaken.length, this.#applied]);
    const before = state();
    this.review(field);
    if (state() === before) return;
    if (this.#prefix !== undefined) {
      const settings = Object.keys(this.fields).map((name) => [this.#prefix + name, this.#applied[name]]);
      this.#written = Object.fromEntries(settings);
      changeSettings(this.#written);
    }
    this.#onChange();
  }

  #inAddress() {
    this.#written = {};
    const texts = Object.keys(this.fields).map((name) => [name, setting(this.#prefix + name)]);
    for (const [name, text] of texts) this.#written[this.#prefix + name] = text;
    return Object.fromEntries(texts);
  }

  #follow() {
    if (Object.entries(this.#written).every(([name, text]) => setting(name) === text)) return;
    this.restore(this.#inAddress());
    this.#onChange();
  }

  #mistakeNotice(field, lastGood) {
    const text = lastGood ?? field.initial;
    const message = this.blocked
      ? `No figures are shown, because “${field.name}” needs correcting.`
      : `“${field.name}” needs correcting. These figures ${text ? `use ${text}` : "leave it blank"} instead.`;
    return el(
      `div.notice.${this.blocked ? "error" : "warning"}`,
      { role: "alert" },
      el("p", message),
      button("button", "Show me", () => field.focus()),
      isUsable(field, lastGood) &&
        button("button", text ? `Go back to ${text}` : "Clear it", () => this.enter(field, lastGood)),
    );
  }
}

function isUsable(field, text = field.initial) {
  try {
    field.read(text);
    return true;
  } catch {
    return false;
  }
}
