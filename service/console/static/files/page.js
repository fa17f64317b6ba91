// Makes a book of the user's files, keeps them in the browser, and says how they were read.

import { Book, demoBook } from "../book/book.js";
import { forgetEarlierRuns } from "../clearing/changes.js";
import { button, el, fill } from "../core/dom.js";
import { counted, day } from "../core/format.js";
import { compute } from "../core/jobs.js";
import { forget, keep, recall } from "../core/storage.js";
import { LiveForm } from "../forms/live_form.js";
import { forgetTicket } from "../margin/what_if.js";
import { confirmed } from "../ui/dialog.js";
import { errorNotice, failure, noticeList, pageLink } from "../ui/notices.js";
import { card } from "../ui/parts.js";
import { Slot, waiting } from "../ui/slot.js";
import { firstOverlap, overlapQuestion } from "./overlap.js";
import { remedies } from "./remedies.js";
import { bookFields, bookTerms } from "./settings.js";
import { Upload, inferences, readFile } from "./upload.js";

const ACCEPTED =
  "Positions and price histories, with any option chains, rate curves, exchange rates, volatility surfaces and " +
  "corporate actions. They may be CSV, TSV, xlsx, JSON or Parquet, as they were saved or in gzip or zip.";

export class FilesPage {
  #workspace;
  #uploads = [];
  /** The pairs of files whose common accounts are to be added up. */
  #addedUp = [];
  #restored;
  /** Nothing is saved until what was kept has been restored. */
  #isOpen = false;
  #showsDemo = false;
  #settings = new LiveForm(bookFields(), { onChange: () => this.#read() });
  #list = el("div.stack");
  #remarks = el("div.stack");
  #mistakes = el("div.stack.mistakes");
  #unkept = el("div.stack");
  #slot = new Slot("Reading the files", {
    describeError: (error, retry) => this.#refusal(error, retry),
    renderCode: (text) => this.#remedies()(text),
    onCancel: () => this.#withhold("The reading of your files was cancelled."),
  });
  #picker = el("input", { type: "file", multiple: true, hidden: true, onchange: () => this.#takePicked() });
  #choose = button("button.primary", "Choose files", () => this.#picker.click());
  #reset = button("button", "Back to the demo", () => this.forget(), { hidden: true });

  constructor(workspace) {
    this.#workspace = workspace;
    const dropZone = el(
      "div.drop-zone",
      el("h1", "Drop your files anywhere"),
      el("p.note", ACCEPTED),
      el("div.actions", this.#choose, this.#reset, this.#picker),
      el("p.note", "This browser keeps the files and their settings until you go back to the demo."),
    );
    this.element = el(
      "div.with-sidebar.sidebar-last",
      el("div.stack", dropZone, this.#unkept, this.#remarks, this.#mistakes, this.#slot.element, this.#list),
      el(
        "aside",
        card(
          "What the files don't say",
          "All of it is optional, and none applies to the demo.",
          this.#settings.element,
        ),
      ),
    );
    workspace.close(waiting("Opening the book"));
    this.#restored = recall("book").then((kept) => {
      this.#restore(kept);
      this.#isOpen = true;
    });
  }

  /** Adds files, or a promise of them. One with the name of an earlier file takes its place. */
  async add(files) {
    try {
      const added = (await Promise.all((await files).map(readFile))).map((file) => this.#upload(file));
      await this.#restored;
      const names = new Set(added.map(({ name }) => name));
      const { true: replaced = [], false: others = [] } = Object.groupBy(this.#uploads, ({ name }) =>
        names.has(name),
      );
      this.#hold([...others, ...added]);
      const remark = ({ name }) => ({
        severity: "warning",
        message: `${name} replaced the file of that name.`,
      });
      fill(this.#remarks, noticeList(replaced.map(remark)));
    } catch (error) {
      fill(this.#remarks, failure(el("p", `No file was added. ${error.message}`)));
    }
  }

  /** Asks first. */
  async forget() {
    const what = "Your files, their settings, the ticket and any earlier run are removed from this browser.";
    if (!(await confirmed("Go back to the demo?", what, "Forget my files"))) return;
    forgetTicket();
    await forgetEarlierRuns();
    this.#showsDemo = false;
    this.#restore();
  }

  #restore({ files = [], settings = {}, addedUp = [] } = {}) {
    this.#settings.restore(settings);
    this.#addedUp = addedUp;
    this.#hold(files.map((file) => this.#upload(file)));
  }

  #takePicked() {
    this.add([...this.#picker.files]);
    // Otherwise choosing the same file again, after mending it, would be no change.
    this.#picker.value = "";
  }

  #upload(file) {
    const upload = new Upload(file, { onChange: () => this.#read(), onRemove: () => this.#remove(upload) });
    return upload;
  }

  #remove(upload) {
    this.#hold(this.#uploads.filter((other) => other !== upload));
    this.#choose.focus({ preventScroll: true });
  }

  #hold(uploads) {
    this.#uploads = uploads;
    fill(this.#remarks);
    fill(
      this.#list,
      uploads.map(({ element }) => element),
    );
    this.#read();
  }

  async #save() {
    const kept = {
      files: this.#uploads.map((upload) => upload.kept),
      settings: this.#settings.texts,
      addedUp: this.#addedUp,
    };
    this.#reset.hidden = !kept.files.length && !Object.values(kept.settings).some(Boolean);
    fill(this.#unkept);
    if (!this.#isOpen) return;
    try {
      await (this.#reset.hidden ? forget("book") : keep("book", kept));
    } catch {
      // An older copy must not come back as if it were this one.
      forget("book").catch(() => {});
      const message = "This browser has no room for the files, or doesn't allow it. A reload will lose them.";
      if (kept.files.length) fill(this.#unkept, noticeList([{ severity: "warning", message }]));
    }
  }

  #read() {
    this.#save();
    fill(
      this.#mistakes,
      this.#forms().map((form) => form.standing),
    );
    if (!this.#uploads.length) {
      this.#slot.clear();
      if (!this.#showsDemo) this.#workspace.open(demoBook);
      this.#showsDemo = true;
      return;
    }
    this.#showsDemo = false;
    if (this.#forms().some((form) => form.blocked)) {
      this.#slot.clear();
      return this.#withhold("A setting of your files needs correcting.");
    }
    const request = { files: this.#uploads, ...bookTerms(this.#settings.values) };
    const read = (task) => {
      this.#workspace.close(waiting("Reading your files"));
      return compute("book", request, task);
    };
    this.#slot.load(read, (answer) => this.#accept(answer));
  }

  #accept(answer) {
    this.#uploads.forEach((upload, index) => upload.showReport(answer.files[index], this.#remedies(upload)));
    const overlap = firstOverlap(this.#uploads, answer.files, this.#addedUp);
    if (overlap) return this.#ask(overlap);
    const book = new Book(answer, { synthetic: false });
    const { portfolios, instruments } = book.request;
    const counts = `${counted(portfolios.length, "account")} and ${counted(instruments.length, "instrument")}`;
    const mistaken = this.#forms().flatMap((form) => form.mistaken);
    for (const { name } of mistaken) {
      book.notices.push({
        severity: "warning",
        message: `“${name}” on the Files page needs correcting, and what it holds is not used.`,
      });
    }
    fill(
      this.#slot.body,
      el(
        mistaken.length ? "div.notice" : "div.notice.success",
        { role: "status" },
        el("p", `Read ${counts}, valued on ${day(book.today)}.`),
        pageLink("margin", "See the margin", "a.button.primary"),
      ),
      answer.inferred.length > 0 &&
        card("Inferred about the book", null, inferences(answer.inferred, this.#remedies())),
    );
    this.#workspace.open(() => book);
  }

  #ask(overlap) {
    const addUp = (key) => {
      this.#addedUp.push(key);
      this.#read();
    };
    this.#slot.clear(overlapQuestion(overlap, { remove: (upload) => this.#remove(upload), addUp }));
    this.#withhold("An account is in two of your files, and you have yet to say what that means.");
  }

  #refusal(error, retry) {
    const uploadOf = ({ loc: [field, index] }) => (field === "files" ? this.#uploads[index] : undefined);
    for (const upload of this.#uploads) upload.clearReport();
    for (const fault of error.faults ?? []) uploadOf(fault)?.markRefused();
    this.#withhold("Your files couldn't be read.");
    return errorNotice(error, retry, Object.values(this.#settings.fields), (fault) =>
      this.#remedies(uploadOf(fault)),
    );
  }

  /** No other page may go on showing the book that these files were to replace. */
  #withhold(reason) {
    this.#workspace.close(
      failure(el("p", `No figures are shown. ${reason}`), pageLink("files", "Go to the files", "a.button")),
    );
  }

  #forms() {
    return [this.#settings, ...this.#uploads.flatMap((upload) => upload.forms)];
  }

  #remedies(upload) {
    return remedies(this.#settings, this.#uploads, upload);
  }
}
