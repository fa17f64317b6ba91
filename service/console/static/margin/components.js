// How the margin builds up, component by component.

import { amount, inWords, percent, period } from "../core/format.js";
import { barScale, card } from "../ui/parts.js";
import { annotated, barColumn, numberColumn, table, textColumn } from "../ui/table.js";

const COLUMNS = [textColumn("Component"), barColumn("Build-up"), numberColumn("Amount")];

/** The answer lists those that the policy uses, in the order in which they apply. */
export function componentsCard(result, policy) {
  const bar = barScale(0, result.initial_margin);
  const names = namesOf(result, policy);
  let reached = 0;
  const rows = Object.entries(result.components).map(([key, part]) => {
    reached += part;
    return [
      annotated(...(names[key] ?? [inWords(key)])),
      bar(reached - part, reached, key === "base" ? "accent" : "caution"),
      part,
    ];
  });
  const total = ["Initial margin", bar(0, result.initial_margin, "ink"), result.initial_margin];
  return card(
    "Margin components",
    "Each adds to those above it.",
    table("Components", COLUMNS, rows, { total }),
  );
}

/** A name, and any note, for each component that its key doesn't explain. */
function namesOf({ stressed, floor_var: floor, floor_scenario: scenario }, policy) {
  const measure = policy.measure === "es" ? "Expected shortfall" : "Value at risk";
  const when = scenario?.dates ? `, from ${period(scenario.dates[0], scenario.dates.at(-1))}` : "";
  return {
    base: [`${measure}, ${percent(policy.confidence)}`],
    stress_period: ["Stress period", `${amount(stressed)} under stress`],
    long_run: ["Long run", "Toward ten years' unfiltered risk"],
    floor: ["Top-up to the floor", `Floor ${amount(floor)}${when}`],
    minimum: ["Minimum", "For prices that have barely moved"],
    offset_cap: ["Cap on offsets"],
    short_option_minimum: ["Short-option minimum"],
    liquidation: ["Liquidation", "Half of each bid-ask spread"],
    wrong_way: ["Wrong-way risk", "On the member's own stock"],
  };
}
