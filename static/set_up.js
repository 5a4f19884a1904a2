// The set-up in the form of a measurement: bench, cell, plan and signal path.

import { api } from "./api.js";
import { byId, checked, data, element, find, findAll, named, part } from "./dom.js";
import { showError } from "./forms.js";
import { fill } from "./values.js";

/** @import { Schemas } from "#types/api" */

const form = byId("upload", HTMLFormElement);
const benchField = named(form, "bench", HTMLSelectElement);
const cellField = named(form, "cell_id", HTMLSelectElement);
const planField = named(form, "plan", HTMLSelectElement);
const combinerField = named(form, "combiner", HTMLSelectElement);
/**
 * The plan that has this many orientations.
 * @type {Record<number, Schemas["BuiltInPlan"]>}
 */
const PLANS = {
  1: "single",
  3: "three-position",
  6: "six-position",
  10: "low-tilt",
  12: "twelve-position",
};
let planIsChosen = false;

/** @returns {string} The id of the cell's lab. */
export function lab() {
  return data(cellField.selectedOptions[0], "lab");
}

/** @param {Schemas["Bench"][]} benches */
function chosenBench(benches) {
  return benches.find(({ id }) => id === benchField.selectedOptions[0]?.dataset.id);
}

/**
 * @param {Schemas["Bench"][]} benches
 * @returns {Schemas["Port"] | undefined}
 */
export function onlyPort(benches) {
  if ("onePort" in cellField.selectedOptions[0].dataset) return "a";
  const ports = chosenBench(benches)?.ports;
  return ports?.length === 1 ? ports[0] : undefined;
}

/**
 * Follows the files, unless the engineer or a bench has chosen the plan.
 * @param {{orientations: number, ports: string[]}} extent
 */
export function proposePlan({ orientations, ports }) {
  const isCombined = ports.includes("sum") || ports.includes("difference");
  byId("combiner", HTMLElement).hidden = !isCombined;
  combinerField.disabled = !isCombined;
  if (planIsChosen || benchField.value || !(orientations in PLANS)) return;
  planField.value =
    orientations === 6 && ports.length > 1 ? "six-orientation" : PLANS[orientations];
}

function equipment() {
  return findAll(form, "[data-equipment]", HTMLElement);
}

/** @returns {Schemas["SignalPath"]} The ids of the equipment on each port. */
export function signalPath() {
  /** @type {Record<string, string[]>} */
  const path = {};
  for (const label of equipment().filter(({ hidden }) => !hidden)) {
    for (const port of find(label, "select", HTMLSelectElement).value.split(" ").filter(Boolean)) {
      path[port] ??= [];
      path[port].push(data(label, "equipment"));
    }
  }
  return path;
}

/** @param {Schemas["SignalPath"]} path */
export function setSignalPath(path) {
  for (const label of equipment()) {
    const ports = Object.entries(path)
      .filter(([, ids]) => ids.includes(data(label, "equipment")))
      .map(([port]) => port);
    const select = find(label, "select", HTMLSelectElement);
    if (ports.length > 1) select.add(new Option(`Ports ${ports.join(" and ")}`, ports.join(" ")));
    select.value = ports.join(" ");
  }
  showLabEquipment();
}

function showLabEquipment() {
  for (const label of equipment()) label.hidden = label.dataset.lab !== lab();
  byId("signal-path", HTMLElement).hidden = equipment().every(({ hidden }) => hidden);
}

/** @param {HTMLElement} fields */
async function addPreamplifier(fields) {
  const name = part(fields, "name", HTMLInputElement).value.trim();
  const gain_db = part(fields, "gain", HTMLInputElement).valueAsNumber;
  if (!name || Number.isNaN(gain_db))
    throw new Error("Enter the name and the gain of the preamplifier.");
  const added = await api("POST /api/v1/equipment/uncertified", {
    body: { lab_id: lab(), name, gain_db },
  });
  const choices = [new Option("Not used", ""), new Option("Every port", "all", true, true)];
  const label = element("label", {}, `${name} (uncertified)`, element("select", {}, ...choices));
  Object.assign(label.dataset, { equipment: added.id, lab: lab() });
  byId("signal-path", HTMLElement).append(label);
  showLabEquipment();
  checked(fields.closest("details"), HTMLDetailsElement).open = false;
}

/** @param {Schemas["Port"][]} ports */
export async function saveBench(ports) {
  const field = document.getElementById("bench-name");
  // Only an engineer's form has this field.
  if (!(field instanceof HTMLInputElement)) return;
  const name = field.value.trim();
  if (!name) return;
  const combiner = /** @type {Schemas["Combiner"] | ""} */ (combinerField.value);
  await api("POST /api/v1/benches", {
    body: {
      name,
      cell_id: cellField.value,
      plan: /** @type {Schemas["BuiltInPlan"]} */ (planField.value),
      ports,
      combiner: (!combinerField.disabled && combiner) || undefined,
      signal_path: signalPath(),
    },
  });
  benchField.add(new Option(name, name, true, true));
  field.value = "";
}

/**
 * @param {Schemas["Bench"][]} benches
 * @param {{onLabChange: () => void, onChange: () => void}} page
 */
export function startSetUp(benches, page) {
  planField.addEventListener("change", () => {
    planIsChosen = true;
  });
  cellField.addEventListener("change", () => {
    benchField.value = "";
    showLabEquipment();
    page.onLabChange();
  });
  benchField.addEventListener("change", () => {
    const bench = chosenBench(benches);
    if (!bench) return;
    fill(form, { cell_id: bench.cell_id, plan: bench.plan, combiner: bench.combiner });
    setSignalPath(bench.signal_path ?? {});
    page.onLabChange();
  });
  const fields = document.getElementById("preamplifier");
  fields?.querySelector("button")?.addEventListener("click", () => {
    addPreamplifier(fields).then(page.onChange, (error) => showError(form, error));
  });
}
