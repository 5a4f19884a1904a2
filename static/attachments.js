// The attachments in the form of a measurement.

import { storeFile } from "./api.js";
import { byId, checked, data, element, find, findAll, quietButton } from "./dom.js";
import { showError } from "./forms.js";

/** @import { Schemas } from "#types/api" */

const picker = byId("attach", HTMLInputElement);
const attached = byId("attached", HTMLElement);

export class Attachments {
  /**
   * @param {() => string} lab
   * @param {() => void} onChange
   */
  constructor(lab, onChange) {
    this.onChange = onChange;
    picker.onchange = async () => {
      try {
        for (const file of [...(picker.files ?? [])]) {
          this.add({ file_id: await storeFile(file, lab()), caption: file.name });
        }
      } catch (error) {
        showError(checked(picker.form, HTMLFormElement), error);
      }
      picker.value = "";
      onChange();
    };
  }

  /** @param {Schemas["NewAttachment"]} attachment */
  add({ file_id, caption }) {
    const remove = quietButton("Remove");
    const input = element("input", { value: caption, required: true });
    const line = element("label", { className: "inline" }, "Caption", input, remove);
    line.dataset.file = file_id;
    remove.onclick = () => {
      line.remove();
      this.onChange();
    };
    attached.append(line);
  }

  /** @param {Schemas["NewAttachment"][]} attachments */
  restore(attachments) {
    attached.replaceChildren();
    for (const attachment of attachments) this.add(attachment);
  }

  /** @returns {Schemas["NewAttachment"][]} */
  list() {
    return findAll(attached, "label", HTMLElement).map((line) => ({
      file_id: data(line, "file"),
      caption: find(line, "input", HTMLInputElement).value,
    }));
  }
}
