// The scenarios with the largest losses: when they happened, and what moved.

import { modelOf } from "../book/policy.js";
import { el } from "../core/dom.js";
import { basisPoints, change, day, period } from "../core/format.js";
import { ranked } from "../core/sums.js";
import { card } from "../ui/parts.js";
import { annotated, dateColumn, numberColumn, shownAs, table, textColumn } from "../ui/table.js";

const PRICES_SHOWN = 3;
// A kind of factor below this share of the margin is not worth a place.
const LEAST_SHARE = 0.01;
const COLUMNS = [dateColumn("Scenario"), textColumn("Largest moves"), numberColumn("Loss")];
const NOTES = {
  filtered_historical: "Past moves, rescaled to today's volatility.",
  unfiltered_historical: "Past moves, as they were.",
  historical: "Each joins past days drawn at random.",
  monte_carlo: "Simulated moves, which have no dates.",
};

export function worstScenariosCard(result, policy) {
  const [worst, model] = [result.worst_scenarios, modelOf(policy)];
  // Resampling draws the same days many times over.
  const alike = Map.groupBy(worst, ({ scenario, dates, loss }) => `${dates?.toSorted() ?? scenario} ${loss}`);
  const rows = [...alike.values()].map((draws) => [
    annotated(
      nameOf(draws[0], model),
      draws.length > 1 && `${draws.length} of the worst ${worst.length} draws`,
    ),
    largestMoves(draws[0], result),
    draws[0].loss,
  ]);
  return card(
    "Worst scenarios",
    `${NOTES[model]} The account's largest risk comes first, then what cost it most.`,
    table("Scenarios", COLUMNS, rows),
  );
}

function nameOf({ scenario, dates }, model) {
  if (!dates?.length) return `No. ${scenario}`;
  if (model !== "historical") return period(dates[0], dates.at(-1));
  return dates.length > 2 ? `${day(dates[0])} and ${dates.length - 1} more` : dates.map(day).join(" + ");
}

/** Ranked by what they cost the account, since a small move in a large holding matters most. */
function largestMoves(
  scenario,
  { margin_contributions: { risk_factors: factors, underlyings }, initial_margin: margin },
) {
  // The account's largest risk always has a place.
  const [[foremost] = []] = ranked(Object.entries(underlyings), ([, part]) => part);
  const risks = new Map(Object.entries(scenario.underlyings)).set(foremost, Number.MAX_VALUE);
  const relative = (logReturn) => change(Math.expm1(logReturn));
  const kinds = [
    ["spot", scenario.returns, PRICES_SHOWN, "", relative],
    ["volatility", scenario.volatility_returns, 1, " vol", relative],
    ["rate", scenario.rate_shifts, 2, " rates", basisPoints],
    ["fx", scenario.fx_returns, 2, "", relative],
  ].filter(([kind]) => kind === "spot" || Math.abs(factors[kind]) >= LEAST_SHARE * margin);
  const moves = ranked(kinds, ([kind]) => Math.abs(factors[kind])).flatMap(
    ([, shifts = {}, most, suffix, format]) =>
      ranked(Object.entries(shifts), ([name, shift]) => Math.abs(risks.get(name) ?? shift))
        .slice(0, most)
        .map(([name, shift]) => [name + suffix, format(shift)]),
  );
  const shown = moves.map(([name, move]) => el("span", el("span.note", name), " ", move));
  return shownAs(moves.map((move) => move.join(" ")).join(", "), el("span.moves", shown));
}
