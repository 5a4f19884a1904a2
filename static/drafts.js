// What a form holds, kept in the browser's tab so that a reload does not lose it.

import { findFields } from "./dom.js";

/** @typedef {Record<string, {value: string, isEdited: boolean}>} TypedFields By name, or else by id. */

/** @template Content */
export class Draft {
  isDiscarded = false;

  /** @param {string} name */
  constructor(name) {
    this.key = `form ${name}`;
    /** @type {Content | null} What was kept when the page was loaded. */
    this.found = JSON.parse(sessionStorage.getItem(this.key) ?? "null");
  }

  /** @param {Content} content */
  keep(content) {
    if (!this.isDiscarded) sessionStorage.setItem(this.key, JSON.stringify(content));
  }

  clear() {
    sessionStorage.removeItem(this.key);
  }

  /** Nothing more is kept after this. */
  discard() {
    this.isDiscarded = true;
    this.clear();
  }
}

/** Drafts and ticked sessions are one person's, and the next who signs in must not find them. */
export function keepToOnePerson() {
  const account = document.querySelector("form.account");
  if (!(account instanceof HTMLElement)) return;
  const person = account.dataset.person ?? "";
  if (sessionStorage.getItem("person") !== person) sessionStorage.clear();
  sessionStorage.setItem("person", person);
  account.addEventListener("submit", () => sessionStorage.clear());
}

/** @param {HTMLFormElement} form */
function keptFields(form) {
  return findFields(form, "[name], [data-kept]");
}

/**
 * @param {HTMLFormElement} form
 * @returns {TypedFields}
 */
export function typedIn(form) {
  return Object.fromEntries(
    keptFields(form).map((field) => [
      field.name || field.id,
      { value: field.value, isEdited: "edited" in field.dataset },
    ]),
  );
}

/**
 * @param {HTMLFormElement} form
 * @param {TypedFields} typed
 */
export function typeAgain(form, typed) {
  for (const field of keptFields(form)) {
    const kept = typed[field.name || field.id];
    if (!kept) continue;
    field.value = kept.value;
    if (kept.isEdited) field.dataset.edited = "";
  }
}
