// The equipment between the cell and the receiver, in the form of a measurement.

import { api, Refusal } from "./api.js";
import { byId, checked, data, element, find, findAll, part } from "./dom.js";

/** @import { Schemas } from "#types/api" */

const fieldset = byId("signal-path", HTMLElement);
/** Only an engineer's form has these fields. */
const preamplifier = document.getElementById("preamplifier");

function equipment() {
  return findAll(fieldset, "[data-equipment]", HTMLElement);
}

/** @param {HTMLElement} label */
function portsOf(label) {
  return find(label, "select", HTMLSelectElement);
}

/** @returns {Schemas["SignalPath"]} The ids of the equipment on each port. */
export function signalPath() {
  /** @type {Record<string, string[]>} */
  const path = {};
  for (const label of equipment().filter(({ hidden }) => !hidden)) {
    for (const port of portsOf(label).value.split(" ").filter(Boolean)) {
      path[port] ??= [];
      path[port].push(data(label, "equipment"));
    }
  }
  return path;
}

/**
 * @param {Schemas["SignalPath"]} path
 * @param {string} lab
 */
export function setSignalPath(path, lab) {
  for (const label of equipment()) {
    const ports = Object.entries(path)
      .filter(([, ids]) => ids.includes(data(label, "equipment")))
      .map(([port]) => port);
    const select = portsOf(label);
    const value = ports.join(" ");
    if (![...select.options].some((option) => option.value === value)) {
      select.add(new Option(`Ports ${ports.join(" and ")}`, value));
    }
    select.value = value;
    // Retired equipment is not offered, but a path that has it keeps its correction.
    label.hidden = label.dataset.lab !== lab || ("retired" in label.dataset && value === "");
  }
  fieldset.hidden = equipment().every(({ hidden }) => hidden);
}

function preamplifierFields() {
  if (!preamplifier) return [];
  return ["name", "gain"].map((name) => part(preamplifier, name, HTMLInputElement));
}

/** A gain that is typed and left out would make every level that much too high. */
export function requireNoLoosePreamplifier() {
  const typed = preamplifierFields().find((field) => field.value.trim() || field.validity.badInput);
  if (!typed) return;
  throw new Refusal(
    "The preamplifier is not in the signal path yet. Press “Add it to the signal path”, or empty its fields.",
    { target: typed },
  );
}

/** @param {string} lab */
async function addPreamplifier(lab) {
  const [nameField, gainField] = preamplifierFields();
  const name = nameField.value.trim();
  const gain_db = gainField.valueAsNumber;
  if (!name || Number.isNaN(gain_db)) {
    const target = name ? gainField : nameField;
    throw new Refusal("Enter the name and the gain of the preamplifier.", { target });
  }
  const added = await api("POST /api/v1/equipment/uncertified", {
    body: { lab_id: lab, name, gain_db },
  });
  const choices = [new Option("Not used", ""), new Option("Every port", "all", true, true)];
  const label = element("label", {}, `${name} (uncertified)`, element("select", {}, ...choices));
  Object.assign(label.dataset, { equipment: added.id, lab });
  equipment()
    .find(({ dataset }) => dataset.equipment === added.id)
    ?.remove();
  fieldset.append(label);
  fieldset.hidden = false;
  nameField.value = "";
  gainField.value = "";
  checked(nameField.closest("details"), HTMLDetailsElement).open = false;
}

/** @param {{lab: () => string, onChange: () => void, onError: (error: unknown) => void}} page */
export function startSignalPath({ lab, onChange, onError }) {
  if (!preamplifier) return;
  const button = find(preamplifier, "button", HTMLButtonElement);
  button.onclick = async () => {
    button.disabled = true;
    await addPreamplifier(lab()).then(onChange, onError);
    button.disabled = false;
  };
  preamplifier.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.target === button) return;
    event.preventDefault();
    button.click();
  });
}
