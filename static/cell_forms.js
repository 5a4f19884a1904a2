// The forms for a new cell and a new calibration: what they fill in by themselves.
import { storeFile } from "./api.js";
import { checked, data, find, findAll, named, valueIn } from "./dom.js";
import { readTable, tableFile } from "./form_tables.js";
import { checkLengths, inMillimetres, metres } from "./lengths.js";
import { fill } from "./values.js";

/** @import { Schemas } from "#types/api" */

/**
 * The septum of a GTEM is usually at three quarters of its height, and of other cells half way.
 * @type {Record<string, number>}
 */
const UPPER_TO_LOWER = { closed: 1, open: 1, gtem: 1 / 3 };

/**
 * Sets a date in the user's own time zone, which a session's day is in too.
 * @param {HTMLInputElement} field
 */
function setDay(field) {
  const now = new Date();
  const year = now.getFullYear() + Number(field.dataset.yearsFromToday);
  field.valueAsNumber = Date.UTC(year, now.getMonth(), now.getDate());
}

/**
 * @param {HTMLFormElement} form
 * @param {string} name
 * @returns {HTMLInputElement} Each kind of cell has a field of that name; this is the chosen kind's.
 */
function inUse(form, name) {
  return find(form, `[data-when="kind=${valueIn(form, "kind")}"] [name=${name}]`, HTMLInputElement);
}

/**
 * Proposes a value, until the reader enters one.
 * @param {HTMLInputElement | HTMLSelectElement} field
 * @param {string} value
 */
function propose(field, value) {
  if (!("entered" in field.dataset)) field.value = value;
}

/** @param {HTMLFormElement} form */
function proposeDefaults(form) {
  const kind = valueIn(form, "kind");
  const lowerM = metres(inUse(form, "lower_height_m").value);
  const title = find(form, ":has(> [name=kind]:checked)", HTMLElement).textContent.trim();
  propose(
    named(form, "name", HTMLInputElement),
    lowerM ? `${title}, ${inMillimetres(lowerM)}` : "",
  );
  const upperM = Math.round(lowerM * UPPER_TO_LOWER[kind] * 1e3) / 1e3;
  propose(inUse(form, "upper_height_m"), upperM ? inMillimetres(upperM) : "");
  // The series takes the sides for walls, which an open cell does not have.
  const suitsSeries = kind !== "open" && inUse(form, "septum_width_m").value !== "";
  propose(
    named(form, "calibration.e0y.source", HTMLSelectElement),
    suitsSeries ? "series" : "parallel-plate",
  );
}

/**
 * @param {HTMLFormElement} form
 * @param {{kind: Schemas["CellKind"], upper_height_m: ?number, notes: string}} cell
 */
function startFrom(form, cell) {
  find(form, `[name=kind][value=${cell.kind}]`, HTMLInputElement).checked = true;
  fill(form, { notes: cell.notes });
  fill(find(form, `[data-when="kind=${cell.kind}"]`, HTMLElement), cell);
  inUse(form, "upper_height_m").toggleAttribute("data-entered", cell.upper_height_m !== null);
  proposeDefaults(form);
  checkLengths(form);
}

/** @param {HTMLFormElement} form */
function startNewCell(form) {
  form.addEventListener("input", (event) => {
    checked(event.target, HTMLElement).dataset.entered = "";
    proposeDefaults(form);
    checkLengths(form);
  });
  // A proposal is there to be typed over.
  form.addEventListener("focusin", ({ target }) => {
    const isText = target instanceof HTMLInputElement && target.type === "text";
    if (isText && !("entered" in target.dataset)) target.select();
  });
  const choice = find(form, "#starting-point", HTMLSelectElement);
  choice.addEventListener("change", () => {
    if (choice.value) startFrom(form, JSON.parse(choice.value));
  });
}

/**
 * Reads the map as soon as it is given, and offers to mirror one that ends at the centre line.
 * @param {HTMLFieldSetElement} fieldset
 */
async function offerMirroring(fieldset) {
  const file = tableFile(fieldset);
  let isHalf = false;
  if (file) {
    const fileId = await storeFile(file, fieldset.form?.dataset.lab);
    const { points } = /** @type {Schemas["MapFile"]} */ (await readTable(fieldset, fileId));
    const sides = new Set(points.map((point) => Math.sign(point.x_m)).filter(Boolean));
    isHalf = sides.size === 1;
  }
  const offer = find(fieldset, "#half-map", HTMLElement);
  if (offer.hidden === isHalf) find(offer, "input", HTMLInputElement).checked = isHalf;
  offer.hidden = !isHalf;
}

/** @param {HTMLFormElement} form */
function startCalibration(form) {
  fill(form, JSON.parse(data(form, "last")));
  form.dispatchEvent(new Event("change"));
  const map = find(form, "[data-table=field-map]", HTMLFieldSetElement);
  map.addEventListener("change", (event) => {
    // What is wrong with a map is said on saving, by when its units may have been chosen.
    if (!checked(event.target, HTMLElement).hasAttribute("name"))
      offerMirroring(map).catch(() => {});
  });
}

findAll(document, "[data-years-from-today]", HTMLInputElement).forEach(setDay);
findAll(document, "#new-cell", HTMLFormElement).forEach(startNewCell);
findAll(document, "#calibrate", HTMLFormElement).forEach(startCalibration);
