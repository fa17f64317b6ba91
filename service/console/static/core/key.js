// The API key: asked for when the service wants one, and kept until the tab closes.

import { el } from "./dom.js";

const ITEM = "clearrisk.key";
let asking = null;

export const storedKey = () => sessionStorage.getItem(ITEM);

/** Resolves to whether a key was given. Calls that are refused together share one dialog. */
export function askForKey({ refused }) {
  asking ??= new Promise((resolve) => {
    const input = el("input", { type: "password", required: true, pattern: "[ -~]*[!-~][ -~]*" });
    const dialog = keyDialog(input, refused);
    dialog.addEventListener("close", () => {
      const given = dialog.returnValue === "use";
      if (given) sessionStorage.setItem(ITEM, input.value.trim());
      dialog.remove();
      asking = null;
      resolve(given);
    });
    document.body.append(dialog);
    dialog.showModal();
  });
  return asking;
}

function keyDialog(input, refused) {
  const dialog = el("dialog.card", { "aria-label": "Sign in" });
  dialog.append(
    el(
      "form.stack",
      { method: "dialog" },
      el("h2", "This service needs an API key"),
      refused && el("p.notice.error", { role: "alert" }, "The service refused that key."),
      el("div.field", el("label", el("span", "API key"), input)),
      el("p.note", "It is kept in this tab until you close it."),
      el(
        "div.actions",
        el("button.primary", { value: "use" }, "Use this key"),
        el("button", { type: "button", onclick: () => dialog.close() }, "Cancel"),
      ),
    ),
  );
  return dialog;
}
