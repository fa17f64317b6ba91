// The fields for what files don't say. They have the API's names, which the service's messages use.

import { el } from "../core/dom.js";
import {
  checkField,
  dateField,
  pairsField,
  percentField,
  readFields,
  selectField,
  textField,
  wide,
} from "../ui/fields.js";

const inferredChoice = (label, values) =>
  selectField(label, [["", "Inferred"], ...values.map((value) => [value, value.replace("_", " ")])]);
const inferredText = (label) => textField(label, { placeholder: "Inferred" });

function named(fields) {
  for (const [name, { element }] of Object.entries(fields)) {
    element.querySelector("span").append(" ", el("code", name));
  }
  return fields;
}

export const bookFields = () =>
  named({
    rate: wide(percentField("Interest rate", { placeholder: "0" })),
    valuation_date: wide(dateField("Valuation date", { min: "1900-01-01" })),
    spots: wide(pairsField("Spots", "XYZ=31.5, ABC=12")),
    volatilities: wide(pairsField("Volatilities, %", "XYZ=30", { inPercent: true })),
    dividend_yields: wide(pairsField("Yields, %", "XYZ=2.5", { inPercent: true })),
    deliverables: wide(pairsField("Shares per contract", "XYZ1=150")),
    skip_unpriced: checkField("Leave out positions that can't be priced"),
  });

export const fileFields = () =>
  named({
    kind: inferredChoice("Holds", ["positions", "history", "chain"]),
    underlying: inferredText("Prices of"),
    date_order: inferredChoice("Dates", ["day_first", "month_first", "year_first"]),
    decimal: inferredChoice("Mark", ["point", "comma"]),
    delimiter: inferredChoice("Separator", ["comma", "semicolon", "tab", "pipe", "space"]),
    encoding: inferredText("Text"),
    sheet: inferredText("Worksheet"),
    date_column: inferredText("Date"),
    name_column: inferredText("Name"),
    price_column: inferredText("Price"),
    account_column: inferredText("Account"),
    symbol_column: inferredText("Symbol"),
    quantity_column: inferredText("Quantity"),
    mark_column: inferredText("Market price"),
  });

/** As /v1/books takes them: pairs become objects. */
export function bookTerms(fields) {
  const term = ([name, value]) => [name, Array.isArray(value) ? Object.fromEntries(value) : value];
  return Object.fromEntries(Object.entries(readFields(fields)).map(term));
}
