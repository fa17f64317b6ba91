// The accounts, largest margin first. Only a page of them is in the document, however many there are.

import { el, fill } from "../core/dom.js";
import { amount, quantity } from "../core/format.js";
import { sum } from "../core/sums.js";
import { barScale, card } from "../ui/parts.js";
import { csvButton } from "../ui/table.js";

const PAGE_SIZE = 50;
const SEARCH_FROM = 9;

export class AccountList {
  #onSelect;
  #ranked = [];
  #chosenId = null;
  #results = [];
  #book = null;
  #page = 0;
  #list = el("ol.accounts", { onkeydown: (event) => this.#step(event) });
  #total = el("p.spread.total");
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

  /** `onSelect` gets the account's id. */
  constructor(onSelect) {
    this.#onSelect = onSelect;
    const save = el(
      "div.spread",
      el("span"),
      csvButton("Margin by account", () => this.#saved(), { alone: true }),
    );
    this.element = card("Accounts by margin", null, this.#search, this.#list, this.#pager, this.#total, save);
  }

  /** `results` are ranked. Accounts that were `refused` have no margin, and are listed before them. */
  show(results, refused, book) {
    this.#results = [...refused, ...results];
    this.#book = book;
    this.#ranked = this.#results.map(({ id, initial_margin: margin }) => {
      const { member = "" } = book.portfolio(id);
      return { id, margin, folded: `${id}\n${member}`.toLowerCase() };
    });
    const total = el("strong", amount(sum(results, (result) => result.initial_margin)));
    fill(this.#total, refused.length ? "Those margined" : "All accounts", total);
    this.#search.hidden = this.#pager.hidden = this.#ranked.length < SEARCH_FROM;
    this.#search.value = "";
    this.#chosenId = null;
    this.#turnTo(0);
  }

  /** Marks the chosen account, and brings it into view. */
  mark(id) {
    if (id === this.#chosenId) return;
    this.#chosenId = id;
    const buttonOf = () => [...this.#list.querySelectorAll("button")].find(({ value }) => value === id);
    if (!buttonOf()) {
      this.#search.value = "";
      this.#turnTo(Math.floor(this.#ranked.findIndex((account) => account.id === id) / PAGE_SIZE));
    }
    const [list, button] = [this.#list, buttonOf()];
    for (const each of list.querySelectorAll("button")) each.setAttribute("aria-current", each === button);
    this.#makeTabStop(button);
    const top = button.offsetTop - list.scrollTop;
    if (top < 0 || top > list.clientHeight) list.scrollTop = button.offsetTop - list.clientHeight / 2;
  }

  #saved() {
    const parts = Object.keys(this.#results.at(-1).components ?? {});
    const row = ({ id, initial_margin: margin, components, value, var: valueAtRisk, es }) => [
      id,
      this.#book.portfolio(id).member,
      margin,
      ...parts.map((part) => components?.[part]),
      value,
      valueAtRisk,
      es,
    ];
    return [
      ["account", "member", "initial_margin", ...parts, "value", "var", "es"],
      ...this.#results.map(row),
    ];
  }

  #turner(label, sign, step) {
    const onclick = () => this.#turnTo(this.#page + step);
    return el("button.small", { type: "button", "aria-label": label, onclick }, sign);
  }

  #turnTo(page) {
    const wanted = this.#search.value.trim().toLowerCase();
    const found = this.#ranked.filter(({ folded }) => folded.includes(wanted));
    const [start, end] = [page * PAGE_SIZE, Math.min((page + 1) * PAGE_SIZE, found.length)];
    const bar = barScale(0, this.#ranked.find(({ margin }) => margin !== undefined)?.margin ?? 0);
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

  #row({ id, margin }, bar) {
    const button = el(
      "button",
      {
        type: "button",
        value: id,
        "aria-current": String(id === this.#chosenId),
        onclick: () => this.#onSelect(id),
      },
      el("span.name", { title: id }, id),
      margin === undefined ? el("span.worse", "Refused") : el("span.number", amount(margin)),
      bar(0, margin ?? 0),
    );
    return el("li", button);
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
