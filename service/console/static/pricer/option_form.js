// The terms of the option to price.

import { counted, percent, quantity } from "../core/format.js";
import {
  fieldGrid,
  liveForm,
  numberField,
  pairsField,
  percentField,
  readFields,
  selectField,
  wide,
} from "../ui/fields.js";

export class OptionForm {
  #fields = {
    right: selectField("Right", [
      ["put", "Put"],
      ["call", "Call"],
    ]),
    exercise: selectField("Exercise", [
      ["american", "American"],
      ["european", "European"],
    ]),
    spot: numberField("Spot", { value: 100, min: 0, required: true }),
    strike: numberField("Strike", { value: 105, min: 0, required: true }),
    expiry: numberField("Expiry, years", { value: 1, min: 0, required: true }),
    volatility: percentField("Volatility", { value: 25, min: 0, required: true }),
    rate: percentField("Rate", { value: 5, required: true }),
    dividend_yield: percentField("Yield", { value: 0 }),
    dividends: wide(pairsField("Cash dividends, years=amount", "0.25=1.5, 0.75=1.5", { numericNames: true })),
    steps: numberField("Tree steps", { min: 1, step: 1, placeholder: "Default" }),
    tolerance: numberField("Tolerance", { min: 0, placeholder: "Default" }),
  };

  /** `onChange` gets the body of a request to /v1/price/comparison. */
  constructor(onChange) {
    const submit = () => {
      const { steps, tolerance, dividends = [], ...terms } = readFields(this.#fields);
      const option = { ...terms, dividends: dividends.map(([time, amount]) => ({ time, amount })) };
      onChange({ option, steps, tolerance });
    };
    this.element = liveForm(submit, fieldGrid(this.#fields));
  }
}

export function describeOption({ exercise, right, spot, strike, expiry, volatility, rate }) {
  const style = exercise === "american" ? "American" : "European";
  const terms = [
    `Spot ${quantity(spot)}`,
    counted(expiry, "year"),
    `volatility ${percent(volatility)}`,
    `rate ${percent(rate)}`,
  ];
  return { name: `${style} ${right}, strike ${quantity(strike)}`, terms: terms.join(" · ") };
}
