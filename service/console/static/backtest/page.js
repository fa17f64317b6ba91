// How the policy's margin would have covered one account's losses in the past.

import { StudyPage } from "../book/study.js";
import { el } from "../core/dom.js";
import { runJob } from "../core/jobs.js";
import { selectField } from "../forms/fields.js";
import { coverageCard } from "./coverage.js";
import { breachesCard, headline, testsCard } from "./statistics.js";

const PERIODS = [
  ["1", "Last year"],
  ["2", "Last two years"],
  ["5", "Last five years"],
  ["all", "All"],
];
const SIZINGS = [
  ["value", "Today's value"],
  ["quantity", "Quantities"],
];

export class BacktestPage extends StudyPage {
  constructor() {
    const fields = {
      years: selectField("Period", PERIODS, { value: "2", paths: ["start"] }),
      sizing: selectField("Held constant", SIZINGS),
    };
    super({ name: "Backtest", activity: "Running the backtest", prefix: "backtest.", fields });
  }

  ask({ book, stored, portfolio }, { years, sizing }, task) {
    const start = years === "all" ? undefined : startOf(book, years);
    return runJob("backtest", { ...stored, portfolios: [portfolio], start, sizing }, task);
  }

  draw(answer) {
    const backtest = { ...answer, ...answer.results[0] };
    return [
      headline(backtest),
      coverageCard(backtest),
      el("div.pair", testsCard(backtest), breachesCard(backtest)),
    ];
  }
}

/** Undefined where the history is no longer than the period: the service then chooses the start. */
function startOf(book, years) {
  const date = new Date(book.today);
  date.setUTCFullYear(date.getUTCFullYear() - years);
  const start = date.toISOString().slice(0, 10);
  return start > book.request.history.dates[0] ? start : undefined;
}
