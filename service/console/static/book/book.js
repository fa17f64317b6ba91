// A book: the body of a margin request, with where it came from.

import { get } from "../core/api.js";

export class Book {
  #instruments;

  /** From an answer of /v1/demo or /v1/books. */
  constructor({ request, warnings }, { synthetic }) {
    Object.assign(this, { request, warnings, synthetic });
    this.title = synthetic ? "Demo book" : "Your book";
    this.today = request.market.valuation_date;
    this.#instruments = new Map(request.instruments.map((instrument) => [instrument.id, instrument]));
  }

  /** The id of the market's underlying that moves an instrument. An option on a future has the future's. */
  underlyingOf(instrumentId) {
    const { underlying } = this.#instruments.get(instrumentId);
    const future = this.#instruments.get(underlying);
    return future?.type === "future" ? future.underlying : underlying;
  }

  instrumentsOn(underlying) {
    return this.request.instruments.filter(({ id }) => this.underlyingOf(id) === underlying);
  }
}

export const demoBook = async (signal) => new Book(await get("demo", signal), { synthetic: true });
