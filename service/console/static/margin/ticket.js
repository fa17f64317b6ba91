// The form for one leg of a proposed trade.

import { el, fill } from "../core/dom.js";
import { percent, quantity } from "../core/format.js";
import {
  choices,
  dateField,
  fieldGrid,
  form,
  numberField,
  percentField,
  readFields,
  selectField,
} from "../ui/fields.js";

const DAYS_TO_EXPIRY = 91;
const SAME_SERIES = ["type", "underlying", "right", "exercise", "strike", "expiry", "multiplier"];
const POSITIVE = { min: 1e-8, required: true };

export class Ticket {
  #book = null;
  #offered = [];
  #order = {
    side: selectField("Side", [
      ["buy", "Buy"],
      ["sell", "Sell"],
    ]),
    size: numberField("Quantity", { value: 100, ...POSITIVE }),
    underlying: selectField("Underlying", []),
    series: selectField("Instrument", []),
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
    volatility: percentField("Volatility", { min: 0, placeholder: "Default" }),
  };
  #newOption = el("fieldset", { "aria-label": "Terms of the new option" }, fieldGrid(this.#terms));

  /** `onLeg` gets `{ instrument, quantity }`. The instrument may be one that the book doesn't hold. */
  constructor(onLeg) {
    const { underlying, series } = this.#order;
    underlying.control.addEventListener("change", () => this.#offerSeries());
    series.control.addEventListener("change", () => this.#showTerms());
    this.element = form(
      () => onLeg(this.#leg()),
      el("div.order", fieldGrid(this.#order)),
      this.#newOption,
      el("div.actions", el("button.primary", "Add to the ticket")),
    );
    this.element.classList.add("ticket");
  }

  /** Starts at the account's first position. */
  reset(book, portfolio) {
    const { underlying } = this.#order;
    const [held] = Object.keys(portfolio.positions);
    this.#book = book;
    fill(underlying.control, choices(book.request.market.underlyings.map(({ id }) => [id, id])));
    if (held !== undefined) underlying.control.value = book.underlyingOf(held);
    const expiry = new Date(Date.parse(book.today) + DAYS_TO_EXPIRY * 86_400_000);
    Object.assign(this.#terms.expiry.control, { min: book.today, valueAsDate: expiry });
    this.#offerSeries(held);
  }

  #offerSeries(chosenId) {
    const underlying = this.#order.underlying.read();
    const { spot, kind } = this.#book.request.market.underlyings.find(({ id }) => id === underlying);
    this.#offered = this.#book.instrumentsOn(underlying);
    if (kind !== "future" && !this.#offered.some(({ type }) => type === "stock")) {
      this.#offered.unshift({ id: `${underlying} shares`, type: "stock", underlying });
    }
    const names = this.#offered.map(({ id, type }) =>
      type === "stock" && id === underlying ? `${id} shares` : id,
    );
    const { control } = this.#order.series;
    fill(control, choices([["new", "A new option…"], ...names.entries()]));
    control.value = Math.max(
      0,
      this.#offered.findIndex(({ id }) => id === chosenId),
    );
    this.#terms.strike.control.value = Number(spot.toPrecision(3));
    this.#showTerms();
  }

  #showTerms() {
    // A disabled fieldset's fields aren't validated.
    this.#newOption.hidden = this.#newOption.disabled = this.#order.series.read() !== "new";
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
