// Errors and notices, in the console's words where the API's would mislead.

import { addressOf } from "../core/address.js";
import { ApiError } from "../core/api.js";
import { button, el } from "../core/dom.js";
import { counted, inWords } from "../core/format.js";

const INVALID = 422;
const SEVERITIES = [
  { severity: "serious", title: "Serious", inView: 5, noun: "more serious notice" },
  { severity: "warning", title: "Warning", inView: 3, noun: "more warning" },
  { severity: "info", title: "Note", inView: 0, noun: "note" },
];
// The API takes decimals, where the forms take percentages.
const ABOUT_DECIMALS = / ?It is a decimal[^%]*%\./g;
const API_NAMES =
  /\b(horizon_days|floor_days|long_run|valuation_date|dividend_yield|daily_volume|average_so_far|upper_bound|stress_period|offset_cap|per_contract|short_option_minimum)\b(?![`=])/g;

export function inFormWords(message) {
  const text = message
    .replace(ABOUT_DECIMALS, "")
    .replace("`refused` says why", "choose a refused account to see why")
    .replace(/^Input should/, "It should")
    .replace(API_NAMES, (name) => name.replaceAll("_", " "));
  return text.replace(/^[a-z]+ (?=must|is|should|times)/, inWords);
}

/** The service names settings in backticks. `renderCode` makes the element for each. */
export function withCode(message, renderCode = (text) => el("code", text)) {
  return inFormWords(message)
    .split(/`([^`]+)`/)
    .map((part, index) => (index % 2 ? renderCode(part) : part));
}

export const pageLink = (page, text, selector = "a") =>
  el(selector, { href: addressOf(page), "data-page": page }, text);

export const failure = (...content) => el("div.notice.error", { role: "alert" }, content);

/** A fault that lies in one of the `fields` is shown beside it too. `codeFor(fault)` gives a `renderCode`. */
export function errorNotice(error, retry, fields = [], codeFor = () => undefined) {
  if (!(error instanceof ApiError)) {
    console.error(error);
    return failure(el("p", `The console failed: ${error.message}`), button("button", "Try again", retry));
  }
  const faults = error.faults.length ? error.faults : [{ loc: [], message: error.message }];
  const reference = error.status >= 500 && error.requestId ? ` (Request ${error.requestId})` : null;
  const owners = faults.map((fault) => fields.find((field) => field.takes(fault)));
  const lines = faults.map((fault, at) => {
    const subject = owners[at]?.name ?? (fault.message.includes(fault.subject) ? null : fault.subject);
    return el("p", subject && `${subject}: `, withCode(fault.message, codeFor(fault)), reference);
  });
  const field = owners.find(Boolean);
  return failure(
    el("div.lines", [...new Map(lines.map((line) => [line.textContent, line])).values()]),
    field && button("button", "Show me", () => field.focus()),
    error.status !== INVALID && button("button", "Try again", retry),
  );
}

/** An answer's notices, each once. A warning that has no notice counts as one of that severity. */
export function noticesOf({ warnings = [], notices = [] }) {
  const plain = warnings.map((message) => ({ message, severity: "warning" }));
  return [...new Map([...plain, ...notices].map((notice) => [notice.message, notice])).values()];
}

/** The gravest come first. Long lists and mere notes are folded. */
export function noticeList(notices, renderCode) {
  return SEVERITIES.map(({ severity, title, inView, noun }) => {
    const lines = notices
      .filter((notice) => notice.severity === severity)
      .map(({ message, code }) => el("p", { title: code }, withCode(message, renderCode)));
    if (!lines.length) return null;
    const more = lines.length > inView + 1 ? lines.splice(inView) : [];
    return el(
      `div.notice.${severity}`,
      { role: "status" },
      el("strong.severity", title),
      el(
        "div.lines",
        lines,
        more.length > 0 && el("details.lines", el("summary", counted(more.length, noun)), more),
      ),
    );
  });
}
