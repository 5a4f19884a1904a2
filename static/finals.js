// The finals page: typing finals into a table, correcting them, and adding sweeps from files.

import { api, newId, Refusal } from "./api.js";
import { byId, checked, data, findAll, named } from "./dom.js";
import { Draft, typeAgain, typedIn } from "./drafts.js";
import { FinalsTable } from "./finals_table.js";
import { showError } from "./form_errors.js";
import { onSubmit } from "./form_sending.js";
import { collect, followConditions } from "./forms.js";
import { proposeOffset, timestamp } from "./times.js";
import { nameFiles, Traces } from "./traces.js";
import { fill, shifted } from "./values.js";

/** @import { Schemas } from "#types/api" */
/** @import { TypedFields } from "./drafts.js" */

const typed = byId("typed-finals", HTMLFormElement);
const fromFiles = byId("more-sweeps", HTMLFormElement);
const sessionId = data(typed, "session");
const table = new FinalsTable(typed);
/** It holds the number of the sweep that is being corrected, if one is. */
const correcting = byId("correcting", HTMLInputElement);

/** @type {Draft<{fields: TypedFields, rows: string[][], revision: string}>} */
const typedDraft = new Draft(`typed finals of ${sessionId}`);
/** @type {Draft<{fields: TypedFields, traces: ReturnType<Traces["save"]>}>} */
const filesDraft = new Draft(`files for ${sessionId}`);
/** The revision that a correction started from. Sweeps may be numbered differently in the next. */
let revision = typedDraft.found?.revision ?? "";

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

const ports = new Set(table.channels.map(({ port }) => port));
const traces = new Traces({
  lab: () => data(fromFiles, "lab"),
  hasScan: true,
  onlyPort: () => (ports.size === 1 ? [...ports][0] : undefined),
  hasSeveralOrientations: () => table.channels.some(({ orientation }) => orientation > 1),
  columns: () => [],
  onChange: keepFiles,
});

function keepTyped() {
  typedDraft.keep({ fields: typedIn(typed), rows: table.texts(), revision });
}

function keepFiles() {
  filesDraft.keep({ fields: typedIn(fromFiles), traces: traces.save() });
}

/** @param {boolean} hasMore The page's other form holds something that is not sent yet. */
function leave(hasMore) {
  if (hasMore) location.reload();
  else location.assign(`/sessions/${sessionId}`);
}

function showMode() {
  byId("correction-note", HTMLElement).textContent =
    `The table holds sweep ${correcting.value}. Saving it makes a new revision, and the earlier one keeps the old levels.`;
  byId("is-correcting", HTMLInputElement).value = String(correcting.value !== "");
  followConditions(typed);
  if (correcting.value || table.filledRows().length > 0) {
    checked(typed.closest("details"), HTMLDetailsElement).open = true;
  }
}

/** @param {number} number The sweep's, counted from 1. */
async function startCorrection(number) {
  const question = "The table holds levels that are not saved. Replace them?";
  if (table.filledRows().length > 0 && !confirm(question)) return;
  revision = data(typed, "revision");
  const { sweeps = [] } = await api("GET /api/v1/sessions/{id}/readings", {
    path: { id: sessionId },
    query: { revision: Number(revision) },
  });
  const { frequency_hz = [], readings, detector, bandwidth_hz } = sweeps[number - 1];
  const columns = table.channels.map((channel) =>
    readings.find(
      ({ orientation, port }) => orientation === channel.orientation && port === channel.port,
    ),
  );
  table.setTexts(
    frequency_hz.map((hz, at) =>
      [hz / 1e6, ...columns.map((one) => one?.values?.[at] ?? "")].map(String),
    ),
  );
  fill(typed, {
    unit: readings[0].unit,
    detector: detector ?? null,
    bandwidth_hz: bandwidth_hz ?? null,
  });
  correcting.value = String(number);
  showMode();
  keepTyped();
  table.inputs()[0][1].focus();
}

onSubmit(typed, async () => {
  const { unit, reason, time: _time, offset: _offset, ...settings } = collect(typed);
  const rows = table.read();
  const readings = table.channels.map((channel, at) => ({
    ...channel,
    unit: /** @type {Schemas["LevelUnit"]} */ (unit),
    values: rows.map(({ numbers }) => numbers[at + 1]),
  }));
  const frequency_hz = rows.map(({ numbers }) => shifted(numbers[0], 6));
  const changes = { ...settings, frequency_hz, readings };
  const sending = correcting.value
    ? api("POST /api/v1/sessions/{id}/amendments", {
        path: { id: sessionId },
        body: {
          revision: Number(revision),
          reason: String(reason),
          sweep: Number(correcting.value),
          changes,
        },
      })
    : addSweep({ ...changes, final: true }, typed);
  await sending.catch((error) => Promise.reject(table.locate(Refusal.from(error), rows)));
  typedDraft.discard();
  leave(traces.rows.length > 0);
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
  filesDraft.discard();
  leave(table.filledRows().length > 0);
});

const wanted = data(typed, "wanted").split(" ");
table.setTexts(wanted.map((hz) => [hz && String(Math.round(Number(hz)) / 1e6)]));
// A table without levels gives way to the frequencies that are wanted now.
if (typedDraft.found?.rows.some(([, ...levels]) => levels.some(Boolean))) {
  typeAgain(typed, typedDraft.found.fields);
  table.setTexts(typedDraft.found.rows);
}
if (filesDraft.found) {
  typeAgain(fromFiles, filesDraft.found.fields);
  traces.restore(filesDraft.found.traces);
}
showMode();
typed.addEventListener("input", keepTyped);
fromFiles.addEventListener("input", keepFiles);
byId("add-row", HTMLElement).onclick = () => table.addRow();
byId("discard-typed", HTMLElement).onclick = () => {
  typedDraft.discard();
  location.reload();
};
for (const button of findAll(document, "[data-corrects]", HTMLElement)) {
  button.onclick = () =>
    startCorrection(Number(data(button, "corrects"))).catch((error) => showError(typed, error));
}
