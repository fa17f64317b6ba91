// Tables, each of which can be saved as CSV.

import { button, el, fill } from "../core/dom.js";
import { downloadCsv } from "../core/download.js";
import { amount, quantity } from "../core/format.js";

const MOST_ROWS = 50;

// A column's cells are plain values, which it formats, or elements, or `shownAs` pairs of both.
export const textColumn = (heading) => ({ heading, kind: "text", format: String });
export const dateColumn = (heading, format = String) => ({ heading, kind: "date", format });
export const numberColumn = (heading, format = amount) => ({ heading, kind: "number", format });
export const barColumn = (heading) => ({ heading, kind: "graphic" });

/** A cell that shows `content` and saves `value`. */
export const shownAs = (value, content) => ({ value, content });

/** A cell's text with a smaller line below. */
export const annotated = (text, note) => shownAs(text, [el("span", text), note && el("small", note)]);

/**
 * The first cell of each row heads it, and `total` is a last row. `saved` gives the CSV's rows, headings
 * first, where it is to hold more than the table does.
 */
export function table(
  label,
  columns,
  rows,
  { total, inView = MOST_ROWS, saved = () => valuesOf(columns, rows) } = {},
) {
  const line = (cells) =>
    el(
      "tr",
      cells.map((cell, at) =>
        el(
          `${at ? "td" : "th"}.${columns[at].kind}`,
          { scope: at === 0 && "row" },
          contentOf(cell, columns[at]),
        ),
      ),
    );
  const headings = columns.map(({ heading, kind }) => el(`th.${kind}`, { scope: "col" }, heading));
  const body = el("tbody");
  const more = el("span");
  const showUpTo = (count) => {
    fill(body, rows.slice(0, count).map(line));
    const text = `Show more (${quantity(count)} of ${quantity(rows.length)})`;
    fill(more, count < rows.length && button("button.quiet", text, () => showUpTo(4 * count)));
  };
  showUpTo(inView);
  const drawn = el(
    "table",
    { "aria-label": label },
    el("thead", el("tr", headings)),
    body,
    total && el("tfoot", line(total)),
  );
  return el("div.table", scrolling(drawn), el("div.spread", more, csvButton(label, saved)));
}

/** `rows()` gives the headings and then the values. The file is named for the page's subject too, unless `alone`. */
export function csvButton(label, rows, { alone } = {}) {
  const subject = () => [...document.querySelectorAll("h1")].find((title) => title.checkVisibility());
  const save = () => downloadCsv(`${(!alone && subject()?.textContent) || ""} ${label}`, rows());
  return button("button.quiet.csv", "CSV", save, { "aria-label": `Save as CSV: ${label}` });
}

/** Lets a table that is wider than a phone scroll within its card. */
export const scrolling = (content) => el("div.scrolling", content);

const isPlain = (cell) => typeof cell === "string" || typeof cell === "number";

function contentOf(cell, { format }) {
  return isPlain(cell) ? format(cell) : (cell?.content ?? cell);
}

function valuesOf(columns, rows) {
  const valueOf = (cell) => (isPlain(cell) ? cell : cell instanceof Node ? cell.textContent : cell?.value);
  return [columns.map(({ heading }) => heading), ...rows].map((cells) =>
    cells.filter((_, at) => columns[at].kind !== "graphic").map(valueOf),
  );
}
