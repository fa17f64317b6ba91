// Errors and warnings, in the service's own words.

import { ApiError } from "../core/api.js";
import { el } from "../core/dom.js";
import { counted } from "../core/format.js";

const WARNINGS_IN_VIEW = 3;
const INVALID = 422;

/** The service names settings in backticks. `renderCode` makes the element for each. */
export function withCode(message, renderCode = (text) => el("code", text)) {
  return message.split(/`([^`]+)`/).map((part, index) => (index % 2 ? renderCode(part) : part));
}

export function errorNotice(error, retry) {
  const fromService = error instanceof ApiError;
  if (!fromService) console.error(error);
  return el(
    "div.notice.error",
    { role: "alert" },
    el(
      "p",
      withCode(fromService ? error.message : `The console failed: ${error.message}`),
      error.status >= 500 && error.requestId ? ` (Request ${error.requestId})` : null,
    ),
    error.status !== INVALID && el("button", { type: "button", onclick: retry }, "Try again"),
  );
}

export function warningNotices(warnings, renderCode) {
  if (!warnings.length) return null;
  const lines = [...new Set(warnings)].map((text) => el("p", withCode(text, renderCode)));
  const more = lines.splice(WARNINGS_IN_VIEW);
  return el(
    "div.notice.warning",
    { role: "status" },
    el(
      "div.lines",
      lines,
      more.length > 0 && el("details.lines", el("summary", counted(more.length, "more warning")), more),
    ),
  );
}
