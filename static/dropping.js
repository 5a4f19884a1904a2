// Files that are dropped anywhere on a page.

import { labelAround } from "./dom.js";

/** The same names as in `formats::names::is_system_file`. */
const SYSTEM_FILE = /^([.~]|(eh)?thumbs\.db$|desktop\.ini$)/i;

/** @param {File} file */
export function isSystemFile(file) {
  return SYSTEM_FILE.test(file.name);
}

/**
 * A file that is dropped on a field for files goes to that field. Any other goes to `picker`.
 * @param {HTMLInputElement} picker
 */
export function takeDrops(picker) {
  /** @param {DragEvent} event */
  const fieldUnder = ({ target }) => {
    const label = target instanceof Element ? target.closest("label") : null;
    const field = label?.querySelector("[type=file]");
    return field instanceof HTMLInputElement ? field : picker;
  };
  for (const name of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    document.addEventListener(name, (event) => {
      const transfer = event.dataTransfer;
      // Text that is dragged between fields is left to the browser.
      if (!transfer?.types.includes("Files")) return;
      event.preventDefault();
      const field = fieldUnder(event);
      labelAround(picker).classList.toggle("over", name === "dragover" && field === picker);
      if (name !== "drop") return;
      field.files = transfer.files;
      field.dispatchEvent(new Event("change", { bubbles: true }));
    });
  }
}
