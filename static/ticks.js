// Tick boxes that are remembered across the pages and filters of a list, until they are compared.

import { checked, find, findAll } from "./dom.js";

const KEY = "ticked-sessions";

/** @param {HTMLFormElement} form */
export function startTicks(form) {
  /** @type {Set<string>} */
  const ticked = new Set(JSON.parse(sessionStorage.getItem(KEY) ?? "[]"));
  const [all, ...boxes] = findAll(form, "[type=checkbox]", HTMLInputElement);

  function show() {
    sessionStorage.setItem(KEY, JSON.stringify([...ticked]));
    for (const box of boxes) box.checked = ticked.has(box.value);
    all.checked = boxes.every((box) => box.checked);
    find(form, ".primary", HTMLButtonElement).disabled = ticked.size < 2;
    find(form, "[type=reset]", HTMLElement).hidden = ticked.size === 0;
    find(form, "[role=status]", HTMLElement).replaceChildren(
      ticked.size ? `${ticked.size} ticked` : "Tick two or more sessions.",
    );
  }

  form.addEventListener("change", (event) => {
    const target = checked(event.target, HTMLInputElement);
    const changed = target === all ? boxes : [target];
    for (const box of changed) {
      if (target.checked) ticked.add(box.value);
      else ticked.delete(box.value);
    }
    show();
  });
  form.addEventListener("reset", (event) => {
    event.preventDefault();
    ticked.clear();
    show();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    sessionStorage.removeItem(KEY);
    location.assign(`${form.action}?sessions=${[...ticked]}`);
  });
  show();
}
