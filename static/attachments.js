// The attachments in the form of a measurement.

import { Refusal } from "./api.js";
import { byId, checked, element, quietButton } from "./dom.js";
import { prepare } from "./form_sending.js";
import { StoredFile } from "./stored_file.js";

/** @import { Schemas } from "#types/api" */
/** @import { SavedFile } from "./stored_file.js" */

/** @typedef {{file: StoredFile, caption: HTMLInputElement, state: HTMLElement}} Attached */

const picker = byId("attach", HTMLInputElement);
const list = byId("attached", HTMLElement);
const form = checked(picker.form, HTMLFormElement);

/** @param {File} file */
export function isAttachment(file) {
  return /\.(jpe?g|png|pdf)$/i.test(file.name);
}

export class Attachments {
  /** @type {Attached[]} */
  attached = [];

  /**
   * @param {() => string} lab
   * @param {() => void} onChange
   */
  constructor(lab, onChange) {
    this.lab = lab;
    this.onChange = onChange;
    picker.onchange = () => {
      this.add([...(picker.files ?? [])]);
      picker.value = "";
    };
  }

  /** @param {File[]} files */
  add(files) {
    for (const content of files) this.addLine({ name: content.name, content }, content.name);
    this.store();
  }

  /**
   * @param {ConstructorParameters<typeof StoredFile>[0]} known
   * @param {string} words
   */
  addLine(known, words) {
    const remove = quietButton("Remove");
    const caption = element("input", { value: words, required: true });
    const state = element("small", { role: "status" });
    const line = element("label", { className: "inline" }, "Caption", caption, remove, state);
    const attached = { file: new StoredFile(known), caption, state };
    remove.onclick = () => {
      this.attached = this.attached.filter((other) => other !== attached);
      line.remove();
      this.store();
    };
    this.attached.push(attached);
    list.append(line);
  }

  /** Stores what the lab does not have yet. The form waits for that before it is sent. */
  store() {
    prepare(form, "attachments", async () => {
      const failures = await Promise.all(this.attached.map((one) => this.storeOne(one)));
      const failure = failures.find(Boolean);
      if (failure) throw failure;
    });
    this.onChange();
  }

  /** @param {Attached} attached */
  async storeOne({ file, caption, state }) {
    state.textContent = "Uploading…";
    try {
      await file.storeIn(this.lab());
      state.textContent = "";
      // A reload from now on finds the stored file.
      form.dispatchEvent(new Event("input"));
      return undefined;
    } catch (error) {
      const { message } = Refusal.from(error);
      state.textContent = `Not stored. ${message}`;
      return new Refusal(`${file.name} is not stored. ${message}`, { target: caption });
    }
  }

  save() {
    return this.attached.map(({ file, caption }) => ({ ...file.save(), caption: caption.value }));
  }

  /** @param {(SavedFile & {caption: string})[]} saved */
  restore(saved) {
    this.attached = [];
    list.replaceChildren();
    for (const { caption, ...file } of saved) this.addLine(file, caption);
  }

  /** @returns {Schemas["NewAttachment"][]} Call it once the form is prepared. */
  list() {
    return this.attached.map(({ file, caption }) => ({
      file_id: file.id ?? "",
      caption: caption.value,
    }));
  }
}
