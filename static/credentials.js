// Confirming who you are before a form is sent.

import { request } from "./api.js";
import { findAll, findFields } from "./dom.js";
import { Draft, typeAgain, typedIn } from "./drafts.js";

/** @param {HTMLFormElement} form */
export async function confirmIdentity(form) {
  const fields = findFields(form, "[data-credential]:enabled");
  if (fields.length === 0) return;
  const credentials = Object.fromEntries(
    fields.map((field) => [field.dataset.credential, field.value]),
  );
  await request("POST", "/parts/account/confirmation", credentials);
}

/**
 * A confirmation lasts a few minutes, and may have lapsed while the form was being filled in.
 * @param {HTMLFormElement} form
 * @param {Error} refusal
 */
export function askAgainIfLapsed(form, refusal) {
  if (!/confirm who you are/i.test(refusal.message)) return;
  form.querySelector("[data-confirmed]")?.remove();
  for (const fieldset of findAll(form, "[data-credentials]", HTMLFieldSetElement)) {
    fieldset.hidden = false;
    fieldset.disabled = false;
  }
}

/**
 * Single sign-on confirms on another site. The form is filled in again on the way back.
 * @param {HTMLFormElement} form
 */
export function keepOverSignOn(form) {
  if (!form.querySelector("[data-credentials]")) return;
  /** @type {Draft<import("./drafts.js").TypedFields>} */
  const draft = new Draft(`${location.pathname} ${form.id}`);
  if (draft.found) typeAgain(form, draft.found);
  draft.clear();
  for (const link of findAll(document, "a.confirm", HTMLAnchorElement)) {
    link.addEventListener("click", () => {
      const typed = Object.entries(typedIn(form)).filter(([, field]) => field.isEdited);
      draft.keep(Object.fromEntries(typed));
    });
  }
}
