// Turns the settings that a message names, such as `date_order=day_first`, into buttons.

import { el } from "../core/dom.js";

// These may be meant for another file than the one that the message is about.
const OF_ANY_FILE = ["kind", "underlying"];

/** A `renderCode` for messages about `upload`, or about the whole book where that is undefined. */
export function remedies(bookFields, uploads, upload) {
  return (text) => {
    const [name, value] = text.split(/=(.*)/s);
    const owner = [bookFields, upload?.fields ?? {}].find((fields) => Object.hasOwn(fields, name));
    const button = (onclick) => el("button.remedy", { type: "button", onclick }, text);
    if (OF_ANY_FILE.includes(name)) return button(() => uploads.forEach((each) => each.showOptions()));
    if (!owner) return el("code", text);
    return button(() => {
      if (owner !== bookFields) upload.showOptions();
      settle(owner[name].control, value);
    });
  };
}

/** Applies a value that is complete as it stands, and otherwise leaves the user in the field. */
function settle(control, value) {
  control.focus();
  if (control.type === "checkbox") control.checked = true;
  else if (value && ["select-one", "date"].includes(control.type)) control.value = value;
  else return;
  control.form.requestSubmit();
}
