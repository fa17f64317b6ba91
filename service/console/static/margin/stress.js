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
  element = card("Stress test", "Loss if all prices and implied volatilities move at once.", this.#slot.element);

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
      legend(["loss", "Loss"], ["gain", "Gain"], ["beyond", "Bold: beyond the margin"]),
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
  const cell = (loss) => {
    // The square root keeps small losses visible beside the corners' large ones.
    const tint = STRONGEST_TINT * Math.sqrt(Math.abs(loss) / largest);
    const background = `color-mix(in srgb, var(--${loss > 0 ? "loss" : "gain"}) ${tint}%, var(--page))`;
    const text = compact(Math.round(100 * loss) / 100);
    return el("td", { title: amount(loss), style: { background } }, loss > margin ? el("strong", text) : text);
  };
  const heading = (scope) => (change) => el("th", { scope }, signedPercent(change));
  const rows = losses.map((row, index) => el("tr", heading("row")(grid.volatility[index]), row.map(cell)));
  return el(
    "table.heat-map",
    { "aria-label": "Loss by change in price and in volatility" },
    el(
      "thead",
      el("tr", el("th", { rowspan: 2 }, "Volatility"), el("th", { colspan: grid.spot.length }, "Price")),
      el("tr", grid.spot.map(heading("col"))),
    ),
    el("tbody", rows.reverse()),
  );
}
