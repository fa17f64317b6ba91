// The scenarios with the largest losses: when they happened, and what moved.

import { el } from "../core/dom.js";
import { amount, day, period, signedPercent } from "../core/format.js";
import { card, table } from "../ui/parts.js";

const MOVES_SHOWN = 3;
const COLUMNS = [["Scenario", "date"], ["Largest price moves", "text"], ["Loss", "number"]];
const NOTES = {
  filtered_historical: "Past moves, rescaled to today's volatility.",
  unfiltered_historical: "Past moves, as they were.",
  historical: "Each joins past days drawn at random.",
  monte_carlo: "Simulated moves, which have no dates.",
};

export function worstScenariosCard({ worst_scenarios: worst }, { scenarios: { model } }) {
  const rows = worst.map((scenario) => [nameOf(scenario, model), largestMoves(scenario), amount(scenario.loss)]);
  return card("Worst scenarios", NOTES[model], table("Scenarios", COLUMNS, rows));
}

function nameOf({ scenario, dates }, model) {
  if (!dates?.length) return `No. ${scenario}`;
  if (model !== "historical") return period(dates[0], dates.at(-1));
  return dates.length > 2 ? `${day(dates[0])} and ${dates.length - 1} more` : dates.map(day).join(", ");
}

function largestMoves({ returns, volatility_returns: volatilities = {} }) {
  const change = (logReturn) => signedPercent(Math.expm1(logReturn));
  const move = ([name, logReturn]) => {
    const title = Object.hasOwn(volatilities, name) && `Implied volatility ${change(volatilities[name])}`;
    return el("span", { title }, el("span.note", name), " ", change(logReturn));
  };
  const ranked = Object.entries(returns).sort(([, a], [, b]) => Math.abs(b) - Math.abs(a));
  return el("span.moves", ranked.slice(0, MOVES_SHOWN).map(move));
}
