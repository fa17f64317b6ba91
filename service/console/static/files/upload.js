// One file: its bytes, how to read it, and how it was read.

import { el, fill } from "../core/dom.js";
import { counted } from "../core/format.js";
import { fieldGrid, liveForm, readFields } from "../ui/fields.js";
import { withCode } from "../ui/notices.js";
import { table } from "../ui/parts.js";
import { fileFields } from "./settings.js";

const KINDS = { positions: "Positions", history: "Price history", chain: "Option chain" };
const LEFT_OUT_COLUMNS = [
  ["Line", "number"],
  ["Starts with", "text"],
  ["Reason", "text"],
];
const LEFT_OUT_IN_VIEW = 8;

/** The bytes are taken at once, so that a later edit of the file can't change the book unseen. */
export function readAsBase64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
    reader.onerror = () => reject(new Error(`${file.name}: ${reader.error.message}`));
    reader.readAsDataURL(new Blob([file]));
  });
}

export class Upload {
  fields = fileFields();
  #base64;
  #badge = el("span");
  #report = el("div.stack");
  #options;

  constructor(name, base64, { onChange, onRemove }) {
    this.name = name;
    this.#base64 = base64;
    this.#options = el(
      "details",
      el("summary", "How to read it"),
      liveForm(onChange, fieldGrid(this.fields)),
    );
    const remove = el(
      "button.small",
      { type: "button", "aria-label": `Remove ${name}`, onclick: onRemove },
      "×",
    );
    this.element = el(
      "section.card.stack.upload",
      { "aria-label": name },
      el("header", el("h2", name), this.#badge, remove),
      this.#report,
      this.#options,
    );
  }

  /** As /v1/books takes it. */
  toJSON() {
    const { kind, underlying, ...options } = readFields(this.fields);
    return { name: this.name, base64: this.#base64, kind, underlying, options };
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

/** A long list is folded, and built only when it is opened. */
function leftOutRows(rows) {
  const holder = el("div.long");
  const build = () =>
    fill(
      holder,
      table(
        "Rows left out",
        LEFT_OUT_COLUMNS,
        rows.map(({ line, text, reason }) => [line, text, reason]),
      ),
    );
  const summary = el("summary", `${counted(rows.length, "row")} left out`);
  return el("details", { ontoggle: build, open: rows.length <= LEFT_OUT_IN_VIEW }, summary, holder);
}
