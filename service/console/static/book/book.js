// A book: the body of a margin request, with where it came from.

import { get } from "../core/api.js";
import { noticesOf } from "../ui/notices.js";

export class Book {
  #instruments;
  #portfolios;

  /** From an answer of /v1/books, or of /v1/demo if `synthetic`. */
  constructor(answer, { synthetic }) {
    const { request, files, inferred } = answer;
    Object.assign(this, { request, synthetic });
    this.title = synthetic ? "Demo book" : "Your book";
    this.today = request.market.valuation_date;
    this.notices = synthetic ? [] : noticesOf(answer);
    /** What the report says of the book's source. */
    this.about = synthetic
      ? { notice: answer.warnings.join(" ") }
      : { files, inferred, notices: this.notices };
    this.#instruments = new Map(request.instruments.map((instrument) => [instrument.id, instrument]));
    this.#portfolios = new Map(request.portfolios.map((portfolio) => [portfolio.id, portfolio]));
  }

  instrument = (id) => this.#instruments.get(id);
  portfolio = (id) => this.#portfolios.get(id);
  underlying = (id) => this.request.market.underlyings.find((underlying) => underlying.id === id);

  /** The id of the market's underlying that moves an instrument. An option on a future has the future's. */
  underlyingOf(instrumentId) {
    const { underlying, underlyings } = this.instrument(instrumentId);
    const future = this.instrument(underlying);
    return future?.type === "future" ? future.underlying : (underlying ?? underlyings[0]);
  }

  instrumentsOn(underlying) {
    return this.request.instruments.filter(({ id }) => this.underlyingOf(id) === underlying);
  }
}

export const demoBook = async (signal, { previous } = {}) =>
  new Book(await get(previous ? "demo?previous=true" : "demo", signal), { synthetic: true });
