// A page that asks the service one question about a run, with settings of its own that the address keeps.

import { currentPage } from "../core/address.js";
import { el, fill } from "../core/dom.js";
import { LiveForm } from "../forms/live_form.js";
import { heading } from "../ui/parts.js";
import { Slot } from "../ui/slot.js";
import { describePolicy } from "./policy.js";

/** A subclass has `ask(run, values, task)` and `draw(answer, run, values)`, and may have `prepare(run, fields)`. */
export class StudyPage {
  #name;
  #run = null;
  #title = el("header.title");
  #form;
  #slot;

  constructor({ name, activity, prefix, fields }) {
    // A new address may change the settings of a page that is out of sight, which then waits to be shown.
    const onChange = () => (`${currentPage()}.` === prefix ? this.#start() : this.clear());
    this.#name = name;
    this.#form = new LiveForm(fields, { onChange, prefix });
    this.#slot = new Slot(activity, { form: this.#form });
    this.element = el(
      "div.stack",
      el("div.toolbar", this.#title, this.#form.element),
      this.#form.standing,
      this.#slot.element,
    );
  }

  get isCleared() {
    return !this.#run;
  }

  clear() {
    this.#run = null;
    this.#slot.clear();
  }

  show(run) {
    const policy = describePolicy(run.policy);
    this.#run = run;
    fill(
      this.#title,
      run.portfolio ? heading(run.portfolio.id, `${this.#name} · ${policy}`) : heading(this.#name, policy),
    );
    this.prepare?.(run, this.#form.fields);
    this.#form.review();
    this.#start();
  }

  #start() {
    const run = this.#run;
    if (!run || this.#form.blocked) return this.#slot.clear();
    const { values } = this.#form;
    this.#slot.load(
      (task) => this.ask(run, values, task),
      (answer) => fill(this.#slot.body, this.draw(answer, run, values)),
      run.notices,
    );
  }
}
