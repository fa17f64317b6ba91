// Saves results as files.

import { el } from "./dom.js";

// A spreadsheet in another locale starts a new cell after a semicolon or a tab.
const FORMULA = /(^|[;\t\r\n])(?=\s*[=+\-@])/g;
const LONGEST_NAME = 100;
const KEPT_MS = 60_000;

export function download(title, extension, type, content) {
  const name = title
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, "-")
    .slice(0, LONGEST_NAME);
  const href = URL.createObjectURL(new Blob([content], { type }));
  el("a", { href, download: `${name.replace(/^-|-$/g, "")}.${extension}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
}

/** Numbers are written in full. Text that a spreadsheet would take for a formula gets an apostrophe. */
export function downloadCsv(title, rows) {
  const text = rows.map((cells) => `${cells.map(csvCell).join(",")}\r\n`).join("");
  // Excel takes a file for UTF-8 only by its byte-order mark.
  download(title, "csv", "text/csv", /[^\0-\x7f]/.test(text) ? `\ufeff${text}` : text);
}

function csvCell(value) {
  if (typeof value !== "string") return value ?? "";
  const safe = value.replace(FORMULA, "$1'");
  return /[",\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
