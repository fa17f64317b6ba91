// One control, its label, and what is said about its value.

import { el, fill } from "../core/dom.js";
import { inFormWords } from "../ui/notices.js";

/** Thrown by a field's parser, with what to type instead. */
export class Mistake extends Error {}

let count = 0;

export class Field {
  #parse;
  #doubt;
  #required;
  #initial = "";
  #isGiven = false;
  #message = el("p.message", { id: `message-${++count}` });

  /**
   * `parse(text)` gives the value that the API takes, and `doubt(text)` a caution about a valid one.
   * `paths` are the field's places in a request, such as `policy.confidence`. `*` stands for any index.
   */
  constructor(
    label,
    control,
    { parse = String, doubt, required = false, value = "", paths = [], wide } = {},
  ) {
    Object.assign(this, { label, control, paths });
    [this.#parse, this.#doubt, this.#required] = [parse, doubt, required];
    const isCheck = control.type === "checkbox";
    const labelled = el("label", isCheck ? [control, el("span", label)] : [el("span", label), control]);
    this.element = el(`div.${isCheck ? "check" : "field"}${wide ? ".wide" : ""}`, labelled, this.#message);
    control.setAttribute("aria-describedby", this.#message.id);
    control.addEventListener("input", () => (this.#isGiven = this.text !== this.#initial));
    this.initial = value;
  }

  /** The label without its unit, for use in a sentence. */
  get name() {
    return this.label.split(",")[0];
  }

  get text() {
    const { type, checked, value } = this.control;
    return type === "checkbox" ? (checked ? "on" : "off") : value.trim();
  }

  /** The text if it isn't the initial one, and else undefined. */
  get given() {
    return this.text === this.#initial ? undefined : this.text;
  }

  set given(text) {
    this.#isGiven = text !== undefined;
    if (this.control.type === "checkbox") this.control.checked = (text ?? this.#initial) === "on";
    else this.control.value = text ?? this.#initial;
    if (this.control.selectedIndex < 0) this.control.value = this.#initial;
  }

  get initial() {
    return this.#initial;
  }

  /** The control follows, unless the user has chosen for it. */
  set initial(value) {
    const changed = this.#initial !== String(value);
    this.#initial = String(value);
    if (changed && !this.#isGiven) this.given = undefined;
  }

  /** A field that is hidden has no value and no faults. */
  get shown() {
    return !this.element.hidden;
  }

  set shown(shown) {
    this.element.hidden = !shown;
  }

  /** Undefined for a blank. */
  read(text = this.text) {
    return text === "" || !this.shown ? undefined : this.#parse(text);
  }

  /** Shows any mistake or doubt beside the control, and returns whether the value can be used. */
  check() {
    try {
      if (this.shown && this.control.validity.badInput)
        throw new Mistake(`This isn't a ${this.control.type}.`);
      if (this.shown && this.#required && this.text === "") throw new Mistake("Fill this in.");
      this.#say(this.read() === undefined ? undefined : this.#doubt?.(this.text), false);
      return true;
    } catch (error) {
      if (!(error instanceof Mistake)) throw error;
      this.#refuse(error.message);
      return false;
    }
  }

  /** Shows a fault of the service, if it lies in this field, and returns whether it does. */
  takes({ loc, message }) {
    const matches = (path) => path.split(".").every((step, at) => step === "*" || step === String(loc[at]));
    const isOwn = this.shown && this.paths.some(matches);
    if (isOwn) this.#refuse(inFormWords(message).replaceAll("`", ""));
    return isOwn;
  }

  #refuse(message) {
    this.#say(message, true);
    this.#unfold();
  }

  focus() {
    this.#unfold();
    this.control.focus();
  }

  #unfold() {
    for (let part = this.element; (part = part.parentElement?.closest("details"));) part.open = true;
  }

  #say(message, isFault) {
    fill(this.#message, message || null);
    this.#message.classList.toggle("fault", isFault);
    this.control.setAttribute("aria-invalid", isFault);
  }
}
