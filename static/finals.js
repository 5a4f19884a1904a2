// The finals page: typing finals into a table, and adding sweeps from files.

import { api, newId, Refusal } from "./api.js";
import { byId, checked, data, element, find, findAll, named } from "./dom.js";
import { collect, onSubmit } from "./forms.js";
import { proposeOffset, timestamp } from "./times.js";
import { nameFiles, Traces } from "./traces.js";
import { shifted } from "./values.js";

/** @import { Schemas } from "#types/api" */

const typed = byId("typed-finals", HTMLFormElement);
const fromFiles = byId("more-sweeps", HTMLFormElement);
const sessionId = data(typed, "session");
const headings = findAll(typed, "thead th", HTMLElement);
const channels = headings.slice(1).map((heading) => ({
  orientation: Number(data(heading, "orientation")),
  port: /** @type {Schemas["Port"]} */ (data(heading, "port")),
}));
const rows = find(typed, "tbody", HTMLTableSectionElement);

/**
 * A sweep keeps its id when it is sent again, so that it is not added twice.
 * @type {Map<string, string>}
 */
const ids = new Map();

/**
 * @param {HTMLFormElement} form
 * @returns {[HTMLInputElement, HTMLInputElement]}
 */
function timeFields(form) {
  return [named(form, "time", HTMLInputElement), named(form, "offset", HTMLInputElement)];
}

for (const [time, offset] of [typed, fromFiles].map(timeFields)) {
  time.addEventListener("change", () => proposeOffset(time, offset));
  proposeOffset(time, offset);
}

/**
 * @param {Schemas["NewSweep"]} readings
 * @param {HTMLFormElement} form It may state the time of measurement.
 */
function addSweep(readings, form) {
  const [time, offset] = timeFields(form);
  const sweep = time.value ? { ...readings, measured_at: timestamp(time, offset) } : readings;
  const content = JSON.stringify(sweep);
  const sweep_id = ids.get(content) ?? newId();
  ids.set(content, sweep_id);
  const path = { id: sessionId, sweep_id };
  return api("PUT /api/v1/sessions/{id}/sweeps/{sweep_id}", { path, body: sweep });
}

/** @param {number | string} megahertz */
function addRow(megahertz) {
  const inputs = headings.map((heading) =>
    element("input", {
      inputMode: "decimal",
      ariaLabel: `${heading.textContent.trim()}, row ${rows.rows.length + 1}`,
    }),
  );
  inputs[0].value = String(megahertz);
  rows.append(element("tr", {}, ...inputs.map((input) => element("td", {}, input))));
}

/** @param {ClipboardEvent} event */
function pasteBlock(event) {
  const lines = (event.clipboardData?.getData("text") ?? "").trim().split(/\r?\n/);
  const cell = checked(checked(event.target, Element).closest("td"), HTMLTableCellElement);
  event.preventDefault();
  for (const [down, line] of lines.entries()) {
    const at = checked(cell.parentElement, HTMLTableRowElement).sectionRowIndex + down;
    if (at === rows.rows.length) addRow("");
    const inputs = [...rows.rows[at].querySelectorAll("input")].slice(cell.cellIndex);
    for (const [across, text] of line.split(/[\t;]/).slice(0, inputs.length).entries()) {
      inputs[across].value = text.trim();
    }
  }
}

/** @param {HTMLInputElement} input */
function numberIn(input) {
  const text = input.value.trim().replace(",", ".").replace("−", "-");
  if (text !== "" && Number.isFinite(Number(text))) return Number(text);
  throw new Refusal(`${input.ariaLabel}: type a number.`, { target: input });
}

/** @returns {number[][]} The frequency and the levels of each row that has any, by frequency. */
function filledRows() {
  return [...rows.rows]
    .map((row) => [...row.querySelectorAll("input")])
    .filter(([, ...levels]) => levels.some((input) => input.value.trim()))
    .map((inputs) => inputs.map(numberIn))
    .sort((a, b) => a[0] - b[0]);
}

onSubmit(typed, async () => {
  const { unit, time: _time, offset: _offset, ...settings } = collect(typed);
  const table = filledRows();
  if (table.length === 0) throw new Error("Type the levels of at least one frequency.");
  const readings = channels.map((channel, at) => ({
    ...channel,
    unit: /** @type {Schemas["LevelUnit"]} */ (unit),
    values: table.map((row) => row[at + 1]),
  }));
  const frequency_hz = table.map(([megahertz]) => shifted(megahertz, 6));
  await addSweep({ ...settings, final: true, frequency_hz, readings }, typed);
  location.assign(`/sessions/${sessionId}`);
});

for (const hz of data(typed, "wanted").split(" ")) addRow(hz && Math.round(Number(hz)) / 1e6);
rows.addEventListener("paste", pasteBlock);
byId("add-row", HTMLElement).onclick = () => addRow("");

const ports = new Set(channels.map(({ port }) => port));
const traces = new Traces({
  lab: () => data(fromFiles, "lab"),
  hasScan: true,
  onlyPort: () => (ports.size === 1 ? [...ports][0] : undefined),
  onChange: () => {},
});

onSubmit(fromFiles, async () => {
  await traces.settled();
  const sweeps = traces.sweeps();
  if (await traces.loadedVswr()) {
    throw new Error("A VSWR sweep cannot be added here. Amend the session to add it.");
  }
  if (sweeps.length === 0) throw new Error("Add the files first.");
  for (const { body, names } of sweeps) {
    await addSweep(body, fromFiles).catch((error) => Promise.reject(nameFiles(error, names)));
  }
  location.assign(`/sessions/${sessionId}`);
});
