// One option, priced by every method.

import { post } from "../core/api.js";
import { el, fill } from "../core/dom.js";
import { significant } from "../core/format.js";
import { card, figures } from "../ui/parts.js";
import { Slot } from "../ui/slot.js";
import { boundaryView } from "./boundary.js";
import { methodsCard } from "./methods.js";
import { OptionForm, describeOption } from "./option_form.js";
import { tradeOffCard } from "./trade_off.js";

const BOUNDARY_POINTS = 128;

export class PricerPage {
  #started = false;
  #form = new OptionForm((request) => this.#price(request));
  #title = el("header.title");
  #comparison = new Slot("Pricing by every method");
  #boundary = new Slot("Solving for the boundary");

  constructor() {
    const note = "The prices of the underlying at which it pays to exercise early.";
    const boundary = card("Exercise boundary", note, this.#boundary.element);
    this.element = el(
      "div.with-sidebar",
      el("aside", card("Option", null, this.#form.element)),
      el("div.stack", this.#title, this.#comparison.element, boundary),
    );
  }

  enter() {
    if (!this.#started) this.#form.element.requestSubmit();
    this.#started = true;
  }

  #price(request) {
    const { option } = request;
    const { name, terms } = describeOption(option);
    fill(this.#title, el("h1", name), el("p.note", terms));
    this.#comparison.load(
      ({ signal }) => post("price/comparison", request, signal),
      ({ reference, results }) =>
        fill(
          this.#comparison.body,
          headline(reference),
          el("div.pair", methodsCard(results), tradeOffCard(results, reference.price)),
        ),
    );
    this.#boundary.load(
      ({ signal }) => post("price/exercise-boundary", { option, points: BOUNDARY_POINTS }, signal),
      ({ points }) => fill(this.#boundary.body, boundaryView(points, option)),
    );
  }
}

function headline({ price, method, greeks }) {
  const greek = (label, value, note) => ({ label, value: significant(value, 4), note });
  return figures([
    { label: "Reference price", value: significant(price, 7), note: `By ${method}` },
    greek("Delta", greeks.delta, "Per 1 of spot"),
    greek("Gamma", greeks.gamma, "Delta per 1 of spot"),
    greek("Vega", greeks.vega, "Per 1.00 of volatility"),
    greek("Theta", greeks.theta, "Per year"),
    greek("Rho", greeks.rho, "Per 1.00 of the rate"),
  ]);
}
