// One account's margin, and the reasons for it.

import { describePolicy } from "../book/policy.js";
import { post } from "../core/api.js";
import { el, fill } from "../core/dom.js";
import { amount, counted } from "../core/format.js";
import { figures } from "../ui/parts.js";
import { Slot } from "../ui/slot.js";
import { componentsCard } from "./components.js";
import { contributorsCard } from "./contributors.js";
import { histogramCard } from "./histogram.js";
import { StressCard } from "./stress.js";
import { WhatIfCard } from "./what_if.js";
import { worstScenariosCard } from "./worst_scenarios.js";

export class MarginPage {
  #headline = el("div.stack");
  #explanation = new Slot("Explaining the margin");
  #stress = new StressCard();
  #whatIf = new WhatIfCard();
  element = el(
    "div.stack",
    this.#headline,
    this.#explanation.element,
    el("div.pair", this.#stress.element, this.#whatIf.element),
  );

  clear() {
    this.#explanation.abandon();
    this.#whatIf.abandon();
  }

  show(selection) {
    const { policy, margins, portfolio } = selection;
    const request = {
      matrices_id: margins.matrices_id,
      portfolios: [portfolio],
      explain: true,
      distribution: true,
    };
    const explain = ({ results: [result] }) =>
      fill(
        this.#explanation.body,
        el("div.pair", histogramCard(result), componentsCard(result, policy)),
        el("div.pair", worstScenariosCard(result, policy), contributorsCard(result, portfolio)),
      );
    fill(this.#headline, headline(selection));
    this.#explanation.load(({ signal }) => post("margin", request, signal), explain, margins.warnings);
    this.#stress.show(selection);
    this.#whatIf.show(selection);
  }
}

function headline({ policy, portfolio, result }) {
  const positions = counted(Object.keys(portfolio.positions).length, "position");
  return [
    el("header.title", el("h1", portfolio.id), el("p.note", `${positions} · ${describePolicy(policy)}`)),
    figures([
      { label: "Initial margin", value: amount(result.initial_margin) },
      { label: "Expected shortfall", value: amount(result.es) },
      { label: "Value at risk", value: amount(result.var) },
      { label: "Value today", value: amount(result.value) },
    ]),
  ];
}
