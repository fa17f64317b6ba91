// Cards, figures, tables and bars.

import { el } from "../core/dom.js";

export function card(title, note, ...content) {
  return el(
    "section.card.stack",
    { "aria-label": title },
    el("header", el("h2", title), note && el("p.note", note)),
    content,
  );
}

/** Headline figures, each `{ label, value, note }`. The first stands out. */
export function figures(items) {
  const figure = ({ label, value, note }) =>
    el("div", el("dt", label), el("dd.value", value), note && el("dd.note", note));
  return el("dl.figures", items.filter(Boolean).map(figure));
}

/**
 * Each column is `[heading, kind]`, where the kind is the cells' class: text, number or graphic.
 * Each row is a list of cells, of which the first heads the row. `total` is a last row.
 */
export function table(label, columns, rows, total) {
  const line = (cells) =>
    el(
      "tr",
      cells.map((cell, index) =>
        el(`${index ? "td" : "th"}.${columns[index][1]}`, { scope: index === 0 && "row" }, cell),
      ),
    );
  return scrolling(
    el(
      "table",
      { "aria-label": label },
      el(
        "thead",
        el(
          "tr",
          columns.map(([heading, kind]) => el(`th.${kind}`, { scope: "col" }, heading)),
        ),
      ),
      el("tbody", rows.map(line)),
      total && el("tfoot", line(total)),
    ),
  );
}

/** Lets a table that is wider than a phone scroll within its card. */
export const scrolling = (content) => el("div.scrolling", content);

/** A cell's text with a smaller line below. */
export const annotated = (text, note) => [el("span", text), note && el("small", note)];

/** Makes bars on a scale from `low` to `high`: `bar(from, to, tone)`. */
export function barScale(low, high) {
  const share = (length) => `${(100 * length) / (high - low || 1)}%`;
  return (from, to, tone = "accent") => {
    const style = { marginLeft: share(Math.min(from, to) - low), width: share(Math.abs(to - from)) };
    return el("span.track", { "aria-hidden": "true" }, el(`span.bar.${tone}`, { style }));
  };
}

/** A key to colours, from `[tone, meaning]` pairs. */
export const legend = (...entries) =>
  el(
    "ul.legend",
    entries.map(([tone, meaning]) => el("li", el(`span.swatch.${tone}`), meaning)),
  );
