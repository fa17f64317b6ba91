// The terms of the option to price: their form, the request that they make, and the same in words.

import { counted, inWords, percent, quantity } from "../core/format.js";
import {
  PRICE,
  RATE,
  VOLATILITY,
  YEARS,
  checkField,
  listField,
  matrixField,
  numberField,
  numberOf,
  pairsField,
  selectField,
} from "../forms/fields.js";
import { LiveForm } from "../forms/live_form.js";

const PAYOFFS = {
  vanilla: { name: "Vanilla", type: "vanilla" },
  asian: { name: "Asian", type: "asian" },
  basket: { name: "Basket", type: "basket", several: true },
  spread: { name: "Spread", type: "basket", several: true },
  max: { name: "Max: best of several", type: "max", several: true, word: "max" },
  min: { name: "Min: worst of several", type: "min", several: true, word: "min" },
  asian_basket: { name: "Asian basket", type: "asian", several: true },
};
const BARRIERS = ["up_and_out", "down_and_out", "up_and_in", "down_and_in"];
const LEVEL = { min: -1e12, max: 1e12, required: true };
const DATES = { whole: true, min: 1, max: 2000 };

const choices = (...values) => values.map((value) => [value, inWords(value)]);
const at = (...paths) => ({ paths });
const ofAsset = (name) => at(`option.${name}`, `assets.*.${name}`);

export function contractForm(onChange) {
  const count = () => fields.spots.text.split(",").length;
  const fields = {
    payoff: selectField(
      "Payoff",
      Object.entries(PAYOFFS).map(([key, { name }]) => [key, name]),
      { wide: true, ...at("payoff.type") },
    ),
    right: selectField("Right", choices("put", "call")),
    exercise: selectField("Exercise", choices("american", "european", "bermudan"), at("exercise.style")),
    dates: numberField("Dates to choose on", {
      ...DATES,
      value: 12,
      required: true,
      wide: true,
      ...at("exercise.count"),
    }),
    spot: numberField("Spot", { ...PRICE, value: 100, required: true, ...ofAsset("spot") }),
    spots: listField("Spots", { ...PRICE, required: true, ...at("assets.*.spot") }),
    weights: listField("Weights", {
      min: -1e6,
      max: 1e6,
      count,
      placeholder: "Equal",
      ...at("payoff.weights"),
    }),
    strike: numberField("Strike", { ...LEVEL, ...at("option.strike", "payoff.strike") }),
    expiry: numberField("Expiry, years", {
      ...YEARS,
      value: 1,
      required: true,
      ...at("option.expiry", "expiry"),
    }),
    volatility: numberField("Volatility", {
      ...VOLATILITY,
      value: 25,
      required: true,
      ...ofAsset("volatility"),
    }),
    rate: numberField("Rate", { ...RATE, value: 5, required: true, ...at("option.rate", "rate") }),
    dividend_yield: numberField("Yield", { ...RATE, value: 0, ...ofAsset("dividend_yield") }),
    lockout: numberField("Lockout, years", { ...YEARS, placeholder: "None", ...at("exercise.start") }),
    dividends: pairsField("Cash dividends, years=amount", {
      nameOf: (text) => numberOf(text, YEARS),
      min: 0,
      max: 1e12,
      placeholder: "0.25=1.5, 0.75=1.5",
      ...ofAsset("dividends"),
    }),
    volatilities: listField("Volatilities", {
      ...VOLATILITY,
      count,
      value: 25,
      required: true,
      ...at("assets.*.volatility"),
    }),
    yields: listField("Yields", { ...RATE, count, value: 0, ...at("assets.*.dividend_yield") }),
    correlation: matrixField("Correlation, or rows of them: 1, 0.3; 0.3, 1", {
      min: -1,
      max: 1,
      value: 0.3,
      required: true,
      ...at("correlation"),
    }),
    fixings: numberField("Fixings", {
      ...DATES,
      value: 12,
      placeholder: "Continuous",
      ...at("payoff.fixings"),
    }),
    elapsed: numberField("Averaged, years", { ...YEARS, placeholder: "None yet", ...at("payoff.elapsed") }),
    average: numberField("Average so far", {
      ...PRICE,
      value: 100,
      required: true,
      ...at("payoff.average_so_far"),
    }),
    barrier: selectField("Barrier", [["", "None"], ...choices(...BARRIERS)], {
      wide: true,
      ...at("barrier.type"),
    }),
    level: numberField("Level", { ...LEVEL, ...at("barrier.level") }),
    rebate: numberField("Rebate", { min: 0, max: 1e12, value: 0, ...at("barrier.rebate") }),
    monitoring: numberField("Dates watched", {
      ...DATES,
      placeholder: "Continuous",
      wide: true,
      ...at("barrier.monitoring"),
    }),
    steps: numberField("Tree steps", { whole: true, min: 1, placeholder: "Default", ...at("steps") }),
    tolerance: numberField("Tolerance", { above: 0, placeholder: "Default", ...at("tolerance") }),
    accuracy: selectField("Accuracy", choices("fast", "standard", "high"), at("accuracy")),
    seed: numberField("Seed", { whole: true, min: 0, value: 0, ...at("seed") }),
    bounds: checkField("Upper bounds too", { checked: true }),
  };
  return new LiveForm(fields, { onChange, arrange, prefix: "pricer." });
}

function arrange(fields) {
  const show = (shown, ...names) => names.forEach((name) => (fields[name].shown = Boolean(shown)));
  const [payoff, exercise] = [fields.payoff.text, fields.exercise.text];
  const { type, several } = PAYOFFS[payoff];
  const isSpread = payoff === "spread";
  show(exercise === "bermudan", "dates");
  show(exercise === "american", "lockout");
  show(!several, "spot", "volatility", "dividend_yield", "dividends");
  show(several, "spots", "volatilities", "yields", "correlation");
  show(several && ["basket", "asian"].includes(type), "weights");
  show(type === "asian", "fixings", "elapsed");
  show(type === "asian" && Number(fields.elapsed.text) > 0, "average");
  show(type !== "asian", "barrier");
  const hasBarrier = fields.barrier.shown && fields.barrier.text;
  show(hasBarrier, "level", "rebate", "monitoring");
  const isLocked = fields.lockout.shown && Number(fields.lockout.text) > 0;
  const isExotic = payoff !== "vanilla" || exercise === "bermudan" || hasBarrier || isLocked;
  show(!isExotic, "steps", "tolerance");
  show(isExotic, "accuracy", "seed");
  show(isExotic && exercise !== "european", "bounds");
  // Each payoff starts from terms that make sense for it.
  fields.strike.initial = isSpread ? 5 : 105;
  fields.spots.initial = isSpread ? "105, 100" : "100, 100";
  fields.weights.initial = isSpread ? "1, -1" : "";
  fields.level.initial = (fields.barrier.text.startsWith("up") ? [130, 30] : [75, -30])[Number(isSpread)];
}

/** Whether the terms are for /v1/price/exotic. */
export const isExotic = ({ accuracy }) => accuracy !== undefined;

const dividendsOf = ({ dividends }) => dividends?.map(([time, amount]) => ({ time, amount }));

/** For /v1/price/comparison. */
export function vanillaRequest(terms) {
  const { right, exercise, spot, strike, expiry, volatility, rate, dividend_yield, steps, tolerance } = terms;
  const option = {
    right,
    exercise,
    spot,
    strike,
    expiry,
    volatility,
    rate,
    dividend_yield,
    dividends: dividendsOf(terms),
  };
  return { option, steps, tolerance };
}

export function exoticRequest(terms) {
  const {
    right,
    strike,
    weights,
    spots,
    volatilities,
    yields,
    elapsed,
    correlation,
    rate,
    expiry,
    accuracy,
    seed,
  } = terms;
  const { type } = PAYOFFS[terms.payoff];
  const averaging = type === "asian" && {
    fixings: terms.fixings ?? "continuous",
    elapsed,
    average_so_far: terms.average,
  };
  const assets = spots?.map((spot, at) => ({
    spot,
    volatility: volatilities[at],
    dividend_yield: yields?.[at],
  })) ?? [
    {
      spot: terms.spot,
      volatility: terms.volatility,
      dividend_yield: terms.dividend_yield,
      dividends: dividendsOf(terms),
    },
  ];
  return {
    payoff: { type, right, strike, weights, ...averaging },
    barrier: terms.barrier && {
      type: terms.barrier,
      level: terms.level,
      rebate: terms.rebate,
      monitoring: terms.monitoring,
    },
    exercise: { style: terms.exercise, count: terms.dates, start: terms.lockout },
    ...{ assets, correlation, rate, expiry, accuracy, seed },
  };
}

/** A title, and a line about it. */
export function describe({
  payoff,
  exercise,
  barrier,
  level,
  right,
  strike,
  spot,
  spots,
  expiry,
  volatility,
  volatilities,
  rate,
}) {
  const { name, word = name.startsWith("Asian") ? name : name.toLowerCase() } = PAYOFFS[payoff];
  const kind = [inWords(exercise), barrier?.replaceAll("_", "-"), payoff !== "vanilla" && word, right];
  const facts = [
    `Spot ${(spots ?? [spot]).map(quantity).join(", ")}`,
    barrier && `barrier ${quantity(level)}`,
    counted(expiry, "year"),
    `volatility ${(volatilities ?? [volatility]).map(percent).join(", ")}`,
    `rate ${percent(rate)}`,
  ];
  return [`${kind.filter(Boolean).join(" ")}, strike ${quantity(strike)}`, facts.filter(Boolean).join(" · ")];
}
