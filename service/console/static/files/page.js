// Makes a book of the user's files, and says how they were read.

import { Book, demoBook } from "../book/book.js";
import { post } from "../core/api.js";
import { el, fill } from "../core/dom.js";
import { counted, day } from "../core/format.js";
import { fieldGrid, liveForm } from "../ui/fields.js";
import { errorNotice, warningNotices, withCode } from "../ui/notices.js";
import { card } from "../ui/parts.js";
import { Slot } from "../ui/slot.js";
import { remedies } from "./remedies.js";
import { bookFields, bookTerms } from "./settings.js";
import { Upload, inferences, readAsBase64 } from "./upload.js";

export class FilesPage {
  #workspace;
  #uploads = [];
  #usingFiles = false;
  #fields = bookFields();
  #list = el("div.stack");
  #remarks = el("div.stack");
  #slot = new Slot("Reading the files", {
    describeError: (error, retry) => this.#refusal(error, retry),
    renderCode: (text) => this.#remedies()(text),
  });
  #picker = el("input", { type: "file", multiple: true, hidden: true, onchange: () => this.#takePicked() });
  #choose = el("button.primary", { type: "button", onclick: () => this.#picker.click() }, "Choose files");
  #reset = el("button", { type: "button", hidden: true, onclick: () => this.#keep([]) }, "Back to the demo");

  constructor(workspace) {
    this.#workspace = workspace;
    const settings = liveForm(() => this.#read(), fieldGrid(this.#fields));
    const dropZone = el(
      "div.drop-zone",
      el("h1", "Drop your files anywhere"),
      el("p.note", "Positions, price histories and any option chains: CSV, TSV or xlsx, as they were saved."),
      el("div.actions", this.#choose, this.#reset, this.#picker),
    );
    this.element = el(
      "div.with-sidebar.sidebar-last",
      el("div.stack", dropZone, this.#remarks, this.#slot.element, this.#list),
      el("aside", card("What the files don't say", "All of it is optional.", settings)),
    );
  }

  /** Adds files, or a promise of them. One with the name of an earlier file takes its place. */
  async add(files) {
    try {
      const read = async (file) => this.#upload(file.name, await readAsBase64(file));
      const added = await Promise.all((await files).map(read));
      const names = new Set(added.map(({ name }) => name));
      const replaced = this.#uploads.filter(({ name }) => names.has(name));
      this.#keep([...this.#uploads.filter((upload) => !replaced.includes(upload)), ...added]);
      fill(
        this.#remarks,
        warningNotices(replaced.map(({ name }) => `${name} replaced the file of that name.`)),
      );
    } catch (error) {
      fill(this.#remarks, el("p.notice.error", { role: "alert" }, `No file was added. ${error.message}`));
    }
  }

  #takePicked() {
    this.add([...this.#picker.files]);
    // Otherwise choosing the same file again, after mending it, would be no change.
    this.#picker.value = "";
  }

  #upload(name, base64) {
    const upload = new Upload(name, base64, {
      onChange: () => this.#read(),
      onRemove: () => this.#keep(this.#uploads.filter((other) => other !== upload)),
    });
    return upload;
  }

  #keep(uploads) {
    if (uploads.length < this.#uploads.length) this.#choose.focus();
    this.#uploads = uploads;
    this.#reset.hidden = !uploads.length;
    fill(this.#remarks);
    fill(
      this.#list,
      uploads.map(({ element }) => element),
    );
    this.#read();
  }

  #read() {
    if (!this.#uploads.length) {
      this.#slot.clear();
      if (this.#usingFiles) this.#workspace.open(demoBook);
      this.#usingFiles = false;
      return;
    }
    const request = { files: this.#uploads, ...bookTerms(this.#fields) };
    this.#slot.load(
      ({ signal }) => post("books", request, signal),
      (answer) => this.#accept(answer),
    );
  }

  #accept(answer) {
    const book = new Book(answer, { synthetic: false });
    const { portfolios, instruments } = book.request;
    const counts = `${counted(portfolios.length, "account")} and ${counted(instruments.length, "instrument")}`;
    this.#uploads.forEach((upload, index) => upload.showReport(answer.files[index], this.#remedies(upload)));
    fill(
      this.#slot.body,
      el(
        "div.notice.success",
        { role: "status" },
        el("p", `Read ${counts}, valued on ${day(book.today)}.`),
        el("a.button.primary", { href: "#margin" }, "See the margin"),
      ),
      answer.inferred.length > 0 &&
        card("Inferred about the book", null, inferences(answer.inferred, this.#remedies())),
    );
    this.#usingFiles = true;
    this.#workspace.open(() => book);
  }

  #refusal(error, retry) {
    const kept = this.#usingFiles ? "the last book that was read" : "the demo book";
    const reminder = el("p.note", `Until this is settled, the other pages show ${kept}.`);
    for (const upload of this.#uploads) upload.clearReport();
    if (!error.faults?.length) return [errorNotice(error, retry), reminder];
    const describe = ({ loc: [, field, index], message }) => {
      const upload = field === "files" ? this.#uploads[index] : undefined;
      upload?.markRefused();
      const subject = Object.hasOwn(this.#fields, field) && !message.includes("`") ? `\`${field}\`: ` : "";
      return el("p", withCode(subject + message, this.#remedies(upload)));
    };
    return [el("div.notice.error", { role: "alert" }, el("div.lines", error.faults.map(describe))), reminder];
  }

  #remedies(upload) {
    return remedies(this.#fields, this.#uploads, upload);
  }
}
