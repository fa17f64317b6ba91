// What proposed trades would do to the margin: each leg alone, and all together.

import { button, el, fill } from "../core/dom.js";
import { amount, percent, quantity } from "../core/format.js";
import { compute } from "../core/jobs.js";
import { card, toned } from "../ui/parts.js";
import { Slot } from "../ui/slot.js";
import { csvButton } from "../ui/table.js";
import { Ticket } from "./ticket.js";

const KEPT = "clearrisk.ticket";

export const forgetTicket = () => sessionStorage.removeItem(KEPT);

/** The legs belong to the tab. They stay through a change of account, policy or files, and a reload. */
export class WhatIfCard {
  #run = null;
  #legs = [];
  #ticket = new Ticket((leg) => this.#setLegs([...this.#legs, { ...leg, isListed: this.#isListed(leg) }]));
  #list = el("ul.legs", { "aria-label": "Legs" });
  #slot = new Slot("Pricing the trade");
  element = card(
    "What if",
    "The margin after a trade. Nothing is booked.",
    this.#ticket.element,
    this.#list,
    this.#slot.element,
  );

  abandon() {
    this.#slot.abandon();
  }

  show(run) {
    this.#run = run;
    this.#ticket.show(run.book, run.portfolio);
    // A listed series takes this book's quote, and a leg that this book can't price is dropped.
    const legs = JSON.parse(sessionStorage.getItem(KEPT) ?? "[]").flatMap(({ instrument, ...leg }) => {
      const own =
        run.book.instrument(instrument.id) ??
        (!leg.isListed && run.book.underlying(instrument.underlying) && instrument);
      return own ? [{ ...leg, instrument: own }] : [];
    });
    this.#setLegs(legs);
  }

  #isListed({ instrument }) {
    return this.#run.book.instrument(instrument.id) !== undefined;
  }

  #setLegs(legs) {
    const { stored, notices, portfolio } = this.#run;
    const rows = legs.map((leg) => this.#row(leg));
    this.#legs = legs;
    sessionStorage.setItem(KEPT, JSON.stringify(legs));
    fill(
      this.#list,
      rows.map((row) => row.element),
    );
    if (!legs.length) return this.#slot.clear();
    const instruments = legs
      .filter((leg) => !this.#isListed(leg))
      .map(({ instrument }) => [instrument.id, instrument]);
    const request = {
      ...stored,
      portfolio,
      instruments: [...new Map(instruments).values()],
      trades: tradesOf(legs),
    };
    const render = ({ initial_margin: before, results: [whole, ...alone], volatilities = {} }) => {
      const taken = new Map(Object.entries(volatilities));
      rows.forEach(({ note, change }, at) => {
        const { id, volatility } = legs[at].instrument;
        const source = volatility === undefined ? ", from the surface" : "";
        if (taken.has(id)) fill(note, `Volatility ${percent(taken.get(id))}${source}`);
        if (legs.length > 1) fill(change, toned(alone[at].change), " alone");
      });
      const line = (name, result, volatility) => [
        name,
        volatility,
        before,
        result.initial_margin,
        result.change,
      ];
      const saved = () => [
        ["Trade", "Volatility", "Margin now", "After the trade", "Change"],
        ...legs.map((leg, at) =>
          line(describe(leg), alone[at], taken.get(leg.instrument.id) ?? leg.instrument.volatility),
        ),
        line("All legs", whole),
      ];
      const outcome = el(
        "div.outcome",
        { role: "status" },
        el("p", el("small", "Margin now"), amount(before)),
        el("p", el("small", "After the trade"), amount(whole.initial_margin)),
        el("p", el("small", "Change"), toned(whole.change)),
      );
      fill(this.#slot.body, outcome, el("div.spread", el("span"), csvButton("Ticket", saved)));
    };
    this.#slot.load((task) => compute("what_if", request, task), render, notices);
  }

  #row(leg) {
    const [text, note, change] = [describe(leg), el("small"), el("span.number")];
    const drop = () => {
      this.#setLegs(this.#legs.filter((other) => other !== leg));
      this.#ticket.element.querySelector("button").focus();
    };
    const remove = button("button.small", "×", drop, { "aria-label": `Remove: ${text}` });
    return { element: el("li", el("span.name", text, note), change, remove), note, change };
  }
}

const describe = (leg) =>
  `${leg.quantity > 0 ? "Buy" : "Sell"} ${quantity(Math.abs(leg.quantity))} ${leg.instrument.id}`;

/** The first trade is all the legs together. */
function tradesOf(legs) {
  const trade = (id, members) => {
    const positions = new Map();
    for (const { instrument, quantity } of members) {
      positions.set(instrument.id, (positions.get(instrument.id) ?? 0) + quantity);
    }
    return { id, positions: Object.fromEntries(positions) };
  };
  return [trade("ticket", legs), ...legs.map((leg, index) => trade(`leg ${index + 1}`, [leg]))];
}
