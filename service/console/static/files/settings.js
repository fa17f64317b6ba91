// The fields for what files don't say. They have the API's names, which the service's messages use.

import { el } from "../core/dom.js";
import { Mistake } from "../forms/field.js";
import {
  PRICE,
  RATE,
  VOLATILITY,
  checkField,
  dateField,
  numberField,
  pairsField,
  selectField,
  textField,
} from "../forms/fields.js";

const PENCE = "GBp";

export const KINDS = {
  positions: "Positions",
  history: "Price history",
  chain: "Option chain",
  rates: "Rate curve",
  fx: "Exchange rates",
  surface: "Volatility surface",
  actions: "Corporate actions",
};

const inferredChoice = (label, values) =>
  selectField(label, [
    ["", "Inferred"],
    ...values.map((value) => [value, KINDS[value] ?? value.replace("_", " ")]),
  ]);
const inferredText = (label) => textField(label, { placeholder: "Inferred" });

function codeLike(example) {
  return (text) => {
    if (!RegExp(`^[a-z]{${example.length}}$`, "i").test(text))
      throw new Mistake(`“${text}” isn't a code like ${example}.`);
    return text === PENCE ? text : text.toUpperCase();
  };
}

const currencyField = (label) => textField(label, { placeholder: "Inferred", parse: codeLike("EUR") });

function named(fields) {
  for (const [name, { element }] of Object.entries(fields)) {
    element.querySelector("span").append(" ", el("code", name));
  }
  return fields;
}

export function bookFields() {
  const fields = named({
    rate: numberField("Interest rate", { ...RATE, placeholder: "From a curve, or 0", wide: true }),
    valuation_date: dateField("Valuation date", { wide: true }),
    currency: currencyField("Currency"),
    calendar: textField("Calendar", { placeholder: "Like XNYS" }),
    spots: pairsField("Spots", { ...PRICE, placeholder: "XYZ=31.5, ABC=12" }),
    volatilities: pairsField("Volatilities", { ...VOLATILITY, placeholder: "XYZ=30" }),
    dividend_yields: pairsField("Yields", { ...RATE, placeholder: "XYZ=2.5" }),
    deliverables: pairsField("Shares per contract", { min: 1e-4, max: 1e8, placeholder: "XYZ1=150" }),
    currencies: pairsField("Quoted in", { contentOf: codeLike("EUR"), placeholder: "SAP=EUR, BP=GBX" }),
    fx: pairsField("Exchange rates", { ...PRICE, nameOf: codeLike("EURUSD"), placeholder: "EURUSD=1.08" }),
    rates: pairsField("Foreign interest", { ...RATE, nameOf: codeLike("EUR"), placeholder: "EUR=2" }),
    proxies: pairsField("Stand-ins for short histories", { contentOf: String, placeholder: "NEW=SPY" }),
    members: pairsField("Members of accounts", { contentOf: String, placeholder: "ACCOUNT=MEMBER" }),
    skip_unpriced: checkField("Leave out positions that can't be priced"),
  });
  for (const [name, field] of Object.entries(fields)) field.paths = [name];
  return fields;
}

export const fileFields = () =>
  named({
    kind: inferredChoice("Holds", Object.keys(KINDS)),
    underlying: inferredText("Prices of"),
    currency: currencyField("Amounts in"),
    rate_type: inferredChoice("Yields are", ["par", "zero"]),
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

/** The settings as /v1/books takes them: pairs become objects. */
export function bookTerms(values) {
  const term = ([name, value]) => [name, Array.isArray(value) ? Object.fromEntries(value) : value];
  return Object.fromEntries(Object.entries(values).map(term));
}
