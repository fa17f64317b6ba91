// One option, priced by every method.

import { el, fill } from "../core/dom.js";
import { significant } from "../core/format.js";
import { compute } from "../core/jobs.js";
import { noticeList, noticesOf } from "../ui/notices.js";
import { card, figures, heading } from "../ui/parts.js";
import { Slot } from "../ui/slot.js";
import { boundaryView } from "./boundary.js";
import { contractForm, describe, exoticRequest, isExotic, vanillaRequest } from "./contract.js";
import { compareMethods, comparisonView, exoticHeadline, priceExotic } from "./exotic.js";
import { methodsCard } from "./methods.js";
import { tradeOffCard } from "./trade_off.js";

const BOUNDARY_POINTS = 128;

export class PricerPage {
  #isUpToDate = false;
  #form = contractForm(() => this.#price());
  #title = el("header.title");
  #answer = new Slot("Pricing", { form: this.#form });
  /** What follows from a price, and is asked for once there is one. */
  #study = new Slot("Solving");
  element = el(
    "div.with-sidebar",
    el("aside", card("Option", null, this.#form.element)),
    el("div.stack", this.#form.standing, this.#title, this.#answer.element, this.#study.element),
  );

  enter() {
    if (!this.#isUpToDate) this.#price();
  }

  #price() {
    this.#isUpToDate = !this.element.hidden;
    this.#study.clear();
    if (this.#form.blocked || this.element.hidden) {
      fill(this.#title);
      return this.#answer.clear();
    }
    const terms = this.#form.values;
    fill(this.#title, heading(...describe(terms)));
    if (isExotic(terms)) this.#priceExotic(exoticRequest(terms), terms.bounds);
    else this.#priceVanilla(vanillaRequest(terms));
  }

  #priceVanilla(request) {
    const { option } = request;
    const note = "The prices of the underlying at which it pays to exercise early.";
    const solve = async (task) => {
      const { points, ...answer } = await compute(
        "exercise_boundary",
        { option, points: BOUNDARY_POINTS },
        task,
      );
      return { points, said: noticesOf(answer) };
    };
    const draw = ({ points, said }) =>
      fill(this.#study.body, card("Exercise boundary", note, noticeList(said), boundaryView(points, option)));
    this.#answer.load(
      (task) => compute("comparison", request, task),
      ({ reference, results }) => {
        fill(
          this.#answer.body,
          headline(reference),
          el("div.pair", methodsCard(results), tradeOffCard(results, reference.price)),
        );
        this.#study.load(solve, draw);
      },
    );
  }

  #priceExotic(request, withBounds) {
    this.#answer.load(
      (task) => priceExotic(request, task),
      (answer) => {
        const draw = (comparison) => fill(this.#study.body, comparisonView(comparison));
        fill(this.#answer.body, exoticHeadline(answer));
        this.#study.load((task) => compareMethods(request, withBounds, task), draw);
      },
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
