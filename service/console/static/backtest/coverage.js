// The chart of each day's margin against the loss that followed.

import { el } from "../core/dom.js";
import { counted, period } from "../core/format.js";
import { colour } from "../ui/chart.js";
import { barsOf, dayChart, lineOf } from "../ui/day_chart.js";
import { card, legend } from "../ui/parts.js";
import { csvButton } from "../ui/table.js";

export function coverageCard({ dates, margins, losses, breach_dates: breachDates, horizon_days: days }) {
  const breached = new Set(breachDates);
  const where = (breach, covered) => dates.map((date) => (breached.has(date) ? breach : covered));
  const span = period(dates[0], dates.at(-1));
  const dots = {
    showLine: false,
    pointRadius: where(4.5, 0),
    pointHoverRadius: where(6, 0),
    backgroundColor: colour("loss"),
  };
  const picture = dayChart(
    `Margin against realised losses, ${span}: ${counted(breached.size, "breach", "breaches")}.`,
    dates,
    [
      { ...lineOf("", losses, "card"), ...dots },
      lineOf("Margin", margins, "accent"),
      barsOf("Loss", losses, where("loss", "neutral")),
    ],
    "Loss (a gain is negative)",
  );
  const key = legend(
    ["accent", "Margin at the close"],
    ["neutral", `Loss over the next ${counted(days, "day")}`],
    ["loss", "Breach"],
  );
  const saved = () => [
    ["Date", "Margin", "Loss", "Breach"],
    ...dates.map((date, at) => [date, margins[at], losses[at], Number(breached.has(date))]),
  ];
  return card(
    "Margin against realised losses",
    span,
    picture,
    el("div.spread", key, csvButton("Backtest by day", saved)),
  );
}
