// The positions and the underlyings that make up the expected shortfall.

import { el } from "../core/dom.js";
import { amount, counted, signedQuantity } from "../core/format.js";
import { barScale, card, table } from "../ui/parts.js";

const MOST_POSITIONS = 8;
const MOST_UNDERLYINGS = 5;

export function contributorsCard({ contributions, es }, { positions }) {
  const withQuantity = (id) => [id, " ", el("span.held", signedQuantity(positions[id]))];
  const byPosition = largest(contributions.positions, MOST_POSITIONS, withQuantity);
  const byUnderlying = largest(contributions.underlyings, MOST_UNDERLYINGS, (id) => id);
  const amounts = [...byPosition, ...byUnderlying].map(([, part]) => part);
  const bar = barScale(Math.min(0, ...amounts), Math.max(0, ...amounts));
  const breakdown = (heading, parts, total) =>
    table(
      `By ${heading.toLowerCase()}`,
      [
        [heading, "text"],
        ["Size", "graphic"],
        ["Part of ES", "number"],
      ],
      parts.map(([name, part]) => [name, bar(0, part, part < 0 ? "gain" : "loss"), amount(part)]),
      total,
    );
  return card(
    "Largest contributors",
    "Mean loss in the tail. A hedge is negative.",
    breakdown("Position", byPosition),
    breakdown("Underlying", byUnderlying, ["Expected shortfall", null, amount(es)]),
  );
}

/** At most `most` pairs of a name and a part. The smallest are joined, so that the pairs still add up. */
function largest(parts, most, describe) {
  const ranked = Object.entries(parts).sort(([, a], [, b]) => Math.abs(b) - Math.abs(a));
  const rest = ranked.length > most ? ranked.splice(most - 1) : [];
  const shown = ranked.sort(([, a], [, b]) => b - a).map(([id, part]) => [describe(id), part]);
  if (rest.length) shown.push([counted(rest.length, "other"), rest.reduce((sum, [, part]) => sum + part, 0)]);
  return shown;
}
