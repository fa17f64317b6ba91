// A part of the page that shows the outcome of the newest request made for it.

import { el, fill } from "../core/dom.js";
import { wholePercent } from "../core/format.js";
import { errorNotice, warningNotices } from "./notices.js";

export class Slot {
  #controller = new AbortController();
  #activity;
  #describeError;
  #renderCode;
  #status = el("div.status");
  #messages = el("div.stack");

  /** `activity` says what is being waited for. `body` is dimmed while out of date, and hidden on a failure. */
  constructor(activity, { body = el("div.stack"), describeError = errorNotice, renderCode } = {}) {
    this.#activity = activity;
    this.#describeError = describeError;
    this.#renderCode = renderCode;
    this.body = body;
    body.hidden = true;
    this.element = el("div.slot.stack", this.#status, this.#messages, body);
  }

  /**
   * Drops any earlier request, and passes the answer of `request({ signal, onProgress })` to `render`.
   * The answer's warnings are shown above the body, less the `known` ones that the page shows already.
   */
  async load(request, render, known = []) {
    const retry = () => this.load(request, render, known);
    const signal = this.#restart();
    this.#setBusy(el("p.waiting", { role: "status" }, `${this.#activity}…`));
    try {
      const answer = await request({ signal, onProgress: this.#progressReporter(signal, retry) });
      if (signal.aborted) return;
      this.#setBusy(null);
      const warnings = answer.warnings.filter((text) => !known.includes(text));
      fill(this.#messages, warningNotices(warnings, this.#renderCode));
      this.body.hidden = false;
      render(answer);
    } catch (error) {
      if (signal.aborted) return;
      this.clear();
      fill(this.#messages, this.#describeError(error, retry));
    }
  }

  /** Drops any request, and leaves the body in view until the next one. */
  abandon() {
    this.#restart();
    fill(this.#status);
  }

  clear() {
    this.#restart();
    this.#setBusy(null);
    this.body.hidden = true;
  }

  #restart() {
    this.#controller.abort();
    this.#controller = new AbortController();
    fill(this.#messages);
    return this.#controller.signal;
  }

  #setBusy(indicator) {
    fill(this.#status, indicator);
    this.body.setAttribute("aria-busy", indicator !== null);
  }

  #progressReporter(signal, retry) {
    const bar = el("progress", { max: 1, "aria-label": this.#activity });
    const share = el("span.share");
    const cancel = el("button", { type: "button", onclick: () => this.#cancel(retry) }, "Cancel");
    const row = el("div.card.progress", el("span", this.#activity), bar, share, cancel);
    let warned = "";
    return (job) => {
      if (signal.aborted) return;
      if (!row.parentNode) this.#setBusy(row);
      // With no value yet, the bar shows that work goes on.
      if (job.progress > 0) bar.value = job.progress;
      share.textContent = job.status === "queued" ? "Queued" : wholePercent(job.progress);
      if (job.warnings.join() !== warned) fill(this.#messages, warningNotices(job.warnings));
      warned = job.warnings.join();
    };
  }

  #cancel(retry) {
    this.clear();
    const again = el("button", { type: "button", onclick: retry }, "Start again");
    fill(this.#messages, el("div.notice", { role: "status" }, el("p", "Cancelled."), again));
    again.focus();
  }
}
