// The book, the policy and the chosen account, which the margin and backtest pages share.

import { el, fill } from "../core/dom.js";
import { counted, day } from "../core/format.js";
import { compute } from "../core/jobs.js";
import { warningNotices, withCode } from "../ui/notices.js";
import { Slot } from "../ui/slot.js";
import { AccountList } from "./accounts.js";
import { PolicyForm } from "./policy.js";

/**
 * Each page has an `element`, `clear()`, and `show({ book, policy, margins, portfolio, result })`, where
 * `margins` is the answer of /v1/margin for the whole book and `result` is the account's row in it.
 */
export class Workspace {
  #pages;
  #current = null;
  #upToDate = new Set();
  #loadBook = null;
  #book = null;
  #selection = null;
  #banner = el("div.book-banner.stack");
  #accounts = new AccountList((account) => this.#select(account));
  #policy = new PolicyForm(() => this.#calculate());
  #slot = new Slot("Calculating margin");

  constructor(pages) {
    this.#pages = pages;
    fill(
      this.#slot.body,
      Object.values(pages).map((page) => page.element),
    );
    const sidebar = el("aside.stack", this.#accounts.element, this.#policy.element);
    this.element = el("div.with-sidebar", this.#banner, sidebar, this.#slot.element);
  }

  enter(name) {
    this.#current = this.#pages[name];
    for (const page of Object.values(this.#pages)) page.element.hidden = page !== this.#current;
    this.#showCurrent();
  }

  /** Replaces the book with the one that `loadBook(signal)` gives. */
  open(loadBook) {
    this.#loadBook = loadBook;
    this.#book = null;
    fill(this.#banner);
    this.#slot.clear();
    this.#accounts.clear();
    this.#calculate();
  }

  #calculate() {
    const policy = this.#policy.read();
    this.#selection = null;
    for (const page of Object.values(this.#pages)) page.clear();
    const request = async (task) => {
      this.#accounts.suspend();
      try {
        const book = this.#book ?? (await this.#loadBook(task.signal));
        task.signal.throwIfAborted();
        if (book !== this.#book) this.#introduce(book);
        return await compute("margin", { ...book.request, policy }, task);
      } catch (error) {
        if (!task.signal.aborted) this.#accounts.clear();
        throw error;
      }
    };
    this.#slot.load(request, (margins) => {
      this.#selection = { book: this.#book, policy, margins };
      this.#accounts.show(margins.results);
    });
  }

  #introduce(book) {
    this.#book = book;
    const { portfolios, instruments } = book.request;
    const facts = [counted(portfolios.length, "account"), counted(instruments.length, "instrument")];
    const toSettings = (text) => el("a", { href: "#files" }, el("code", text));
    fill(
      this.#banner,
      el(
        "div.book-line",
        el("p", el("strong", book.title), ` · ${facts.join(" · ")} · valued on ${day(book.today)}`),
        book.synthetic && [
          el("p.note", el("span.badge", "Synthetic"), " ", withCode(book.warnings.join(" "))),
          el("a", { href: "#files" }, "Use your own files"),
        ],
      ),
      !book.synthetic && warningNotices(book.warnings, toSettings),
    );
  }

  #select(account) {
    const { book, margins } = this.#selection;
    const portfolio = book.request.portfolios[account];
    this.#selection = { ...this.#selection, portfolio, result: margins.results[account] };
    this.#upToDate.clear();
    for (const page of Object.values(this.#pages)) page.clear();
    this.#showCurrent();
  }

  // A page that is out of sight waits: a backtest is too much work to run unseen.
  #showCurrent() {
    const page = this.#current;
    if (!this.#selection || this.element.hidden || this.#upToDate.has(page)) return;
    this.#upToDate.add(page);
    page.show(this.#selection);
  }
}
