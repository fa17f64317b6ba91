// The book, the policy and the chosen account, which most pages share.

import { changeSettings, setting } from "../core/address.js";
import { keepRecipe } from "../core/api.js";
import { el, fill } from "../core/dom.js";
import { compute } from "../core/jobs.js";
import { ranked } from "../core/sums.js";
import { noticeList, noticesOf } from "../ui/notices.js";
import { Slot } from "../ui/slot.js";
import { AccountList } from "./accounts.js";
import { Banner } from "./banner.js";
import { isNarrow, policyForm, policyOf } from "./policy.js";

/**
 * Each page has an `element`, `clear()` and `show(run)`. A run is the margin of the whole book:
 * `{ book, policy, margins, notices, portfolios, stored }`, where `margins` is the answer of /v1/margin,
 * `portfolios` are those that it could margin, and `stored` stands for the market and policy in a request.
 * Unless the page `isOfWholeBook`, it also gets the chosen `portfolio` and its `result`.
 */
export class Workspace {
  #pages;
  #current = null;
  #upToDate = new Set();
  #loadBook = null;
  #book = null;
  #run = null;
  #chosen = null;
  #usual = null;
  #banner;
  #absent = el("div.stack");
  #accounts = new AccountList((id) => this.#choose(id));
  #policy = policyForm(() => this.#calculate());
  #slot = new Slot("Calculating margin", { form: this.#policy, beside: this.#accounts.element });
  #figures = el("div.stack.work", this.#policy.standing, this.#slot.element);

  constructor(pages, onForget) {
    this.#pages = pages;
    this.#banner = new Banner(onForget);
    fill(
      this.#slot.body,
      this.#absent,
      Object.values(pages).map((page) => page.element),
    );
    // On a phone the controls would push the figures out of sight.
    const open = !isNarrow() || this.#policy.blocked;
    const policy = el(
      "details.card",
      { open },
      el("summary", el("h2", "Margin policy")),
      this.#policy.element,
    );
    const sidebar = el("aside.stack", this.#accounts.element, policy);
    this.element = el("div.with-sidebar", this.#banner.element, sidebar, this.#figures);
  }

  /** Called whenever the address changes. */
  enter(name) {
    this.#current = this.#pages[name];
    for (const page of Object.values(this.#pages)) page.element.hidden = page !== this.#current;
    this.element.classList.toggle("whole-book", Boolean(this.#current.isOfWholeBook));
    this.#showCurrent();
  }

  /** Replaces the book with the one that `loadBook(signal)` gives. */
  open(loadBook) {
    this.close();
    this.#loadBook = loadBook;
    this.#calculate();
  }

  /** Takes the book away, with all its figures. Any `message` says why. */
  close(...message) {
    this.#loadBook = this.#book = null;
    this.#outdate();
    this.#banner.introduce(null);
    this.#slot.clear(message);
  }

  #outdate() {
    this.#run = null;
    this.#upToDate.clear();
    this.#banner.offerReport(null);
    for (const page of Object.values(this.#pages)) page.clear();
  }

  #calculate() {
    if (!this.#loadBook) return;
    this.#outdate();
    if (this.#policy.blocked) return this.#slot.clear();
    const policy = policyOf(this.#policy.values);
    const request = async (task) => {
      const book = this.#book ?? (await this.#loadBook(task.signal));
      task.signal.throwIfAborted();
      if (book !== this.#book) this.#introduce(book);
      return compute("margin", { ...book.request, policy }, task);
    };
    this.#slot.load(request, (margins) => this.#accept(policy, margins));
  }

  #introduce(book) {
    this.#book = book;
    this.#banner.introduce(book);
    // The account that was chosen in the last book is no fault of this one.
    if (this.#chosen !== null && !book.portfolio(setting("account"))) this.#setAccount(undefined);
    this.#usual = null;
  }

  #accept(policy, margins) {
    const book = this.#book;
    const results = ranked(margins.results, (result) => result.initial_margin);
    const portfolios = margins.results.map(({ id }) => book.portfolio(id));
    keepRecipe({ ...book.request, policy, portfolios: portfolios.slice(0, 1) });
    const stored = { matrices_id: margins.matrices_id };
    // With no account in the address, the largest is shown. A change of policy must not change which.
    if (setting("account") === undefined && this.#usual !== null && this.#usual !== results[0]?.id) {
      this.#setAccount(this.#usual);
    }
    this.#usual = results[0]?.id ?? null;
    this.#run = { book, policy, margins, notices: noticesOf(margins), portfolios, stored };
    this.#accounts.show(results, margins.refused ?? [], book);
    this.#banner.offerReport(this.#run);
    this.#showCurrent();
  }

  #setAccount(account) {
    changeSettings({ account }, { replace: true });
  }

  #choose(account) {
    changeSettings({ account });
    if (isNarrow()) this.#figures.scrollIntoView();
  }

  #showCurrent() {
    const [run, page, wanted] = [this.#run, this.#current, setting("account")];
    if (!run || this.element.hidden) return;
    const resultOf = (id) => run.margins.results.find((result) => result.id === id);
    const result = resultOf(wanted) ?? resultOf(this.#usual);
    if (!result) return (page.element.hidden = true);
    const reason = run.margins.refused?.find(({ id }) => id === wanted)?.reason;
    const why = reason ? "couldn't be margined" : "isn't in this book";
    const absent = {
      severity: "warning",
      message: `The account “${wanted}” ${why}, so the largest is shown. ${reason ?? ""}`,
    };
    fill(
      this.#absent,
      wanted !== undefined && wanted !== result.id && !page.isOfWholeBook && noticeList([absent]),
    );
    if (result.id !== this.#chosen) {
      for (const each of Object.values(this.#pages).filter(({ isOfWholeBook }) => !isOfWholeBook)) {
        each.clear();
        this.#upToDate.delete(each);
      }
    }
    this.#chosen = result.id;
    this.#accounts.mark(result.id);
    // A page that is out of sight waits: a backtest is too much work to run unseen.
    if (this.#upToDate.has(page) && !page.isCleared) return;
    this.#upToDate.add(page);
    page.show(page.isOfWholeBook ? run : { ...run, result, portfolio: run.book.portfolio(result.id) });
  }
}
