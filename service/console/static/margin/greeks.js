// An account's net Greeks by underlying.

import { amount } from "../core/format.js";
import { ranked } from "../core/sums.js";
import { card } from "../ui/parts.js";
import { numberColumn, table, textColumn } from "../ui/table.js";

const DAYS_PER_YEAR = 365;
const COLUMNS = [
  textColumn("Underlying"),
  ...["Delta", "Gamma", "Vega, 1 point", "Theta, 1 day", "Rho, 1 bp"].map((name) =>
    numberColumn(name, amount),
  ),
];

export function greeksCard({ greeks, margin_contributions: { underlyings } }) {
  const risks = new Map(Object.entries(underlyings));
  const rows = ranked(Object.entries(greeks), ([name]) => Math.abs(risks.get(name) ?? 0)).map(
    ([name, { delta, gamma, vega, theta, rho }]) => [
      name,
      delta,
      gamma,
      vega / 100,
      theta / DAYS_PER_YEAR,
      rho / 10_000,
    ],
  );
  const note =
    "Delta is in units of the underlying, and gamma is its change per 1 of price. The others are gains.";
  return card("Greeks", note, table("Net Greeks", COLUMNS, rows, { inView: 10 }));
}
