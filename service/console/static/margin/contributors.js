// The positions, the underlyings and the kinds of risk factor that make up the margin.

import { el } from "../core/dom.js";
import { counted, inWords, signedQuantity } from "../core/format.js";
import { ranked, sum } from "../core/sums.js";
import { card, signedBars } from "../ui/parts.js";
import { annotated, barColumn, numberColumn, shownAs, table, textColumn } from "../ui/table.js";

const MOST_POSITIONS = 8;
const MOST_UNDERLYINGS = 5;
const FACTORS = {
  spot: ["Prices"],
  volatility: ["Implied volatility"],
  rate: ["Interest rates"],
  carry: ["Cost of carry"],
  dividend: ["Dividends"],
  fx: ["Exchange rates"],
  time: ["Time passing"],
  cross: ["Moving together", "Beyond the sum of each alone"],
  add_ons: ["Add-ons", "From no scenario"],
};

const columnsOf = (heading) => [textColumn(heading), barColumn("Size"), numberColumn("Part of margin")];

export function contributorsCard(
  { margin_contributions: parts, contributions: ofEs, initial_margin: margin },
  { positions },
) {
  const withQuantity = (id) => shownAs(id, [id, " ", el("span.held", signedQuantity(positions[id]))]);
  const byPosition = largest(parts.positions, MOST_POSITIONS, withQuantity);
  const byUnderlying = largest(parts.underlyings, MOST_UNDERLYINGS, (id) => id);
  const bar = signedBars([...byPosition, ...byUnderlying].map(([, part]) => part));
  const breakdown = (heading, key, rows, total) => {
    const es = new Map(Object.entries(ofEs[key]));
    const all = ranked(Object.entries(parts[key]), ([, part]) => part);
    const saved = () => [
      [heading, "Part of margin", "Part of ES"],
      ...all.map(([id, part]) => [id, part, es.get(id)]),
    ];
    return table(
      `By ${heading.toLowerCase()}`,
      columnsOf(heading),
      rows.map(([name, part]) => [name, bar(part), part]),
      { total, saved },
    );
  };
  return card(
    "Largest contributors",
    "Each table adds up to the margin. A hedge is negative.",
    breakdown("Position", "positions", byPosition),
    breakdown("Underlying", "underlyings", byUnderlying, ["Initial margin", null, margin]),
  );
}

export function riskFactorsCard({ margin_contributions: { risk_factors: parts }, initial_margin: margin }) {
  const kinds = Object.entries(parts).filter(([, part]) => Math.abs(part) >= 0.005);
  const bar = signedBars(kinds.map(([, part]) => part));
  const rows = kinds.map(([kind, part]) => [
    annotated(...(FACTORS[kind] ?? [inWords(kind)])),
    bar(part),
    part,
  ]);
  const total = ["Initial margin", null, margin];
  return card(
    "Risk factors",
    "The margin by what moves.",
    table("By kind of risk factor", columnsOf("Kind"), rows, { total }),
  );
}

/** At most `most` pairs of a name and a part. The smallest are joined, so that the pairs still add up. */
function largest(parts, most, describe) {
  const bySize = ranked(Object.entries(parts), ([, part]) => Math.abs(part));
  const rest = bySize.length > most ? bySize.splice(most - 1) : [];
  const shown = ranked(bySize, ([, part]) => part).map(([id, part]) => [describe(id), part]);
  return rest.length ? [...shown, [counted(rest.length, "other"), sum(rest, ([, part]) => part)]] : shown;
}
