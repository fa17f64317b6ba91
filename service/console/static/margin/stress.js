// An account's losses on a grid of price and volatility shocks, and the book's cover 2.

import { el, fill } from "../core/dom.js";
import { amount, compact, listed, signedPercent } from "../core/format.js";
import { compute } from "../core/jobs.js";
import { card, facts, legend } from "../ui/parts.js";
import { Slot } from "../ui/slot.js";
import { csvButton, scrolling } from "../ui/table.js";

const STRONGEST_TINT = 62;

export class StressCard {
  #slot = new Slot("Running the stress tests");
  #run = null;
  #answer = null;
  element = card(
    "Stress test",
    "Loss if all prices and implied volatilities move at once.",
    this.#slot.element,
  );

  /** Cover 2 needs every account, so one request serves the whole book. */
  show(run) {
    const sameMargins = run.margins === this.#run?.margins;
    this.#run = run;
    if (sameMargins) return this.#draw();
    this.#answer = null;
    const request = { ...run.stored, portfolios: run.portfolios };
    const keep = (answer) => {
      this.#answer = answer;
      this.#draw();
    };
    this.#slot.load((task) => compute("stress", request, task), keep, run.notices);
  }

  #draw() {
    if (!this.#answer) return;
    const { grid, results, cover_2: cover } = this.#answer;
    const result = results.find(({ id }) => id === this.#run.portfolio.id);
    const cells = grid.volatility.flatMap((volatility, row) =>
      grid.spot.map((spot, column) => [spot, volatility, result.grid[row][column]]),
    );
    fill(
      this.#slot.body,
      scrolling(heatMap(grid, result)),
      el(
        "div.spread",
        legend(["loss", "Loss, in bold where beyond the margin"], ["gain", "Gain"]),
        csvButton("Stress grid", () => [["Price change", "Volatility change", "Loss"], ...cells]),
      ),
      facts(
        ["Worst loss beyond margin", result.worst.scenario, amount(result.loss_beyond_margin)],
        ["Cover 2 on this grid, for the whole book", listed(cover.members), amount(cover.amount)],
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
