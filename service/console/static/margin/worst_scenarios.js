// The scenarios with the largest losses: when they happened, and what moved.

import { el } from "../core/dom.js";
import { amount, change, day, period } from "../core/format.js";
import { annotated, card, table } from "../ui/parts.js";

const MOVES_SHOWN = 3;
const COLUMNS = [
  ["Scenario", "date"],
  ["Largest moves", "text"],
  ["Loss", "number"],
];
const NOTES = {
  filtered_historical: "Past moves, rescaled to today's volatility.",
  unfiltered_historical: "Past moves, as they were.",
  historical: "Each joins past days drawn at random.",
  monte_carlo: "Simulated moves, which have no dates.",
};

export function worstScenariosCard({ worst_scenarios: worst }, { scenarios: { model } }) {
  // Resampling draws the same days many times over.
  const alike = Map.groupBy(worst, ({ scenario, dates, loss }) => `${dates?.toSorted() ?? scenario} ${loss}`);
  const rows = [...alike.values()].map((draws) => [
    annotated(
      nameOf(draws[0], model),
      draws.length > 1 && `${draws.length} of the worst ${worst.length} draws`,
    ),
    largestMoves(draws[0]),
    amount(draws[0].loss),
  ]);
  return card("Worst scenarios", NOTES[model], table("Scenarios", COLUMNS, rows));
}

function nameOf({ scenario, dates }, model) {
  if (!dates?.length) return `No. ${scenario}`;
  if (model !== "historical") return period(dates[0], dates.at(-1));
  return dates.length > 2 ? `${day(dates[0])} and ${dates.length - 1} more` : dates.map(day).join(" + ");
}

/** The largest price moves, and then the largest move in implied volatility if there is one. */
function largestMoves({ returns, volatility_returns: volatilities = {} }) {
  const largest = (moves, count, suffix = "") =>
    Object.entries(moves)
      .sort(([, a], [, b]) => Math.abs(b) - Math.abs(a))
      .slice(0, count)
      .map(([name, logReturn]) =>
        el("span", el("span.note", name, suffix), " ", change(Math.expm1(logReturn))),
      );
  const volatility = largest(volatilities, 1, " vol");
  return el("span.moves", largest(returns, MOVES_SHOWN - volatility.length), volatility);
}
