// How the margin builds up, component by component.

import { el } from "../core/dom.js";
import { amount, percent, period } from "../core/format.js";
import { annotated, barScale, card, table } from "../ui/parts.js";

const COLUMNS = [
  ["Component", "text"],
  ["Build-up", "graphic"],
  ["Amount", "number"],
];

export function componentsCard(result, policy) {
  const bar = barScale(0, result.initial_margin);
  let reached = 0;
  const rows = componentsOf(result, policy).map(([key, name, note]) => {
    const part = result.components[key];
    if (part === undefined) return [el("span.off", name), null, el("span.off", "off")];
    reached += part;
    const tone = key === "base" ? "accent" : "caution";
    return [annotated(name, note), bar(reached - part, reached, tone), amount(part)];
  });
  const total = ["Initial margin", bar(0, result.initial_margin, "ink"), amount(result.initial_margin)];
  return card("Margin components", "Each adds to those above it.", table("Components", COLUMNS, rows, total));
}

/** `[key, name, note]`, in the order in which they apply. */
function componentsOf({ stressed, floor_var: floor, floor_scenario: scenario }, policy) {
  const measure = policy.measure === "es" ? "Expected shortfall" : "Value at risk";
  const when = scenario?.dates ? `, from ${period(scenario.dates[0], scenario.dates.at(-1))}` : "";
  return [
    ["base", `${measure}, ${percent(policy.confidence)}`],
    ["stress_period", "Stress period", `${amount(stressed)} under stress`],
    ["floor", "Top-up to the floor", `Floor ${amount(floor)}${when}`],
    ["offset_cap", "Cap on offsets"],
    ["buffer", "Buffer"],
    ["short_option_minimum", "Short-option minimum"],
    ["concentration", "Concentration"],
  ];
}
