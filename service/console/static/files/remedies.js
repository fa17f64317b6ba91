// Turns the settings that a message names, such as `date_order=day_first`, into buttons.

import { button, el } from "../core/dom.js";

// These may be meant for another file than the one that the message is about.
const OF_ANY_FILE = ["kind", "underlying"];

/** A `renderCode` for messages about `upload`, or about the whole book where that is undefined. */
export function remedies(bookForm, uploads, upload) {
  return (text) => {
    const [name, value] = text.split(/=(.*)/s);
    const remedy = (action) => button("button.remedy", text, action);
    if (OF_ANY_FILE.includes(name) && (value || !upload))
      return remedy(() => uploads.forEach((each) => each.showOptions()));
    if (upload?.has(name)) return remedy(() => settle(upload.form, name, value));
    return Object.hasOwn(bookForm.fields, name)
      ? remedy(() => settle(bookForm, name, value))
      : el("code", text);
  };
}

/** Applies a value that is complete as it stands, and otherwise leaves the user in the field. */
function settle(form, name, value) {
  const field = form.fields[name];
  field.focus();
  if (field.control.type === "checkbox") form.enter(field, "on");
  else if (value && ["select-one", "date"].includes(field.control.type)) form.enter(field, value);
}
