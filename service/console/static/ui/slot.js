// A part of the page that shows the outcome of the newest request made for it.

import { button, el, fill } from "../core/dom.js";
import { wholePercent } from "../core/format.js";
import { released } from "../core/press.js";
import { errorNotice, noticeList, noticesOf } from "./notices.js";

const UNREACHABLE = "The service isn't answering. The job goes on, and this page keeps asking for it.";

export const waiting = (activity) => el("p.waiting", { role: "status" }, `${activity}…`);

export class Slot {
  #controller = new AbortController();
  #activity;
  #describeError;
  #renderCode;
  #onCancel;
  #parts;
  #status = el("div.status");
  #messages = el("div.stack");

  /**
   * `activity` says what is being waited for. `body` is dimmed while out of date, and hidden on a failure.
   * So is any element `beside` it. `form` is one whose fields a refusal may be about.
   */
  constructor(activity, { body = el("div.stack"), beside, form, describeError, renderCode, onCancel } = {}) {
    this.#activity = activity;
    this.#describeError =
      describeError ?? ((error, retry) => errorNotice(error, retry, Object.values(form?.fields ?? {})));
    [this.#renderCode, this.#onCancel] = [renderCode, onCancel];
    this.body = body;
    this.#parts = beside ? [body, beside] : [body];
    this.#mark({ hidden: true });
    this.element = el("div.slot.stack", this.#status, this.#messages, body);
  }

  /**
   * Drops any earlier request, and passes the answer of `request({ signal, onProgress, onPart })` to `render`,
   * as `onPart` does with an answer that is not yet whole.
   * The answer's notices are shown above the body, less the `known` ones that the page shows already.
   */
  async load(request, render, known = []) {
    const retry = () => this.load(request, render, known);
    const signal = this.#restart();
    this.#setBusy(waiting(this.#activity));
    const onPart = (answer) => signal.aborted || this.#show(render, answer);
    try {
      const answer = await request({ signal, onPart, onProgress: this.#progressReporter(signal, retry) });
      await released();
      if (signal.aborted) return;
      this.#setBusy(null);
      const shown = new Set(known.map(({ message }) => message));
      const notices = noticesOf(answer).filter(({ message }) => !shown.has(message));
      fill(this.#messages, noticeList(notices, this.#renderCode));
      this.#show(render, answer);
    } catch (error) {
      await released();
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

  /** Drops any request and hides the body. Any `message` takes its place. */
  clear(...message) {
    this.#restart();
    this.#setBusy(null);
    this.#mark({ hidden: true });
    fill(this.#messages, message);
  }

  #show(render, answer) {
    this.#mark({ hidden: false, ariaBusy: false });
    render(answer);
  }

  #mark(state) {
    for (const part of this.#parts) Object.assign(part, state);
  }

  #restart() {
    this.#controller.abort();
    this.#controller = new AbortController();
    fill(this.#messages);
    return this.#controller.signal;
  }

  #setBusy(indicator) {
    fill(this.#status, indicator);
    this.#mark({ ariaBusy: indicator !== null });
  }

  #progressReporter(signal, retry) {
    const bar = el("progress", { max: 1, "aria-label": this.#activity });
    const [label, share] = [el("span"), el("span.share")];
    const row = el(
      "div.card.progress",
      label,
      bar,
      share,
      button("button", "Cancel", () => this.#cancel(retry)),
    );
    let warned = "";
    return ({ status, progress, warnings = [], unreachable, activity = this.#activity }) => {
      if (signal.aborted) return;
      if (!row.parentNode) this.#setBusy(row);
      // With no value yet, the bar shows that work goes on.
      if (progress > 0) bar.value = progress;
      label.textContent = activity;
      share.textContent = status === "queued" ? "Queued" : wholePercent(progress);
      const all = unreachable ? [UNREACHABLE, ...warnings] : warnings;
      if (all.join() !== warned) fill(this.#messages, noticeList(noticesOf({ warnings: all })));
      warned = all.join();
    };
  }

  #cancel(retry) {
    const again = button("button", "Start again", retry);
    this.clear(el("div.notice", { role: "status" }, el("p", "Cancelled."), again));
    again.focus();
    this.#onCancel?.();
  }
}
