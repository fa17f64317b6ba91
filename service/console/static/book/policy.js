// The margin policy: its controls, and the same in words.

import { el } from "../core/dom.js";
import { counted, percent } from "../core/format.js";
import {
  checkField,
  fieldGrid,
  liveForm,
  numberField,
  percentField,
  readFields,
  selectField,
  wide,
} from "../ui/fields.js";

const DRAWS = 10_000;
const EMIR = { buffer: 0.25, offsetCap: 0.8 };
const MODELS = {
  filtered_historical: { name: "Filtered historical" },
  unfiltered_historical: { name: "Unfiltered historical" },
  historical: { name: "EWMA resampling", settings: { count: DRAWS } },
  monte_carlo: { name: "Monte Carlo", settings: { count: DRAWS } },
};

export function describePolicy({ scenarios, measure, confidence, horizon_days: days }) {
  const what = `${MODELS[scenarios.model].name} ${measure === "es" ? "ES" : "VaR"}`;
  return `${what} at ${percent(confidence)} over ${counted(days, "day")}`;
}

export class PolicyForm {
  #fields = {
    model: wide(
      selectField(
        "Scenarios",
        Object.entries(MODELS).map(([model, { name }]) => [model, name]),
      ),
    ),
    measure: wide(
      selectField("Measure", [
        ["es", "Expected shortfall"],
        ["var", "Value at risk"],
      ]),
    ),
    confidence: percentField("Confidence", { value: 99, min: 50, max: 99.99, required: true }),
    days: numberField("Horizon, days", { value: 2, min: 1, max: 250, step: 1, required: true }),
    shocks: checkField("Volatility shocks", true),
    floor: checkField("Ten-year VaR floor", true),
    stressPeriod: checkField("25% weight on a stress period"),
    offsetCap: checkField("80% cap on offsets"),
    buffer: checkField("25% buffer"),
    concentration: checkField("Concentration add-on"),
    minimum: wide(numberField("Minimum per short option", { min: 0, placeholder: "None" })),
  };
  #applied = readFields(this.#fields);

  constructor(onChange) {
    const apply = () => {
      this.#applied = readFields(this.#fields);
      onChange();
    };
    // On a phone the controls would push the figures out of sight.
    const open = matchMedia("(min-width: 900px)").matches;
    const controls = liveForm(apply, fieldGrid(this.#fields));
    this.element = el("details.card", { open }, el("summary", el("h2", "Margin policy")), controls);
  }

  /** The last valid policy, as the API takes it. */
  read() {
    const chosen = this.#applied;
    return {
      scenarios: { model: chosen.model, ...MODELS[chosen.model].settings },
      volatility_shocks: { model: chosen.shocks ? "spot_linked" : "none" },
      measure: chosen.measure,
      confidence: chosen.confidence,
      horizon_days: chosen.days,
      floor: chosen.floor,
      ...(chosen.stressPeriod && { stress_period: {} }),
      ...(chosen.offsetCap && { offset_cap: EMIR.offsetCap }),
      ...(chosen.buffer && { buffer: EMIR.buffer }),
      ...(chosen.concentration && { concentration: {} }),
      ...(chosen.minimum > 0 && { short_option_minimum: { per_contract: chosen.minimum } }),
    };
  }
}
