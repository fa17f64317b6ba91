// The positions, or the underlyings, that make up the expected shortfall.

import { el, fill } from "../core/dom.js";
import { amount, counted, signedQuantity } from "../core/format.js";
import { barScale, card, table } from "../ui/parts.js";

const LARGEST = 7;

export function contributorsCard({ contributions, es }, { positions }) {
  const views = [
    ["Position", contributions.positions, (id) => [id, el("span.held", signedQuantity(positions[id]))]],
    ["Underlying", contributions.underlyings, (id) => id],
  ];
  const holder = el("div");
  const show = (chosen) => {
    buttons.forEach((button, index) => button.setAttribute("aria-pressed", index === chosen));
    fill(holder, contributionTable(...views[chosen], es));
  };
  const buttons = views.map(([heading], index) =>
    el("button", { type: "button", onclick: () => show(index) }, `By ${heading.toLowerCase()}`),
  );
  show(0);
  const note = "Mean loss in the tail. A hedge is negative.";
  return card("Largest contributors", note, el("div.toggle", buttons), holder);
}

function contributionTable(heading, parts, describe, es) {
  const ranked = Object.entries(parts).sort(([, a], [, b]) => Math.abs(b) - Math.abs(a));
  const rest = ranked.length > LARGEST + 1 ? ranked.splice(LARGEST) : [];
  const shown = ranked.sort(([, a], [, b]) => b - a).map(([id, part]) => [describe(id), part]);
  if (rest.length) shown.push([counted(rest.length, "other"), rest.reduce((sum, [, part]) => sum + part, 0)]);
  const amounts = shown.map(([, part]) => part);
  const bar = barScale(Math.min(0, ...amounts), Math.max(0, ...amounts));
  return table(
    "Contributions",
    [[heading, "text"], ["Size", "graphic"], ["Part of ES", "number"]],
    shown.map(([name, part]) => [name, bar(0, part, part < 0 ? "gain" : "loss"), amount(part)]),
    ["Expected shortfall", null, amount(es)],
  );
}
