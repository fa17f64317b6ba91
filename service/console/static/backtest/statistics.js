// A backtest's figures, tests and breaches. Each function takes the answer merged with the account's result.

import { el } from "../core/dom.js";
import { change, counted, day, decimal, percent } from "../core/format.js";
import { ranked } from "../core/sums.js";
import { card, figures } from "../ui/parts.js";
import { annotated, dateColumn, numberColumn, table, textColumn } from "../ui/table.js";

export function headline(backtest) {
  const { peak_to_trough: ratio, largest_five_day_rise: rise } = backtest;
  const expected = percent(backtest.expected_breach_rate);
  return figures([
    {
      label: "Breaches",
      value: `${backtest.breaches} in ${counted(backtest.observations, "day")}`,
      note: `${percent(backtest.breach_rate)}, against ${expected} expected`,
    },
    {
      label: "Basel traffic light",
      value: el(`span.zone.${backtest.traffic_light}`, backtest.traffic_light),
      note: `Last 250 days: ${backtest.traffic_light_last_250}. Allowing for overlap: ${backtest.traffic_light_corrected}`,
    },
    {
      label: "Peak to trough",
      value: ratio === undefined ? "–" : `${decimal(ratio, 2)}×`,
      note: "Largest margin over smallest",
    },
    {
      label: "Largest five-day rise",
      value: rise === undefined ? "–" : change(rise),
      note: "Of the margin",
    },
  ]);
}

export function testsCard({ kupiec, christoffersen }) {
  const tests = [
    ["Kupiec", "Is the breach rate the expected one? Far too few breaches fail it too.", kupiec],
    ["Christoffersen: independence", "Do breaches come without clustering?", christoffersen.independence],
    ["Christoffersen: conditional coverage", "Both at once.", christoffersen.conditional_coverage],
  ];
  const rows = tests.map(([name, question, test]) => [
    annotated(name, question),
    test.statistic,
    test.p_value,
  ]);
  const columns = [
    textColumn("Test"),
    numberColumn("Statistic", (statistic) => decimal(statistic, 2)),
    numberColumn("p-value", (p) => (p < 0.001 ? "< 0.001" : decimal(p, 3))),
  ];
  return card(
    "Coverage tests",
    "A small p-value is evidence against the model.",
    table("Tests", columns, rows),
  );
}

export function breachesCard({ dates, margins, losses, breach_dates: breachDates }) {
  if (!breachDates.length) return card("Breaches", "The margin covered every loss in the period.");
  const rows = breachDates
    .map((date) => dates.indexOf(date))
    .map((at) => [dates[at], margins[at], losses[at], losses[at] - margins[at]]);
  const columns = [
    dateColumn("Date", day),
    ...["Margin", "Loss", "Excess"].map((name) => numberColumn(name)),
  ];
  return card(
    "Breaches",
    "Largest excess first.",
    table(
      "Dates of breaches",
      columns,
      ranked(rows, (row) => row.at(-1)),
      { inView: 10 },
    ),
  );
}
