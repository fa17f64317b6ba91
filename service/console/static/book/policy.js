// The margin policy: its controls, and the same in words.

import { counted, percent } from "../core/format.js";
import { checkField, numberField, pairsField, selectField } from "../forms/fields.js";
import { LiveForm } from "../forms/live_form.js";

const DRAWS = 10_000;
const EMIR = { buffer: 0.25, offsetCap: 0.8 };
const MODELS = {
  filtered_historical: { name: "Filtered historical" },
  unfiltered_historical: { name: "Unfiltered historical" },
  historical: { name: "EWMA resampling", settings: { count: DRAWS } },
  monte_carlo: { name: "Monte Carlo", settings: { count: DRAWS } },
};
const METHODOLOGIES = [
  ["2", "2: all risk factors"],
  ["1", "1: prices and volatility"],
];
const MEASURES = [
  ["es", "Expected shortfall"],
  ["var", "Value at risk"],
];

/** Whether the sidebar lies above the figures. */
export const isNarrow = () => !matchMedia("(min-width: 900px)").matches;

export const modelOf = (policy) => policy.scenarios?.model ?? "filtered_historical";

export function describePolicy(policy) {
  const { methodology, measure, confidence, horizon_days: days } = policy;
  const what = `${MODELS[modelOf(policy)].name} ${measure === "es" ? "ES" : "VaR"}`;
  return `${what} at ${percent(confidence)} over ${counted(days, "day")} · methodology ${methodology}`;
}

/** The address holds each setting under its name here. */
export function policyForm(onChange) {
  const at = (...names) => ({ paths: names.map((name) => `policy.${name}`) });
  const models = Object.entries(MODELS).map(([model, { name }]) => [model, name]);
  const fields = {
    methodology: selectField("Methodology", METHODOLOGIES, {
      wide: true,
      parse: Number,
      ...at("methodology"),
    }),
    model: selectField("Scenarios", models, { wide: true, ...at("scenarios") }),
    measure: selectField("Measure", MEASURES, { wide: true }),
    confidence: numberField("Confidence", {
      percent: true,
      value: 99,
      min: 50,
      max: 99.99,
      required: true,
      ...at("confidence"),
    }),
    days: numberField("Horizon, days", {
      value: 2,
      min: 1,
      max: 250,
      whole: true,
      required: true,
      ...at("horizon_days"),
    }),
    shocks: checkField("Volatility shocks", { checked: true, ...at("volatility_shocks") }),
    floor: checkField("Ten-year VaR floor", { checked: true, ...at("floor", "floor_days") }),
    stress_period: checkField("25% weight on a stress period", at("stress_period")),
    offset_cap: checkField("80% cap on offsets", at("offset_cap")),
    buffer: checkField("25% buffer", at("buffer")),
    concentration: checkField("Concentration add-on", at("concentration")),
    minimum: numberField("Minimum per short option", {
      wide: true,
      min: 0,
      max: 1e12,
      placeholder: "None",
      ...at("short_option_minimum"),
    }),
    own_stock: pairsField("Members' own stock", {
      contentOf: String,
      placeholder: "MEMBER=XYZ",
      ...at("wrong_way"),
    }),
  };
  return new LiveForm(fields, { onChange, prefix: "" });
}

/** The form's values as the API takes them. What the form leaves alone is the methodology's to choose. */
export function policyOf({
  methodology,
  model,
  measure,
  confidence,
  days,
  shocks,
  floor,
  minimum,
  ...tools
}) {
  return {
    methodology,
    measure,
    confidence,
    horizon_days: days,
    floor,
    ...(model !== modelOf({}) && { scenarios: { model, ...MODELS[model].settings } }),
    ...(!shocks && { volatility_shocks: { model: "none" } }),
    ...(tools.stress_period && { stress_period: {} }),
    ...(tools.offset_cap && { offset_cap: EMIR.offsetCap }),
    ...(tools.buffer && { buffer: EMIR.buffer }),
    ...(tools.concentration && { concentration: {} }),
    ...(tools.own_stock && { wrong_way: { issuers: issuersOf(tools.own_stock) } }),
    ...(minimum > 0 && { short_option_minimum: { per_contract: minimum } }),
  };
}

function issuersOf(pairs) {
  const byMember = Map.groupBy(pairs, ([member]) => member);
  return Object.fromEntries([...byMember].map(([member, own]) => [member, own.map(([, stock]) => stock)]));
}
