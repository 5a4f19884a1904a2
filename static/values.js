// A field's text as the value that the API takes, and back. forms.js lists the attributes.

import { findFields } from "./dom.js";
import { inMillimetres, metres, sizeInMetres } from "./lengths.js";

/** @import { Schemas } from "#types/api" */
/** @import { Field } from "./dom.js" */

const RANGE = /^\s*([\d.]+)\s*(?:-|–|to)\s*([\d.]+)\s*(?:MHz)?[\s,:]+(\S.*)$/i;

/**
 * Shifting the exponent, unlike multiplying, adds no rounding.
 * @param {number | string} number
 * @param {number | string} exponent
 */
export function shifted(number, exponent) {
  return Number(`${Number(number).toFixed(12)}e${exponent}`);
}

/** @param {string} line Such as "87.5-108 FM broadcast". */
function range(line) {
  const found = line.match(RANGE);
  if (!found) throw new Error(`“${line}” is not a range. Type it like “87.5-108 FM broadcast”.`);
  return { from_hz: shifted(found[1], 6), to_hz: shifted(found[2], 6), reason: found[3] };
}

/**
 * @param {Field} field
 * @returns {unknown}
 */
export function typedValue(field) {
  const { dataset, value } = field;
  const exponent = dataset.exponent ?? 0;
  if (field instanceof HTMLInputElement) {
    if (field.type === "checkbox" && !field.name.endsWith("[]")) return field.checked;
    if (field.type === "number") return shifted(field.valueAsNumber, exponent);
  }
  if ("numbers" in dataset)
    return value
      .split(" ")
      .filter(Boolean)
      .map((one) => shifted(one, exponent));
  if ("length" in dataset) return metres(value);
  if ("size" in dataset) return sizeInMetres(value);
  if ("ranges" in dataset)
    return value
      .split("\n")
      .filter((line) => line.trim())
      .map(range);
  return "json" in dataset ? JSON.parse(value) : value;
}

/**
 * @param {Field} field Its attributes say which type the value has.
 * @param {unknown} value The value as the API has it.
 */
function asTyped({ dataset }, value) {
  if (value === null) return "";
  if ("length" in dataset) return inMillimetres(Number(value));
  if ("size" in dataset) {
    const sides = /** @type {number[]} */ (value);
    return sides.map(inMillimetres).join(" × ").replaceAll(" mm ", " ");
  }
  if ("ranges" in dataset) {
    const ranges = /** @type {Schemas["Ambient"][]} */ (value);
    return ranges.map((one) => `${one.from_hz / 1e6}-${one.to_hz / 1e6} ${one.reason}`).join("\n");
  }
  if ("json" in dataset) return JSON.stringify(value);
  if (!dataset.exponent) return String(value);
  return String(Number((Number(value) / 10 ** Number(dataset.exponent)).toPrecision(12)));
}

/**
 * @param {unknown} record
 * @param {string} path Such as `unit.serial`.
 */
function valueAt(record, path) {
  let inner = record;
  for (const key of path.split(".")) {
    inner = inner instanceof Object ? Reflect.get(inner, key) : undefined;
  }
  return inner;
}

/**
 * Fills each field that the record has a value for, at the path that is the field's name.
 * @param {Element} holder A form, or a part of one.
 * @param {object} record
 */
export function fill(holder, record) {
  for (const field of findFields(holder, "[name]:not([type=radio], [type=checkbox])")) {
    const value = valueAt(record, field.name);
    if (value !== undefined) field.value = asTyped(field, value);
  }
}

/**
 * Fills the fields as `fill` does, except those that the user has filled in. A null empties one.
 * @param {Element} holder
 * @param {object} record
 */
export function propose(holder, record) {
  for (const field of findFields(holder, "[name]:not([type=radio], [type=checkbox])")) {
    const value = valueAt(record, field.name);
    const isUsers = "edited" in field.dataset && field.value !== "";
    if (value === undefined || isUsers) continue;
    field.value = asTyped(field, value);
    delete field.dataset.edited;
  }
}
