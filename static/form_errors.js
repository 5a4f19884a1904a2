// A refusal as its form shows it: under the label of its field, and never with a field's path.

import { Refusal } from "./api.js";
import { element, findAll, findFields } from "./dom.js";

/**
 * The field that a path in the request came from. That of a table is its file.
 * @param {HTMLFormElement} form
 * @param {string} [path]
 */
function fieldAt(form, path) {
  if (!path) return undefined;
  /** @param {string} outer @param {string} inner */
  const holds = (outer, inner) =>
    inner.startsWith(outer) && /^([.[]|$)/.test(inner.slice(outer.length));
  const fields = findFields(form, "[name]:enabled:not([type=hidden]), [data-stores]");
  const pathOf = (/** @type {(typeof fields)[0]} */ field) => field.dataset.stores ?? field.name;
  const named =
    fields.find((field) => pathOf(field) === path) ??
    fields.find((field) => holds(pathOf(field), path)) ??
    fields.find((field) => holds(path, pathOf(field)));
  const tables = findAll(form, "fieldset[data-table]:enabled", HTMLFieldSetElement);
  const table = tables.find(({ dataset }) => dataset.path && holds(dataset.path, path));
  return named ?? (table && findFields(table, "[type=file]")[0]);
}

/** @param {HTMLElement} [field] */
function labelOf(field) {
  const table = field?.matches("[type=file]") ? field.closest("[data-table]") : null;
  const own = field?.dataset.label ?? field?.closest("label")?.firstChild?.textContent;
  return (table?.getAttribute("data-label") ?? own)?.trim().replace(/\s+/g, " ");
}

/**
 * @param {HTMLFormElement} form
 * @param {Refusal} error
 */
export function messageFor(form, error) {
  // A refusal that a script made names its place by itself.
  const label = error.place && (labelOf(error.target ?? fieldAt(form, error.field)) || error.place);
  return label ? `${label}: ${error.message}` : error.message;
}

/**
 * Shows the error above the form's buttons, and marks its field.
 * @param {HTMLFormElement} form
 * @param {unknown} thrown
 */
export function showError(form, thrown) {
  clearErrors(form);
  const error = Refusal.from(thrown);
  const field = error.target ?? fieldAt(form, error.field);
  const alert = element(
    "p",
    { className: "notice bad wide", role: "alert" },
    messageFor(form, error),
  );
  const buttons = [...form.querySelectorAll(".actions")].at(-1) ?? form.lastElementChild;
  buttons?.before(alert);
  const details = field?.closest("details");
  if (details) details.open = true;
  field?.setAttribute("aria-invalid", "true");
  field?.focus({ preventScroll: true });
  alert.scrollIntoView({ block: "nearest" });
}

/** @param {HTMLFormElement} form */
export function clearErrors(form) {
  for (const message of form.querySelectorAll("[role=alert]")) message.remove();
  for (const field of form.querySelectorAll("[aria-invalid]"))
    field.removeAttribute("aria-invalid");
}
