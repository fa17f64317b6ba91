// The form for one leg of a proposed trade.

import { el } from "../core/dom.js";
import { percent, quantity } from "../core/format.js";
import { afterPress } from "../core/press.js";
import {
  PRICE,
  VOLATILITY,
  dateField,
  fieldGrid,
  numberField,
  offer,
  readFields,
  selectField,
} from "../forms/fields.js";

const DAYS_TO_EXPIRY = 91;
const SAME_SERIES = ["type", "underlying", "right", "exercise", "strike", "expiry", "multiplier"];
const POSITIVE = { ...PRICE, required: true };

export class Ticket {
  #book = null;
  #offered = [];
  #isTouched = false;
  #order = {
    side: selectField("Side", [
      ["buy", "Buy"],
      ["sell", "Sell"],
    ]),
    size: numberField("Quantity", { value: 100, ...POSITIVE }),
    underlying: selectField("Underlying", []),
    series: selectField("Instrument", [], { wide: true }),
  };
  #terms = {
    right: selectField("Right", [
      ["put", "Put"],
      ["call", "Call"],
    ]),
    strike: numberField("Strike", POSITIVE),
    expiry: dateField("Expiry", { required: true }),
    exercise: selectField("Exercise", [
      ["american", "American"],
      ["european", "European"],
    ]),
    multiplier: numberField("Multiplier", { value: 100, ...POSITIVE }),
    volatility: numberField("Volatility", { ...VOLATILITY, placeholder: "Surface" }),
  };
  #fields = Object.values({ ...this.#order, ...this.#terms });

  /** `onLeg` gets `{ instrument, quantity }`. The instrument may be one that the book doesn't hold. */
  constructor(onLeg) {
    this.#order.underlying.control.addEventListener("change", () => this.#offerSeries());
    this.#order.series.control.addEventListener("change", () => this.#showTerms());
    for (const field of this.#fields)
      field.control.addEventListener("change", () => afterPress(() => field.check()));
    const onsubmit = (event) => {
      event.preventDefault();
      const [mistaken] = this.#fields.filter((field) => !field.check());
      if (mistaken) mistaken.focus();
      else onLeg(this.#leg());
    };
    const once = { onclick: (event) => event.detail > 1 && event.preventDefault() };
    this.element = el(
      "form.stack.ticket",
      { onsubmit, oninput: () => (this.#isTouched = true), novalidate: true, autocomplete: "off" },
      fieldGrid({ ...this.#order, ...this.#terms }),
      el("div.actions", el("button.primary", once, "Add to the ticket")),
    );
  }

  /** Starts at the account's first position, unless the user has begun to fill it in for this book. */
  show(book, portfolio) {
    if (this.#isTouched && book === this.#book) return;
    const { underlying } = this.#order;
    const [held] = Object.keys(portfolio.positions);
    [this.#book, this.#isTouched] = [book, false];
    offer(
      underlying.control,
      book.request.market.underlyings.map(({ id }) => [id, id]),
    );
    if (held !== undefined) underlying.control.value = book.underlyingOf(held);
    const expiry = new Date(Date.parse(book.today) + DAYS_TO_EXPIRY * 86_400_000);
    Object.assign(this.#terms.expiry.control, { min: book.today, valueAsDate: expiry });
    this.#offerSeries(held);
  }

  #offerSeries(chosenId) {
    const underlying = this.#order.underlying.control.value;
    const { spot, kind } = this.#book.underlying(underlying);
    this.#offered = this.#book.instrumentsOn(underlying);
    if (kind !== "future" && !this.#offered.some(({ type }) => type === "stock")) {
      this.#offered.unshift({ id: `${underlying} shares`, type: "stock", underlying });
    }
    const names = this.#offered.map(({ id, type }) =>
      type === "stock" && id === underlying ? `${id} shares` : id,
    );
    const { control } = this.#order.series;
    offer(control, [["new", "A new option…"], ...names.entries()]);
    control.value = Math.max(
      0,
      this.#offered.findIndex(({ id }) => id === chosenId),
    );
    this.#terms.strike.control.value = Number(spot.toPrecision(3));
    this.#showTerms();
  }

  #showTerms() {
    for (const field of Object.values(this.#terms)) field.shown = this.#order.series.read() === "new";
    for (const field of this.#fields) field.check();
  }

  #leg() {
    const { side, size, underlying, series } = readFields(this.#order);
    const instrument = series === "new" ? this.#option(underlying) : this.#offered[series];
    return { instrument, quantity: side === "buy" ? size : -size };
  }

  /** The book's own series if the terms are its terms, so that the trade nets against the position. */
  #option(underlying) {
    const option = { type: "option", underlying, ...readFields(this.#terms) };
    const { right, strike, expiry, exercise, multiplier, volatility } = option;
    const hasTerms = (series) =>
      SAME_SERIES.every((term) => ({ exercise: "american", ...series })[term] === option[term]);
    const listed = volatility === undefined && this.#offered.find(hasTerms);
    const details = [exercise, `×${quantity(multiplier)}`, volatility !== undefined && percent(volatility)];
    const id = `${underlying} ${expiry} ${strike} ${right} (${details.filter(Boolean).join(", ")})`;
    return listed || { id, ...option };
  }
}
