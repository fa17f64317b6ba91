// One account's margin, and the reasons for it.

import { describePolicy } from "../book/policy.js";
import { el, fill } from "../core/dom.js";
import { amount, counted } from "../core/format.js";
import { compute } from "../core/jobs.js";
import { figures, heading } from "../ui/parts.js";
import { Slot } from "../ui/slot.js";
import { componentsCard } from "./components.js";
import { contributorsCard, riskFactorsCard } from "./contributors.js";
import { greeksCard } from "./greeks.js";
import { histogramCard } from "./histogram.js";
import { ShocksCard } from "./shocks.js";
import { StressCard } from "./stress.js";
import { WhatIfCard } from "./what_if.js";
import { worstScenariosCard } from "./worst_scenarios.js";

export class MarginPage {
  #headline = el("div.stack");
  #explanation = new Slot("Explaining the margin");
  #stress = new StressCard();
  #shocks = new ShocksCard();
  #whatIf = new WhatIfCard();
  element = el(
    "div.stack",
    this.#headline,
    this.#explanation.element,
    el("div.pair", this.#stress.element, el("div.stack", this.#whatIf.element, this.#shocks.element)),
  );

  clear() {
    this.#explanation.abandon();
    this.#whatIf.abandon();
  }

  show(run) {
    const { policy, stored, portfolio, notices } = run;
    const request = { ...stored, portfolios: [portfolio], explain: true, distribution: true };
    const explain = ({ results: [result] }) =>
      fill(
        this.#explanation.body,
        el("div.pair", histogramCard(result), componentsCard(result, policy)),
        el("div.pair", contributorsCard(result, portfolio), riskFactorsCard(result)),
        el("div.pair", worstScenariosCard(result, policy), greeksCard(result)),
      );
    fill(this.#headline, headline(run));
    this.#explanation.load((task) => compute("margin", request, task), explain, notices);
    this.#stress.show(run);
    this.#whatIf.show(run);
    this.#shocks.show(run);
  }
}

function headline({ policy, portfolio, result }) {
  const facts = [
    portfolio.member,
    counted(Object.keys(portfolio.positions).length, "position"),
    describePolicy(policy),
  ];
  return [
    el("header.title", heading(portfolio.id, facts.filter(Boolean).join(" · "))),
    figures([
      { label: "Initial margin", value: amount(result.initial_margin) },
      { label: "Expected shortfall", value: amount(result.es) },
      { label: "Value at risk", value: amount(result.var) },
      { label: "Value today", value: amount(result.value) },
    ]),
  ];
}
