// A table that a form takes from a file or from pasted text. The server reads it.

import { get, Refusal, storeFile } from "./api.js";
import { data, element, find, findAll, findFields } from "./dom.js";

/** @import { Schemas } from "#types/api" */

/** @type {WeakMap<Element, object>} The stored table that each fieldset began with. */
const storedTables = new WeakMap();

/** @param {Element} fieldset */
function fileInput(fieldset) {
  return find(fieldset, "[type=file]", HTMLInputElement);
}

/** @param {Element} fieldset */
function textArea(fieldset) {
  return find(fieldset, "textarea", HTMLTextAreaElement);
}

/** @param {HTMLElement} fieldset */
function labelOf(fieldset) {
  return fieldset.dataset.label ?? "The table";
}

/**
 * @param {HTMLElement} fieldset
 * @returns {File | undefined} The chosen file, or else the pasted text as a file.
 */
export function tableFile(fieldset) {
  const chosen = fileInput(fieldset).files?.[0];
  if (chosen) return chosen;
  const pasted = textArea(fieldset).value;
  return pasted.trim() ? new File([pasted], `${labelOf(fieldset)} (pasted).txt`) : undefined;
}

/**
 * Shows a stored table as text to edit. While that is unchanged, the table keeps its own file.
 * @param {Element} fieldset
 * @param {{text: string, content: object}} table
 */
export function startFromTable(fieldset, { text, content }) {
  const area = textArea(fieldset);
  area.defaultValue = text;
  area.rows = Math.min(10, text.split("\n").length);
  storedTables.set(fieldset, content);
}

/** @param {Element} fieldset */
function hasTypedText(fieldset) {
  const { value, defaultValue } = textArea(fieldset);
  return value.trim() !== "" && value !== defaultValue;
}

/**
 * Has the server read a table, with the same code that reads instruments' files.
 * @param {HTMLFieldSetElement} fieldset
 * @param {string} fileId
 */
export async function readTable(fieldset, fileId) {
  const options = new URLSearchParams({ with_notes: "true" });
  for (const field of findFields(fieldset, "[data-option]")) {
    options.append(data(field, "option"), field.value);
  }
  const kind = fieldset.dataset.table;
  const address = kind === "field-map" ? `field-map?${options}` : `table?kind=${kind}&${options}`;
  try {
    return /** @type {(Schemas["Table"] | Schemas["MapFile"]) & {notes: string[]}} */ (
      await get(`/api/v1/files/${fileId}/${address}`)
    );
  } catch (error) {
    const refusal = Refusal.from(error);
    const [option] = findFields(fieldset, `[data-option="${refusal.field}"]`);
    refusal.target = option ?? fileInput(fieldset);
    throw refusal;
  }
}

/**
 * Refuses a fieldset in which something that the user gave would not be sent.
 * @param {HTMLFieldSetElement} fieldset
 */
function requireOneSource(fieldset) {
  const pasted = textArea(fieldset);
  if (fileInput(fieldset).files?.length && hasTypedText(fieldset)) {
    const message = `${labelOf(fieldset)}: there is both a file and pasted text. Remove the pasted text to use the file.`;
    throw new Refusal(message, { target: pasted });
  }
  const typed = findAll(fieldset, "input[name]:enabled", HTMLInputElement);
  const isWanted =
    "required" in fieldset.dataset ||
    typed.some((field) => "edited" in field.dataset && field.value);
  if (isWanted && !tableFile(fieldset)) {
    const message = `${labelOf(fieldset)}: choose a file, or paste the table.`;
    throw new Refusal(message, { target: fileInput(fieldset) });
  }
}

/**
 * Stops the form once, so that the user sees what the table lacks or leaves out before it is saved.
 * @param {HTMLFieldSetElement} fieldset
 * @param {string[]} notes
 */
function requireSeen(fieldset, notes) {
  const words = notes.join(" ");
  const shown = fieldset.querySelector(".table-notes");
  if ((shown?.textContent ?? "") === words) return;
  shown?.remove();
  if (!words) return;
  fieldset.append(element("p", { className: "notice warn wide table-notes" }, words));
  throw new Refusal(
    `${labelOf(fieldset)}: please check. ${words} If that is right, press the button again.`,
  );
}

/**
 * Stores the fieldset's table, if it has one.
 * @param {HTMLFieldSetElement} fieldset
 * @param {string} [labId]
 * @returns {Promise<object>} The fields that the table adds to the request.
 */
export async function storeTable(fieldset, labId) {
  requireOneSource(fieldset);
  const file = tableFile(fieldset);
  if (!file) return {};
  const isUnchanged = !fileInput(fieldset).files?.length && !hasTypedText(fieldset);
  if (isUnchanged) return storedTables.get(fieldset) ?? {};
  const fileId = await storeFile(file, labId);
  const { notes, ...table } = await readTable(fieldset, fileId);
  requireSeen(fieldset, notes);
  return { ...table, file_id: fileId };
}
