// An account's losses on shocks to the risk factors that the stress grid leaves still.

import { el, fill } from "../core/dom.js";
import { compute } from "../core/jobs.js";
import { card, signedBars } from "../ui/parts.js";
import { Slot } from "../ui/slot.js";
import { barColumn, numberColumn, table, textColumn } from "../ui/table.js";

const SHOCKS = [
  { id: "Rates up 100 bp", rate: 0.01 },
  { id: "Rates down 100 bp", rate: -0.01 },
  { id: "Other currencies up 10%", fx: 0.1 },
  { id: "Other currencies down 10%", fx: -0.1 },
  { id: "Skew up 10%", skew: 0.1 },
  { id: "Skew down 10%", skew: -0.1 },
  { id: "Term structure up 10%", term: 0.1 },
  { id: "Term structure down 10%", term: -0.1 },
  { id: "Dividends halved", dividend: -0.5 },
];
const COLUMNS = [textColumn("Shock"), barColumn("Size"), numberColumn("Loss")];

export class ShocksCard {
  #slot = new Slot("Running the shocks");
  element = card("Other shocks", "Each on its own. A gain is negative.", this.#slot.element);

  show({ stored, portfolio, notices }) {
    const draw = ({ results: [{ losses }] }) => {
      const felt = Object.entries(losses).filter(([, loss]) => Math.abs(loss) >= 0.005);
      const bar = signedBars(felt.map(([, loss]) => loss));
      const rows = felt.map(([id, loss]) => [id, bar(loss), loss]);
      fill(
        this.#slot.body,
        rows.length ? table("Losses by shock", COLUMNS, rows) : el("p", "Only prices move this account."),
      );
    };
    this.#slot.load(
      (task) => compute("stress", { ...stored, portfolios: [portfolio], shocks: SHOCKS }, task),
      draw,
      notices,
    );
  }
}
