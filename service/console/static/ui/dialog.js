// A question that must be answered before anything is lost.

import { el } from "../core/dom.js";

/** Resolves to whether the user chose the `action`. */
export function confirmed(question, explanation, action) {
  const choices = el(
    "div.actions",
    el("button.primary", { value: "yes" }, action),
    el("button", { value: "no", autofocus: true }, "Cancel"),
  );
  const form = el("form.stack", { method: "dialog" }, el("h2", question), el("p", explanation), choices);
  const dialog = el("dialog.card", { "aria-label": question }, form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    }),
  );
}
