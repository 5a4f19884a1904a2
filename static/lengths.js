// Lengths as people type them: "300", "30 cm" and "0.3 m" are the same. A field for one has
// data-length, whose value is the least length that makes sense there, in metres.

import { findAll } from "./dom.js";

/** @type {Record<string, number>} */
const EXPONENTS = { mm: -3, cm: -2, m: 0 };
const LONGEST_M = 20;

/**
 * @param {string} text A bare number is in millimetres.
 * @returns {number} NaN if the text is not a length.
 */
export function metres(text) {
  const found = text.trim().match(/^(\d+[.,]?\d*|[.,]\d+)\s*(mm|cm|m)?$/i);
  if (!found) return Number.NaN;
  const [, number, unit = "mm"] = found;
  // Shifting the exponent, unlike multiplying, adds no rounding.
  return Number(`${number.replace(",", ".")}e${EXPONENTS[unit.toLowerCase()]}`);
}

/**
 * @param {string} text Such as "50 × 10 × 30" or "0.5 x 0.1 x 0.3 m". The last unit applies to all.
 * @returns {number[]}
 */
export function sizeInMetres(text) {
  const unit = text.match(/(mm|cm|m)\s*$/i)?.[1] ?? "mm";
  return text.split(/[x×*]/i).map((side) => metres(/m/i.test(side) ? side : side + unit));
}

/** @param {string} text */
function problemWithSize(text) {
  const sides = sizeInMetres(text);
  if (sides.length !== 3 || sides.some(Number.isNaN))
    return "Type three sides, such as 50 × 10 × 30 mm.";
  return Math.max(...sides) < 1e-3 ? "This is less than 1 mm. For metres, type m at the end." : "";
}

/** @param {number} lengthM */
export function inMillimetres(lengthM) {
  return `${Number((lengthM * 1e3).toPrecision(9))} mm`;
}

/** @param {HTMLInputElement} field */
function problemWithLength(field) {
  if (field.value === "") return "";
  const lengthM = metres(field.value);
  if (Number.isNaN(lengthM)) return "Type a length, such as 300 mm or 0.3 m.";
  if (lengthM > LONGEST_M) return `The length must be at most ${LONGEST_M} m.`;
  if (lengthM >= Number(field.dataset.length)) return "";
  return `${inMillimetres(lengthM)} is too small. For metres, type m after the number.`;
}

/**
 * Keeps the form from being sent with a length that cannot be meant, and shows how each was read.
 * @param {HTMLFormElement} form
 */
export function checkLengths(form) {
  for (const field of findAll(form, "[data-size]", HTMLInputElement)) {
    field.setCustomValidity(field.value && problemWithSize(field.value));
  }
  for (const field of findAll(form, "[data-length]", HTMLInputElement)) {
    field.setCustomValidity(problemWithLength(field));
    const isBeingTyped = field === document.activeElement;
    if (field.value && field.validity.valid && !isBeingTyped) {
      field.value = inMillimetres(metres(field.value));
    }
  }
}
