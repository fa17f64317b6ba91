// One file: its bytes, how to read it, and how it was read.

import { button, el, fill } from "../core/dom.js";
import { counted } from "../core/format.js";
import { LiveForm } from "../forms/live_form.js";
import { withCode } from "../ui/notices.js";
import { numberColumn, table, textColumn } from "../ui/table.js";
import { KINDS, fileFields } from "./settings.js";

const LEFT_OUT_COLUMNS = [numberColumn("Line", String), textColumn("Starts with"), textColumn("Reason")];
const LEFT_OUT_IN_VIEW = 8;
const OPTION_NAMES = Object.keys(fileFields());

/** The bytes are taken at once, so that a later edit of the file can't change the book unseen. */
export function readFile(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    const id = crypto.getRandomValues(new Uint32Array(2)).join("-");
    reader.onload = () => resolve({ id, name: file.name, base64: reader.result.split(",")[1] ?? "" });
    reader.onerror = () => reject(new Error(`${file.name}: ${reader.error.message}`));
    reader.readAsDataURL(new Blob([file]));
  });
}

export class Upload {
  #file;
  #onChange;
  #form = null;
  #badge = el("span");
  #report = el("div.stack");
  #options = el("details", { ontoggle: () => this.form }, el("summary", "How to read it"));

  /** From what `readFile` or `kept` gives. */
  constructor({ texts = {}, ...file }, { onChange, onRemove }) {
    const { id: key, name } = file;
    Object.assign(this, { key, name });
    [this.#file, this.#onChange] = [file, onChange];
    if (Object.values(texts).some(Boolean)) this.form.restore(texts);
    const remove = button("button.small", "×", onRemove, { "aria-label": `Remove ${name}` });
    const header = el("header", el("h2", name), this.#badge, remove);
    this.element = el(
      "section.card.stack.upload",
      { "aria-label": name },
      header,
      this.#report,
      this.#options,
    );
  }

  /** It is built when it is first needed, because a folder may hold thousands of files. */
  get form() {
    if (!this.#form) {
      this.#form = new LiveForm(fileFields(), { onChange: this.#onChange });
      this.#options.append(this.#form.element);
    }
    return this.#form;
  }

  /** Its form, if that has been built. */
  get forms() {
    return this.#form ? [this.#form] : [];
  }

  get kept() {
    return { ...this.#file, texts: this.#form?.texts };
  }

  has = (option) => OPTION_NAMES.includes(option);

  /** As /v1/books takes it. */
  toJSON() {
    const { kind, underlying, ...options } = this.#form?.values ?? {};
    return { name: this.name, base64: this.#file.base64, kind, underlying, options };
  }

  showOptions() {
    this.#options.open = true;
  }

  clearReport() {
    fill(this.#badge);
    fill(this.#report);
  }

  markRefused() {
    fill(this.#badge, el("span.badge.refused", "Needs attention"));
  }

  showReport({ kind, inferred, left_out: leftOut }, renderCode) {
    fill(this.#badge, el("span.badge.plain", KINDS[kind]));
    fill(this.#report, inferences(inferred, renderCode), leftOut.length > 0 && leftOutRows(leftOut));
  }
}

export const inferences = (texts, renderCode) =>
  el(
    "ul.inferred",
    texts.map((text) => el("li", withCode(text, renderCode))),
  );

function leftOutRows(rows) {
  return el(
    "details",
    { open: rows.length <= LEFT_OUT_IN_VIEW },
    el("summary", `${counted(rows.length, "row")} left out`),
    table(
      "Rows left out",
      LEFT_OUT_COLUMNS,
      rows.map(({ line, text, reason }) => [line, text, reason]),
    ),
  );
}
