// What proposed trades would do to the margin: each leg alone, and all together.

import { post } from "../core/api.js";
import { el, fill } from "../core/dom.js";
import { amount, quantity, signedAmount } from "../core/format.js";
import { card } from "../ui/parts.js";
import { Slot } from "../ui/slot.js";
import { Ticket } from "./ticket.js";

export class WhatIfCard {
  #selection = null;
  #legs = [];
  #ticket = new Ticket((leg) => this.#setLegs([...this.#legs, leg]));
  #list = el("ul.legs", { "aria-label": "Legs" });
  #slot = new Slot("Pricing the trade", { body: el("div.outcome", { role: "status" }) });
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

  /** The legs stay when only the policy has changed. */
  show(selection) {
    const sameAccount = selection.portfolio === this.#selection?.portfolio;
    this.#selection = selection;
    if (!sameAccount) this.#ticket.reset(selection.book, selection.portfolio);
    this.#setLegs(sameAccount ? this.#legs : []);
  }

  #setLegs(legs) {
    const { margins, portfolio } = this.#selection;
    const changes = legs.map(() => el("span.number"));
    this.#legs = legs;
    fill(
      this.#list,
      legs.map((leg, index) => this.#row(leg, changes[index])),
    );
    if (!legs.length) return this.#slot.clear();
    const request = { matrices_id: margins.matrices_id, portfolio, ...tradesOf(legs) };
    const render = ({ initial_margin: before, results: [whole, ...alone] }) => {
      if (legs.length > 1)
        alone.forEach(({ change }, index) => fill(changes[index], toned(change), " alone"));
      fill(
        this.#slot.body,
        el("p", el("small", "Margin now"), amount(before)),
        el("p", el("small", "After the trade"), amount(whole.initial_margin)),
        el("p", el("small", "Change"), toned(whole.change)),
      );
    };
    this.#slot.load(({ signal }) => post("margin/what-if", request, signal), render, margins.warnings);
  }

  #row(leg, change) {
    const text = `${leg.quantity > 0 ? "Buy" : "Sell"} ${quantity(Math.abs(leg.quantity))} ${leg.instrument.id}`;
    const onclick = () => {
      this.#setLegs(this.#legs.filter((other) => other !== leg));
      this.#ticket.element.querySelector("button").focus();
    };
    const remove = el("button.small", { type: "button", "aria-label": `Remove: ${text}`, onclick }, "×");
    return el("li", el("span.name", text), change, remove);
  }
}

const toned = (change) => el(change > 0 ? "span.worse" : "span.better", signedAmount(change));

/** The first trade is all the legs together. The service accepts instruments that it holds already. */
function tradesOf(legs) {
  const trade = (id, members) => {
    const positions = new Map();
    for (const { instrument, quantity } of members) {
      positions.set(instrument.id, (positions.get(instrument.id) ?? 0) + quantity);
    }
    return { id, positions: Object.fromEntries(positions) };
  };
  return {
    instruments: [...new Map(legs.map(({ instrument }) => [instrument.id, instrument])).values()],
    trades: [trade("ticket", legs), ...legs.map((leg, index) => trade(`leg ${index + 1}`, [leg]))],
  };
}
