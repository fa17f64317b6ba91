// The kinds of field.

import { el, fill } from "../core/dom.js";
import { day, quantity } from "../core/format.js";
import { Field, Mistake } from "./field.js";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

// 99.9 / 100 is 0.9990000000000001, which would move VaR by one scenario.
const shifted = (value, factor) => Number((value * factor).toPrecision(14));

const asPercent = (typed) =>
  `Read as ${quantity(typed)}%. For ${quantity(shifted(typed, 100))}%, type ${shifted(typed, 100)}.`;

/** 0.25 in a percent field is more often a decimal than a quarter of a percent. */
export const fractionDoubt = (typed) => typed > 0 && typed < 1 && asPercent(typed);

// A quantity's range and what looks like a slip, both in the units that are typed.
export const PRICE = { above: 0, max: 1e12 };
export const YEARS = { min: 0, max: 100, doubt: (typed) => typed > 50 && "This is in years, not days." };
export const VOLATILITY = {
  percent: true,
  min: 0,
  max: 10_000,
  doubt: (typed) =>
    fractionDoubt(typed) ||
    (typed > 300 && `${quantity(typed)}% is a very high volatility. Check that it is meant.`),
};
export const RATE = {
  percent: true,
  min: -100,
  max: 1000,
  doubt: (typed) =>
    (typed !== 0 && Math.abs(typed) <= 0.25 && asPercent(typed)) ||
    ((typed > 50 || typed < -20) && `${quantity(typed)}% a year is far from usual. Check that it is meant.`),
};

export function numberOf(text, { percent, whole, above = -Infinity, min = -Infinity, max = Infinity }) {
  const plain = text
    .trim()
    .replace("−", "-")
    .replace(percent ? /\s*%$/ : "", "");
  const typed = Number(plain);
  if (!NUMBER.test(plain) || !Number.isFinite(typed)) throw new Mistake(`“${text.trim()}” isn't a number.`);
  const show = (limit) => `${quantity(limit)}${percent ? "%" : ""}`;
  if (typed <= above) throw new Mistake(`It must be above ${show(above)}.`);
  if (typed < min || typed > max) {
    const meant =
      percent && typed < min && 100 * typed >= min && 100 * typed <= max ? ` ${asPercent(typed)}` : "";
    const bound = typed < min ? `at least ${show(min)}` : `at most ${show(max)}`;
    throw new Mistake(`It must be ${bound}.${meant}`);
  }
  if (whole && !Number.isInteger(typed)) throw new Mistake("It must be a whole number.");
  return percent ? shifted(typed, 0.01) : typed;
}

const withUnit = (label, { percent }) => (percent ? `${label}, %` : label);
const input = (type, { placeholder }, more) => el("input", { type, placeholder, ...more });
const firstDoubt = (texts, { doubt }) => texts.map((text) => doubt?.(parseFloat(text))).find(Boolean);

export const textField = (label, options = {}) => new Field(label, input("text", options), options);

export function numberField(label, options) {
  return new Field(withUnit(label, options), input("number", options, { step: "any" }), {
    ...options,
    parse: (text) => numberOf(text, options),
    doubt: (text) => firstDoubt([text], options),
  });
}

/** Numbers with commas between them. With `count()`, there must be that many, or one that stands for all. */
export function listField(label, { count, ...options }) {
  const parse = (text) => {
    const numbers = text.split(",").map((part) => numberOf(part, options));
    const wanted = count?.() ?? numbers.length;
    if (numbers.length === wanted) return numbers;
    if (numbers.length === 1) return Array(wanted).fill(numbers[0]);
    throw new Mistake(`Give one number for all, or ${wanted} with commas between them.`);
  };
  return new Field(withUnit(label, options), input("text", options), {
    wide: true,
    ...options,
    parse,
    doubt: (text) => firstDoubt(text.split(","), options),
  });
}

/** Rows of numbers, with semicolons between the rows. One number alone is read as a number. */
export function matrixField(label, options) {
  const parse = (text) => {
    const rows = text.split(";").map((row) => row.split(",").map((part) => numberOf(part, options)));
    return rows.flat().length === 1 ? rows[0][0] : rows;
  };
  return new Field(label, input("text", options), { wide: true, ...options, parse });
}

/** Text such as `XYZ=31.5, ABC=12`, read as `[name, value]` pairs. `nameOf` and `contentOf` read the two sides. */
export function pairsField(label, { nameOf = String, contentOf, ...options }) {
  const split = (text) => text.split(",").map((pair) => pair.split("=").map((part) => part.trim()));
  const parsePair = ([name, value, ...more]) => {
    if (!name || !value || more.length) throw new Mistake(`Write it like ${options.placeholder}`);
    return [nameOf(name), contentOf?.(value) ?? numberOf(value, options)];
  };
  return new Field(withUnit(label, options), input("text", options), {
    wide: true,
    ...options,
    parse: (text) => split(text).map(parsePair),
    doubt: (text) =>
      firstDoubt(
        split(text).map(([, value]) => value),
        options,
      ),
  });
}

/** Its range is the control's `min` and `max`, which may change with the book. */
export function dateField(label, options = {}) {
  const control = input("date", options, { min: "1900-01-01", max: "2200-12-31" });
  const parse = (text) => {
    if (text < control.min) throw new Mistake(`It can't be before ${day(control.min)}.`);
    if (text > control.max) throw new Mistake(`It can't be after ${day(control.max)}.`);
    return text;
  };
  return new Field(label, control, { ...options, parse });
}

/** Gives a select its choices, as `[value, text]` pairs. */
export const offer = (control, pairs) =>
  fill(
    control,
    pairs.map(([value, text]) => el("option", { value }, text)),
  );

export const selectField = (label, pairs, options = {}) =>
  new Field(label, offer(el("select"), pairs), { value: pairs[0]?.[0] ?? "", ...options });

export const checkField = (label, { checked = false, ...options } = {}) =>
  new Field(label, input("checkbox", {}), {
    ...options,
    value: checked ? "on" : "off",
    parse: (text) => text === "on",
  });

export const fieldGrid = (fields) =>
  el(
    "div.fields",
    Object.values(fields).map((field) => field.element),
  );

/** The fields' values, under the same names. */
export const readFields = (fields) =>
  Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, field.read()]));
