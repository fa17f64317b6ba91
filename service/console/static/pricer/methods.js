// Each method's price, error and time.

import { el } from "../core/dom.js";
import { decimal, duration } from "../core/format.js";
import { noticeList, noticesOf } from "../ui/notices.js";
import { card } from "../ui/parts.js";
import { numberColumn, shownAs, table, textColumn } from "../ui/table.js";

const NAMES = {
  bsm: "Black-Scholes, European",
  baw: "Barone-Adesi and Whaley",
  jz: "Ju and Zhong",
  bs02: "Bjerksund and Stensland",
  bs02_haug: "Bjerksund and Stensland, after Haug",
  binomial: "Binomial tree",
  alo: "Andersen, Lake and Offengenden",
  pde: "Finite differences",
  lattice: "Lattice",
  lsm: "Least squares",
  regression_later: "Regression later",
  parametric: "Parametric boundary",
  mesh: "Stochastic mesh",
  random_tree: "Random tree",
};

export const errorText = (error) => (error ? error.toExponential(1).replaceAll("-", "−") : "0");

export const methodCell = (method, note = NAMES[method]) =>
  shownAs(method, [el("code.method", method), " ", el("span.note.full-name", note)]);

export function methodsCard(results) {
  const columns = [
    textColumn("Method"),
    numberColumn("Price", (price) => decimal(price, 6)),
    numberColumn("Error", errorText),
    numberColumn("Time", duration),
  ];
  const rows = results.map(({ method, priced_by: pricedBy, price, error, seconds }) => [
    methodCell(method, pricedBy === method ? undefined : `Priced by ${pricedBy}`),
    price,
    error,
    seconds,
  ]);
  return card(
    "Methods",
    "The error is the price less the reference. The time is per option in a batch.",
    table("Prices by method", columns, rows),
    noticeList(noticesOf({ warnings: results.flatMap(({ warnings }) => warnings) })),
  );
}
