// A backtest's figures, tests and breaches. Each function takes the answer merged with the account's result.

import { el } from "../core/dom.js";
import { amount, change, counted, day, decimal, percent } from "../core/format.js";
import { annotated, card, figures, table } from "../ui/parts.js";

const LARGEST_BREACHES = 10;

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
      note: `Last 250 days: ${backtest.traffic_light_last_250}`,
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
  const rows = tests.map(([name, question, { statistic, p_value: p }]) => [
    annotated(name, question),
    decimal(statistic, 2),
    p < 0.001 ? "< 0.001" : decimal(p, 3),
  ]);
  const columns = [
    ["Test", "text"],
    ["Statistic", "number"],
    ["p-value", "number"],
  ];
  return card(
    "Coverage tests",
    "A small p-value is evidence against the model.",
    table("Tests", columns, rows),
  );
}

export function breachesCard({ dates, margins, losses, breach_dates: breachDates }) {
  if (!breachDates.length) return card("Breaches", "The margin covered every loss in the period.");
  const excess = (index) => losses[index] - margins[index];
  const rows = breachDates
    .map((date) => dates.indexOf(date))
    .sort((a, b) => excess(b) - excess(a))
    .slice(0, LARGEST_BREACHES)
    .map((index) => [day(dates[index]), ...[margins[index], losses[index], excess(index)].map(amount)]);
  const columns = [
    ["Date", "date"],
    ["Margin", "number"],
    ["Loss", "number"],
    ["Excess", "number"],
  ];
  const note = rows.length < breachDates.length ? `The ${rows.length} largest.` : "Largest excess first.";
  return card("Breaches", note, table("Dates of breaches", columns, rows));
}
