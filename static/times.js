// A time as a form asks for it: the lab's clock in one field, and its offset from UTC in another.

/**
 * Shows the browser's offset for the chosen time, unless another was typed.
 * @param {HTMLInputElement} timeField
 * @param {HTMLInputElement} offsetField
 */
export function proposeOffset(timeField, offsetField) {
  if (offsetField.value !== offsetField.defaultValue) return;
  const minutes = -new Date(timeField.value || Date.now()).getTimezoneOffset();
  const sign = minutes < 0 ? "-" : "+";
  const hh = String(Math.floor(Math.abs(minutes) / 60)).padStart(2, "0");
  const mm = String(Math.abs(minutes) % 60).padStart(2, "0");
  offsetField.defaultValue = `${sign}${hh}:${mm}`;
  offsetField.value = offsetField.defaultValue;
}

/**
 * In the form of RFC 3339. A browser leaves out the seconds when they are zero.
 * @param {HTMLInputElement} timeField
 * @param {HTMLInputElement} offsetField
 */
export function timestamp(timeField, offsetField) {
  return `${timeField.value.padEnd(19, ":00")}${offsetField.value}`;
}
