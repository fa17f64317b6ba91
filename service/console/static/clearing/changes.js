// Why the margin changed since an earlier run, which the browser keeps.

import { demoBook } from "../book/book.js";
import { describePolicy } from "../book/policy.js";
import { button, el, fill } from "../core/dom.js";
import { amount, day, signedAmount } from "../core/format.js";
import { compute } from "../core/jobs.js";
import { forget, keep, recall } from "../core/storage.js";
import { largest, ranked, smallest } from "../core/sums.js";
import { failure } from "../ui/notices.js";
import { barScale, card, figures, heading, toned } from "../ui/parts.js";
import { Slot } from "../ui/slot.js";
import { annotated, barColumn, numberColumn, table, textColumn } from "../ui/table.js";
import { accountLink } from "./members.js";

const CAUSES = {
  trades: ["Trades"],
  spot: ["Prices"],
  volatility: ["Volatility", "Today's implied volatilities"],
  rates: ["Rates", "With dividends and carry"],
  fx: ["Currencies"],
  time: ["Time", "Decay and expiries"],
  scenarios: ["Scenarios", "What the history has gained and lost"],
  policy: ["Policy"],
};
const HOW =
  "Keep this run, then load the next day's files or change the policy. This page then says why each margin changed.";

const keyOf = (synthetic) => (synthetic ? "earlier demo" : "earlier");
export const forgetEarlierRuns = () =>
  Promise.allSettled([true, false].map((synthetic) => forget(keyOf(synthetic))));

export class ChangesPage {
  #run = null;
  #found = null;
  #title = el("header.title");
  #slot = new Slot("Comparing the two runs");
  #keep = button("button", "Keep this run to compare with", () => this.#keepRun());
  element = el("div.stack", el("div.toolbar", this.#title, this.#keep), this.#slot.element);

  clear() {
    this.#run = null;
    this.#slot.clear();
  }

  /** One request serves every account. */
  show(run) {
    this.#run = run;
    fill(this.#title, heading(run.portfolio.id, "Why the margin changed"));
    const compare = async (task) => {
      if (this.#found?.margins === run.margins) return this.#found;
      const before =
        (await recall(keyOf(run.book.synthetic))) ?? (run.book.synthetic && (await dayBefore(run, task)));
      // An account that is refused today has not closed its positions.
      const refused = new Set(run.margins.refused?.map(({ id }) => id));
      if (before) before.portfolios = before.portfolios.filter(({ id }) => !refused.has(id));
      const answer =
        before &&
        (await compute(
          "attribution",
          { before, after: { ...run.stored, portfolios: run.portfolios } },
          task,
        ));
      task.signal.throwIfAborted();
      return (this.#found = { ...answer, before, margins: run.margins });
    };
    this.#slot.load(
      compare,
      (found) => fill(this.#slot.body, found.before ? view(found, run) : card("No earlier run yet", HOW)),
      run.notices,
    );
  }

  async #keepRun() {
    if (!this.#run) return;
    const { book, policy, portfolios } = this.#run;
    try {
      await keep(keyOf(book.synthetic), { ...book.request, portfolios, policy });
    } catch {
      return this.#slot.clear(failure(el("p", "This browser has no room for the run, or doesn't allow it.")));
    }
    this.#found = null;
    if (this.#run) this.show(this.#run);
  }
}

const dayBefore = async ({ policy }, { signal }) => ({
  ...(await demoBook(signal, { previous: true })).request,
  policy,
});

function view({ results, members, before }, { book, policy, portfolio }) {
  const own = results.find(({ id }) => id === portfolio.id);
  const policies = [before.policy, policy].map(describePolicy);
  const note = (date, at) => day(date) + (policies[0] === policies[1] ? "" : ` · ${policies[at]}`);
  const causes = Object.keys(CAUSES).filter((cause) =>
    results.some((row) => Math.abs(row.causes[cause]) >= 0.005),
  );
  const all = (subject, rows, name) =>
    table(
      `Causes by ${subject.toLowerCase()}`,
      [
        textColumn(subject),
        numberColumn("Before"),
        ...causes.map((cause) => numberColumn(CAUSES[cause][0], signedAmount)),
        numberColumn("After"),
      ],
      ranked(rows, ({ change }) => Math.abs(change)).map((row) => [
        name(row.id),
        row.before,
        ...causes.map((cause) => row.causes[cause]),
        row.after,
      ]),
    );
  const linked = (id) => (book.portfolio(id) ? accountLink("changes", id) : id);
  return [
    figures([
      { label: "Change", value: signedAmount(own.change) },
      { label: "Before", value: amount(own.before), note: note(before.market.valuation_date, 0) },
      { label: "After", value: amount(own.after), note: note(book.today, 1) },
    ]),
    card("Causes", "They add up to the change, and depend on no order.", waterfall(own)),
    card(
      "The whole book",
      "Largest change first.",
      all("Account", results, linked),
      members && all("Member", members, String),
    ),
  ];
}

function waterfall({ causes, change }) {
  let reached = 0;
  const steps = Object.keys(CAUSES).map((cause) => [cause, reached, (reached += causes[cause])]);
  const ends = [0, ...steps.map(([, , to]) => to)];
  const bar = barScale(smallest(ends), largest(ends));
  const rows = steps.map(([cause, from, to]) => [
    annotated(...CAUSES[cause]),
    bar(from, to, to > from ? "loss" : "gain"),
    causes[cause],
  ]);
  const columns = [textColumn("Cause"), barColumn("Build-up"), numberColumn("Change", toned)];
  return el(
    "div.waterfall",
    table("Causes", columns, rows, { total: ["All causes", bar(0, change, "ink"), change] }),
  );
}
