// Each method's price, error and time.

import { el } from "../core/dom.js";
import { decimal, duration } from "../core/format.js";
import { warningNotices } from "../ui/notices.js";
import { card, table } from "../ui/parts.js";

const COLUMNS = [
  ["Method", "text"],
  ["Price", "number"],
  ["Error", "number"],
  ["Time", "number"],
];
const NAMES = {
  bsm: "Black-Scholes, European",
  baw: "Barone-Adesi and Whaley",
  jz: "Ju and Zhong",
  bs02: "Bjerksund and Stensland",
  bs02_haug: "Bjerksund and Stensland, after Haug",
  binomial: "Binomial tree",
  alo: "Andersen, Lake and Offengenden",
  pde: "Finite differences",
};

export const errorText = (error) => (error ? error.toExponential(1).replaceAll("-", "−") : "0");

export function methodsCard(results) {
  const rows = results.map(({ method, priced_by: pricedBy, price, error, seconds }) => [
    [
      el("code.method", method),
      " ",
      pricedBy === method ? el("span.full-name", NAMES[method]) : `Priced by ${pricedBy}`,
    ],
    decimal(price, 6),
    errorText(error),
    duration(seconds),
  ]);
  return card(
    "Methods",
    "The error is the price less the reference. The time is per option in a batch.",
    table("Prices by method", COLUMNS, rows),
    warningNotices(results.flatMap(({ warnings }) => warnings)),
  );
}
