// The accounts, largest margin first. Only a page of them is in the document, however many there are.

import { el, fill } from "../core/dom.js";
import { amount, quantity } from "../core/format.js";
import { barScale, card } from "../ui/parts.js";

const PAGE_SIZE = 50;
const SEARCH_FROM = 9;

export class AccountList {
  #onSelect;
  #ranked = [];
  #chosenId = null;
  #page = 0;
  #list = el("ol.accounts", { onkeydown: (event) => this.#step(event) });
  #total = el("strong");
  #range = el("span.note", { role: "status" });
  #previous = this.#turner("Previous accounts", "‹", -1);
  #next = this.#turner("Next accounts", "›", 1);
  #pager = el("div.spread", this.#range, el("div.actions", this.#previous, this.#next));
  #search = el("input", {
    type: "search",
    placeholder: "Find an account",
    "aria-label": "Find an account",
    oninput: () => this.#turnTo(0),
  });

  /** `onSelect` gets the account's place in the results. */
  constructor(onSelect) {
    this.#onSelect = onSelect;
    const total = el("p.spread.total", "All accounts", this.#total);
    this.element = card("Accounts by margin", null, this.#search, this.#list, this.#pager, total);
  }

  /** Selects the account of the same name as before, or else the largest. */
  show(results) {
    this.#ranked = results
      .map(({ id, initial_margin: margin }, place) => ({ id, margin, place, folded: id.toLowerCase() }))
      .sort((a, b) => b.margin - a.margin);
    this.#total.textContent = amount(this.#ranked.reduce((sum, { margin }) => sum + margin, 0));
    this.#search.hidden = this.#pager.hidden = results.length < SEARCH_FROM;
    this.#search.value = "";
    this.element.hidden = this.element.inert = false;
    const rank = Math.max(
      0,
      this.#ranked.findIndex(({ id }) => id === this.#chosenId),
    );
    this.#turnTo(Math.floor(rank / PAGE_SIZE));
    const button = this.#list.querySelectorAll("button")[rank % PAGE_SIZE];
    this.#list.scrollTop = button.offsetTop - this.#list.clientHeight / 2;
    this.#choose(this.#ranked[rank], button);
  }

  suspend() {
    this.element.inert = true;
  }

  clear() {
    this.element.hidden = true;
  }

  #turner(label, sign, step) {
    const onclick = () => this.#turnTo(this.#page + step);
    return el("button.small", { type: "button", "aria-label": label, onclick }, sign);
  }

  #turnTo(page) {
    const wanted = this.#search.value.trim().toLowerCase();
    const found = this.#ranked.filter(({ folded }) => folded.includes(wanted));
    const [start, end] = [page * PAGE_SIZE, Math.min((page + 1) * PAGE_SIZE, found.length)];
    const bar = barScale(0, this.#ranked[0].margin);
    this.#page = page;
    fill(
      this.#list,
      found.slice(start, end).map((account) => this.#row(account, bar)),
    );
    this.#list.scrollTop = 0;
    this.#makeTabStop(this.#list.querySelector("[aria-current=true]") ?? this.#list.querySelector("button"));
    this.#previous.disabled = start === 0;
    this.#next.disabled = end === found.length;
    this.#range.textContent = found.length
      ? `${quantity(start + 1)}–${quantity(end)} of ${quantity(found.length)}`
      : "No account has that name";
  }

  #row(account, bar) {
    const current = String(account.id === this.#chosenId);
    const button = el(
      "button",
      { type: "button", "aria-current": current, onclick: () => this.#choose(account, button) },
      el("span.name", { title: account.id }, account.id),
      el("span.number", amount(account.margin)),
      bar(0, account.margin),
    );
    return el("li", button);
  }

  #choose(account, button) {
    this.#chosenId = account.id;
    for (const each of this.#list.querySelectorAll("button"))
      each.setAttribute("aria-current", each === button);
    this.#makeTabStop(button);
    this.#onSelect(account.place);
  }

  // Tab passes the whole list in one stop, and the arrow keys move within it.
  #makeTabStop(button) {
    for (const each of this.#list.querySelectorAll("button")) each.tabIndex = each === button ? 0 : -1;
  }

  #step(event) {
    const sibling = { ArrowDown: "nextSibling", ArrowUp: "previousSibling" }[event.key];
    const button = sibling && event.target.closest("li")?.[sibling]?.firstChild;
    if (!button) return;
    event.preventDefault();
    this.#makeTabStop(button);
    button.focus();
  }
}
