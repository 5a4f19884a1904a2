// When a form is sent: after everything that it waits for, and only once.

import { findAll } from "./dom.js";
import { clearErrors, showError } from "./form_errors.js";

/** @type {WeakMap<HTMLFormElement, Map<string, {start: () => Promise<void>, ended: Promise<boolean>}>>} */
const preparations = new WeakMap();

/**
 * Starts work that changes what the form sends, such as fetching a product's size. The form is not
 * sent before the work has succeeded, and sending tries it again if it has failed.
 * @param {HTMLFormElement} form
 * @param {string} name Later work of the same name takes this one's place.
 * @param {() => Promise<void>} start
 */
export function prepare(form, name, start) {
  const ended = start().then(
    () => true,
    () => false,
  );
  preparations.set(form, (preparations.get(form) ?? new Map()).set(name, { start, ended }));
}

/**
 * Throws if some work fails a second time.
 * @param {HTMLFormElement} form
 */
export async function prepared(form) {
  const all = preparations.get(form) ?? new Map();
  // One piece of work may start another, which then joins the map.
  while (all.size > 0) {
    const [[name, work]] = all;
    if (!(await work.ended) && all.get(name) === work) await work.start();
    if (all.get(name) === work) all.delete(name);
  }
}

/**
 * The page is about to be left, or shows a secret. A second click would make a second record.
 * @param {HTMLFormElement} form
 */
function close(form) {
  form.dataset.sent = "";
  for (const button of findAll(form, "button:not([type=button])", HTMLButtonElement)) {
    button.disabled = true;
  }
  // The Back button would otherwise bring the closed form back.
  addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
}

/**
 * Runs `send` on submit, and shows what it throws. Once it has succeeded, the form is closed.
 * @param {HTMLFormElement} form
 * @param {(submitter: ?HTMLElement) => Promise<void>} send
 */
export function onSubmit(form, send) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.ariaBusy || "sent" in form.dataset) return;
    if (form.dataset.confirm && !confirm(form.dataset.confirm)) return;
    clearErrors(form);
    form.ariaBusy = "true";
    try {
      await prepared(form);
      // That work may have emptied a field that is required.
      if (!form.noValidate && !form.reportValidity()) return;
      await send(event.submitter);
      close(form);
    } catch (error) {
      showError(form, error);
    } finally {
      form.ariaBusy = null;
    }
  });
}
