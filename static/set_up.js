// The cell and the bench in the form of a measurement, and what follows from choosing them.

import { api, get, Refusal } from "./api.js";
import { byId, data, labelAround, named } from "./dom.js";
import { prepare } from "./form_sending.js";
import { setSignalPath, signalPath } from "./signal_path.js";
import { fill, propose } from "./values.js";

/** @import { Schemas } from "#types/api" */

const form = byId("upload", HTMLFormElement);
const benchField = named(form, "bench", HTMLSelectElement);
const cellField = named(form, "cell_id", HTMLSelectElement);
const planField = named(form, "plan", HTMLSelectElement);
const combinerField = named(form, "combiner", HTMLSelectElement);
const origin = byId("path-origin", HTMLElement);
/** @type {Schemas["Bench"][]} */
let benches = [];
/** @type {Map<string, Schemas["SignalPath"]>} The path that the form had in each cell that it left. */
const leftPaths = new Map();

/** @returns {string} The id of the cell's lab. */
export function lab() {
  return data(cellField.selectedOptions[0], "lab");
}

export function hasOnePort() {
  return "onePort" in cellField.selectedOptions[0].dataset;
}

export function chosenBench() {
  return benches.find(({ id }) => id === benchField.selectedOptions[0]?.dataset.id);
}

/** Two labs may each have a bench of one name, so the cell says which of them is meant. */
export function selectBenchOfCell() {
  const own = benches.find(
    ({ name, cell_id }) => name === benchField.value && cell_id === cellField.value,
  );
  const options = [...benchField.options];
  benchField.selectedIndex = Math.max(
    0,
    options.findIndex(({ dataset }) => own && dataset.id === own.id),
  );
}

/** @returns {Schemas["Port"] | undefined} */
export function onlyPort() {
  if (hasOnePort()) return "a";
  const ports = chosenBench()?.ports;
  return ports?.length === 1 ? ports[0] : undefined;
}

/** Only an engineer's form of a new session has the fields that save a bench. */
function benchFields() {
  const name = document.getElementById("bench-name");
  if (!(name instanceof HTMLInputElement)) return undefined;
  return { name, remember: byId("remember-columns", HTMLInputElement) };
}

/**
 * Offers to save the columns with the chosen bench, if they are not the ones that it has.
 * @param {Schemas["BenchColumn"][]} columns
 */
export function offerToRemember(columns) {
  const fields = benchFields();
  const bench = chosenBench();
  const inWords = (/** @type {Schemas["BenchColumn"][]} */ list) =>
    JSON.stringify(
      list.map(({ heading, role, orientation, port }) => [heading, role, orientation, port]),
    );
  const isNew = bench && columns.length > 0 && inWords(columns) !== inWords(bench.columns ?? []);
  if (fields) labelAround(fields.remember).hidden = !isNew;
}

/**
 * @param {HTMLInputElement} field
 * @returns {Promise<Schemas["Bench"] | undefined>} The bench that the user agrees to replace.
 */
async function benchToReplace(field) {
  const query = { lab_id: lab(), name: field.value.trim() };
  const [found] = (await api("GET /api/v1/benches", { query })).items;
  if (!found || confirm(`The bench “${found.name}” exists. Replace it with this set-up?`))
    return found;
  throw new Refusal(`The bench “${found.name}” exists. Enter another name, or none.`, {
    target: field,
  });
}

/**
 * Saves the set-up under the name that was typed, or else the columns with the chosen bench.
 * @param {Schemas["Port"][]} ports
 * @param {Schemas["BenchColumn"][]} columns
 */
export async function saveBench(ports, columns) {
  const fields = benchFields();
  if (!fields) return;
  const chosen = chosenBench();
  if (fields.name.value.trim()) {
    const replaced = await benchToReplace(fields.name);
    const combiner = /** @type {Schemas["Combiner"] | ""} */ (combinerField.value);
    await addBench({
      name: replaced?.name ?? fields.name.value.trim(),
      cell_id: cellField.value,
      plan: /** @type {Schemas["BuiltInPlan"]} */ (planField.value),
      ports,
      combiner: (!combinerField.disabled && combiner) || undefined,
      signal_path: signalPath(),
      columns:
        columns.length === 0 && replaced?.plan === planField.value ? replaced.columns : columns,
    });
    fields.name.value = "";
  } else if (chosen && fields.remember.checked && !labelAround(fields.remember).hidden) {
    const { id: _id, lab_id: _lab, version: _version, created_at: _, ...spec } = chosen;
    await addBench({ ...spec, columns });
  }
  offerToRemember(columns);
}

/** @param {Schemas["BenchSpec"]} body */
async function addBench(body) {
  const bench = await api("POST /api/v1/benches", { body });
  const option = new Option(bench.name, bench.name, true, true);
  option.dataset.id = bench.id;
  benches.push(bench);
  benchField.add(option);
}

/** What belonged to the other cell must not stay: its preamplifier would shift every level. */
async function takeLastSetUpOfCell() {
  const cellId = cellField.value;
  const left = leftPaths.get(cellId);
  if (left) {
    setSignalPath(left, lab());
    origin.textContent = "The signal path is again the one that you had in this cell.";
    return;
  }
  const last = /** @type {Schemas["Details"] | null} */ (
    await get(`/parts/cells/${cellId}/last-session`)
  );
  if (cellId !== cellField.value || chosenBench()) return;
  setSignalPath(last?.signal_path ?? {}, lab());
  fill(form, { combiner: last?.combiner ?? null });
  origin.textContent = last
    ? "The signal path is now that of the last session in this cell."
    : "This cell has no session yet. Choose the equipment in its signal path, if there is any.";
}

/**
 * @param {Schemas["Bench"][]} known
 * @param {{onMove: () => void, onChange: () => void, isAmendment: boolean}} page `onMove` is called
 *   when the cell or the bench has changed.
 */
export function startSetUp(known, page) {
  benches = known;
  let cellId = cellField.value;
  const moved = () => {
    if (cellId !== cellField.value && !page.isAmendment) {
      propose(form, { repeatability_db: null, ambients: null });
    }
    cellId = cellField.value;
    page.onMove();
  };
  cellField.addEventListener("change", () => {
    benchField.value = "";
    // An amendment corrects the cell's name on a measurement whose path is on record.
    if (!page.isAmendment) {
      if (Object.keys(signalPath()).length > 0) leftPaths.set(cellId, signalPath());
      else leftPaths.delete(cellId);
      setSignalPath({}, lab());
      prepare(form, "set-up", () => takeLastSetUpOfCell().then(page.onChange));
    }
    moved();
  });
  benchField.addEventListener("change", () => {
    const bench = chosenBench();
    if (bench) {
      fill(form, { cell_id: bench.cell_id, plan: bench.plan, combiner: bench.combiner });
      setSignalPath(bench.signal_path ?? {}, lab());
      origin.textContent = "";
    }
    moved();
  });
}
