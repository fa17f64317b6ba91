// An account's losses on a grid of price and volatility shocks, and the book's cover 2.

import { el, fill } from "../core/dom.js";
import { amount, compact, signedPercent } from "../core/format.js";
import { compute } from "../core/jobs.js";
import { card, legend, scrolling } from "../ui/parts.js";
import { Slot } from "../ui/slot.js";

const STRONGEST_TINT = 62;

export class StressCard {
  #slot = new Slot("Running the stress tests");
  #selection = null;
  #answer = null;
  element = card(
    "Stress test",
    "Loss if all prices and implied volatilities move at once.",
    this.#slot.element,
  );

  /** Cover 2 needs every account, so one request serves the whole book. */
  show(selection) {
    const { book, margins } = selection;
    const sameMargins = margins === this.#selection?.margins;
    this.#selection = selection;
    if (sameMargins) return this.#draw();
    this.#answer = null;
    const request = { matrices_id: margins.matrices_id, portfolios: book.request.portfolios };
    const keep = (answer) => {
      this.#answer = answer;
      this.#draw();
    };
    this.#slot.load((task) => compute("stress", request, task), keep, margins.warnings);
  }

  #draw() {
    if (!this.#answer) return;
    const { grid, results, cover_2: cover } = this.#answer;
    const result = results.find(({ id }) => id === this.#selection.portfolio.id);
    const fact = (label, note, value) =>
      el("div.spread", el("dt", label, el("small", note)), el("dd", amount(value)));
    fill(
      this.#slot.body,
      scrolling(heatMap(grid, result)),
      legend(["loss", "Loss, in bold where beyond the margin"], ["gain", "Gain"]),
      el(
        "dl.facts",
        fact("Worst loss beyond margin", result.worst.scenario, result.loss_beyond_margin),
        fact("Cover 2, for the whole book", cover.members.join(" and "), cover.amount),
      ),
    );
  }
}

function heatMap(grid, { grid: losses, initial_margin: margin }) {
  const largest = Math.max(...losses.flat().map(Math.abs)) || 1;
  const digits = largest < 1000 ? 2 : 0;
  const cell = (price, volatility) => {
    const loss = losses[grid.volatility.indexOf(volatility)][grid.spot.indexOf(price)];
    // The square root keeps small losses visible beside the corners' large ones.
    const tint = STRONGEST_TINT * Math.sqrt(Math.abs(loss) / largest);
    const background = `color-mix(in srgb, var(--${loss > 0 ? "loss" : "gain"}) ${tint}%, var(--page))`;
    const text = compact(Number(loss.toFixed(digits)));
    return el(
      "td",
      { title: amount(loss), style: { background } },
      loss > margin ? el("strong", text) : text,
    );
  };
  const price = { name: "Price", changes: grid.spot };
  const volatility = { name: "Volatility", changes: grid.volatility };
  // A phone has room across for the shorter axis only.
  return matchMedia("(max-width: 640px)").matches
    ? crossTable(volatility, price, (across, down) => cell(down, across))
    : crossTable(price, volatility, cell);
}

function crossTable(columns, rows, cell) {
  const heading = (scope, change) => el("th", { scope }, signedPercent(change));
  const row = (down) =>
    el(
      "tr",
      heading("row", down),
      columns.changes.map((across) => cell(across, down)),
    );
  return el(
    "table.heat-map",
    { "aria-label": "Loss by change in price and in volatility" },
    el(
      "thead",
      el(
        "tr",
        el("th", { rowspan: 2 }, rows.name),
        el("th", { colspan: columns.changes.length }, columns.name),
      ),
      el(
        "tr",
        columns.changes.map((across) => heading("col", across)),
      ),
    ),
    el("tbody", rows.changes.map(row).reverse()),
  );
}
