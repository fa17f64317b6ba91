// How the policy's margin would have covered one account's losses in the past.

import { describePolicy } from "../book/policy.js";
import { el, fill } from "../core/dom.js";
import { runJob } from "../core/jobs.js";
import { fieldGrid, liveForm, readFields, selectField } from "../ui/fields.js";
import { Slot } from "../ui/slot.js";
import { coverageCard } from "./coverage.js";
import { breachesCard, headline, testsCard } from "./statistics.js";

export class BacktestPage {
  #selection = null;
  #title = el("header.title");
  #slot = new Slot("Running the backtest");
  #fields = {
    years: selectField("Period", [
      [1, "Last year"],
      [2, "Last two years"],
      [5, "Last five years"],
      ["", "All"],
    ]),
    sizing: selectField("Held constant", [
      ["value", "Today's value"],
      ["quantity", "Quantities"],
    ]),
  };

  constructor() {
    this.#fields.years.control.value = 2;
    const controls = liveForm(() => this.#run(), fieldGrid(this.#fields));
    this.element = el("div.stack", el("div.toolbar", this.#title, controls), this.#slot.element);
  }

  clear() {
    this.#selection = null;
    this.#slot.clear();
  }

  show(selection) {
    const { portfolio, policy } = selection;
    this.#selection = selection;
    fill(this.#title, el("h1", portfolio.id), el("p.note", `Backtest · ${describePolicy(policy)}`));
    this.#run();
  }

  #run() {
    if (!this.#selection) return;
    const { book, margins, portfolio } = this.#selection;
    const { years, sizing } = readFields(this.#fields);
    const start = years && startOf(book, years);
    const request = { matrices_id: margins.matrices_id, portfolios: [portfolio], start, sizing };
    const render = (answer) => {
      const backtest = { ...answer, ...answer.results[0] };
      fill(
        this.#slot.body,
        headline(backtest),
        coverageCard(backtest),
        el("div.pair", testsCard(backtest), breachesCard(backtest)),
      );
    };
    this.#slot.load((task) => runJob("backtest", request, task), render, margins.warnings);
  }
}

/** Undefined where the history is no longer than the period: the service then chooses the start. */
function startOf(book, years) {
  const date = new Date(book.today);
  date.setUTCFullYear(date.getUTCFullYear() - years);
  const start = date.toISOString().slice(0, 10);
  return start > book.request.history.dates[0] ? start : undefined;
}
