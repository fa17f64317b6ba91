// Cards, figures and bars.

import { el } from "../core/dom.js";
import { signedAmount } from "../core/format.js";
import { largest, smallest } from "../core/sums.js";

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

/** A page's subject, with a line about it. */
export const heading = (subject, note) => [el("h1", subject), el("p.note", note)];

/** Labelled amounts, each `[label, note, text]`. */
export const facts = (...items) =>
  el(
    "dl.facts",
    items
      .filter(Boolean)
      .map(([label, note, text]) => el("div.spread", el("dt", label, el("small", note)), el("dd", text))),
  );

/** A change in margin: a rise is bad news. */
export const toned = (change) =>
  el(change > 0 ? "span.worse" : change < 0 ? "span.better" : "span", signedAmount(change));

/** Makes bars on a scale from `low` to `high`: `bar(from, to, tone)`. */
export function barScale(low, high) {
  const share = (length) => `${(100 * length) / (high - low || 1)}%`;
  return (from, to, tone = "accent") => {
    const style = { marginLeft: share(Math.min(from, to) - low), width: share(Math.abs(to - from)) };
    return el("span.track", { "aria-hidden": "true" }, el(`span.bar.${tone}`, { style }));
  };
}

/** Makes a bar for each of some losses, on a scale that holds them all. A gain points the other way. */
export function signedBars(losses) {
  const bar = barScale(Math.min(0, smallest(losses)), Math.max(0, largest(losses)));
  return (loss) => bar(0, loss, loss < 0 ? "gain" : "loss");
}

/** A key to colours, from `[tone, meaning]` pairs. */
export const legend = (...entries) =>
  el(
    "ul.legend",
    entries.map(([tone, meaning]) => el("li", el(`span.swatch.${tone}`), meaning)),
  );
