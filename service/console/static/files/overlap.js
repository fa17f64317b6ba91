// An account in two files is either a correction or a book in parts. Only the user knows which.

import { button, el } from "../core/dom.js";
import { counted, listed } from "../core/format.js";

const MOST_NAMED = 4;

/** The first two uploads that share accounts, other than the pairs whose keys are in `settled`. */
export function firstOverlap(uploads, reports, settled) {
  const holders = uploads
    .map((upload, at) => ({ upload, accounts: new Set(reports[at].accounts) }))
    .filter(({ accounts }) => accounts.size);
  for (const [at, later] of holders.entries()) {
    for (const earlier of holders.slice(0, at)) {
      const key = `${earlier.upload.key} ${later.upload.key}`;
      const { true: shared, false: others = [] } = Object.groupBy(earlier.accounts, (id) =>
        later.accounts.has(id),
      );
      if (shared && !settled.includes(key))
        return { key, earlier: earlier.upload, later: later.upload, shared, others };
    }
  }
  return null;
}

export function overlapQuestion({ key, earlier, later, shared, others }, { remove, addUp }) {
  return el(
    "div.notice.warning",
    { role: "alert" },
    el(
      "div.lines",
      el(
        "p",
        el(
          "strong",
          `${some(shared)} ${shared.length > 1 ? "are" : "is"} in both ${earlier.name} and ${later.name}.`,
        ),
      ),
      el("p", `Does ${later.name} correct the earlier file, or hold more positions?`),
      others.length > 0 &&
        el("p", `Replacing ${earlier.name} also removes ${some(others)}, which ${later.name} doesn't hold.`),
    ),
    el(
      "div.actions",
      button("button.primary", "Replace the earlier file", () => remove(earlier)),
      button("button", "Add them together", () => addUp(key)),
      button("button", "Leave out the later file", () => remove(later)),
    ),
  );
}

function some(accounts) {
  const names = accounts.map((id) => `“${id}”`);
  if (names.length > MOST_NAMED) names.push(counted(names.splice(MOST_NAMED - 1).length, "other account"));
  return listed(names);
}
