// Which book is on show, what was noticed in it, and its report.

import { button, el, fill } from "../core/dom.js";
import { download } from "../core/download.js";
import { counted, day } from "../core/format.js";
import { compute } from "../core/jobs.js";
import { noticeList, pageLink } from "../ui/notices.js";
import { Slot } from "../ui/slot.js";

export class Banner {
  #onForget;
  #run = null;
  #line = el("div.stack");
  #report = new Slot("Writing the report");
  #save = button("button.quiet", "Save the report", () => this.#saveReport(), { disabled: true });
  element = el("div.book-banner.stack", this.#line, this.#report.element);

  constructor(onForget) {
    this.#onForget = onForget;
  }

  /** Shows nothing without a book. */
  introduce(book) {
    if (!book) return fill(this.#line);
    const { portfolios, instruments, market } = book.request;
    const facts = [
      counted(portfolios.length, "account"),
      counted(instruments.length, "instrument"),
      `valued on ${day(book.today)}${market.currency ? `, in ${market.currency}` : ""}`,
    ];
    const source = book.synthetic
      ? [
          el("p.note", el("span.badge", "Synthetic"), " ", book.about.notice),
          this.#save,
          pageLink("files", "Use your own files"),
        ]
      : [this.#save, button("button.quiet", "Forget this book", this.#onForget)];
    fill(
      this.#line,
      el("div.book-line", el("p", el("strong", book.title), ` · ${facts.join(" · ")}`), source),
      noticeList(book.notices, (text) => pageLink("files", el("code", text))),
    );
  }

  /** The report is of the figures on show, so there is none while they are out of date. */
  offerReport(run) {
    this.#run = run;
    this.#save.disabled = !run;
    this.#report.clear();
  }

  #saveReport() {
    const { book, policy } = this.#run;
    const request = { ...book.request, policy, about: book.about };
    this.#report.load(
      async (task) => ({ html: (await compute("report", request, task)).html }),
      ({ html }) => download(`Margin on ${book.today}`, "html", "text/html", html),
    );
  }
}
