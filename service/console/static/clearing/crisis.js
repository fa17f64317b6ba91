// Today's account through a past period, as if it began tomorrow.

import { StudyPage } from "../book/study.js";
import { el } from "../core/dom.js";
import { amount, change, day, percent, period, signedAmount } from "../core/format.js";
import { runJob } from "../core/jobs.js";
import { largest, sum } from "../core/sums.js";
import { dateField } from "../forms/fields.js";
import { barsOf, dayChart, lineOf } from "../ui/day_chart.js";
import { card, figures, legend } from "../ui/parts.js";
import { dateColumn, numberColumn, table } from "../ui/table.js";

const DAYS_BEFORE = 5;
const DAYS_AFTER = 35;
const NAMES_SEARCHED = 50;
// One name's wrong price must not pass for a crisis.
const LARGEST_MOVE = 0.15;
const COLUMNS = [
  dateColumn("Day", day),
  numberColumn("Margin"),
  numberColumn("Loss"),
  numberColumn("Call", signedAmount),
  numberColumn("Paid so far"),
  numberColumn("Volatility", percent),
];

export class CrisisPage extends StudyPage {
  constructor() {
    const fields = {
      start: dateField("From", { required: true, paths: ["start"] }),
      end: dateField("To", { required: true, paths: ["end"] }),
    };
    super({ name: "A crisis, day by day", activity: "Going through the period", prefix: "crisis.", fields });
  }

  /** It opens on the history's most violent weeks, and the days that led to them. */
  prepare({ book }, { start, end }) {
    const dates = book.request.history.dates.filter((date) => date <= book.today);
    const series = Object.values(book.request.history.prices).slice(0, NAMES_SEARCHED);
    const moveOf = (prices, at) =>
      prices[at] && prices[at - 1] ? Math.min(Math.abs(prices[at] / prices[at - 1] - 1), LARGEST_MOVE) : 0;
    const moves = dates.map((_, at) => sum(series, (prices) => moveOf(prices, at)));
    const spells = moves.map((_, at) => sum(moves.slice(at, at + DAYS_AFTER)));
    const worst = spells.indexOf(largest(spells));
    for (const { control } of [start, end]) Object.assign(control, { min: dates[0], max: dates.at(-1) });
    start.initial = dates[Math.max(0, worst - DAYS_BEFORE)];
    end.initial = dates[worst + DAYS_AFTER] ?? dates.at(-1);
  }

  ask({ stored, portfolio }, { start, end }, task) {
    return runJob("simulation", { ...stored, portfolios: [portfolio], start, end }, task);
  }

  draw({ dates, results: [{ margins, losses, calls, volatilities, ...result }] }) {
    let running = 0;
    const paid = calls.map((call) => (running += call));
    const rise = (share) => (share === undefined ? "–" : change(share));
    const span = period(dates[0], dates.at(-1));
    const bars = {
      ...barsOf(
        "Call",
        calls,
        calls.map(() => "neutral"),
      ),
      barPercentage: 0.8,
    };
    const picture = dayChart(
      `Margin and calls, ${span}.`,
      dates,
      [lineOf("Margin", margins, "accent"), lineOf("Paid so far", paid, "loss"), bars],
      "Amount",
    );
    const key = legend(
      ["accent", "Margin"],
      ["neutral", "The day's call: its loss and the rise in margin"],
      ["loss", "Paid so far"],
    );
    const rows = dates.map((date, at) => [
      date,
      margins[at],
      losses[at],
      calls[at],
      paid[at],
      volatilities[at],
    ]);
    return [
      figures([
        {
          label: "Peak cash needed",
          value: amount(result.peak_cash),
          note: result.peak_cash > 0 && `By ${day(result.peak_date)}`,
        },
        { label: "Largest call", value: amount(result.largest_call), note: "In one day" },
        { label: "Rise in margin", value: rise(result.margin_rise), note: "From today to its peak" },
        {
          label: "Rise in volatility",
          value: rise(result.volatility_rise),
          note: "Of the account's underlyings",
        },
      ]),
      card(
        "Margin and calls",
        `The moves of ${span}, as if they began tomorrow. The first day stands for today.`,
        picture,
        key,
      ),
      card(
        "Day by day",
        "A negative call is paid back.",
        table("Crisis by day", COLUMNS, rows, { inView: 15 }),
      ),
    ];
  }
}
