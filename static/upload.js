// The form of a measurement, for a new session or an amendment: its files, its start from an
// earlier session, its preview, and sending it.

import { api, get, newId, Refusal } from "./api.js";
import { Attachments, isAttachment } from "./attachments.js";
import { columnsToRemember } from "./columns.js";
import { byId, data, element, findFields, named, quietButton } from "./dom.js";
import { Draft, typeAgain, typedIn } from "./drafts.js";
import { clearErrors, messageFor, showError } from "./form_errors.js";
import { onSubmit, prepare, prepared } from "./form_sending.js";
import { collect, followConditions, watchFields } from "./forms.js";
import { followFiles, followPorts } from "./plan.js";
import { chosenLimit, loadProductDefaults, requireChosenLimit, startProduct } from "./product.js";
import {
  chosenBench,
  hasOnePort,
  lab,
  offerToRemember,
  onlyPort,
  saveBench,
  selectBenchOfCell,
  startSetUp,
} from "./set_up.js";
import {
  requireNoLoosePreamplifier,
  setSignalPath,
  signalPath,
  startSignalPath,
} from "./signal_path.js";
import { proposeOffset, timestamp } from "./times.js";
import { nameFiles, Traces } from "./traces.js";
import { fill } from "./values.js";

/** @import { Schemas } from "#types/api" */
/** @import { FilePreview, UploadState } from "#types/parts" */

/**
 * What a reload must not lose.
 * @typedef {object} Kept
 * @property {string} sessionId
 * @property {import("./drafts.js").TypedFields} fields
 * @property {Schemas["SignalPath"]} path
 * @property {ReturnType<Traces["save"]>} traces
 * @property {ReturnType<Attachments["save"]>} attachments
 */

const form = byId("upload", HTMLFormElement);
const outlook = byId("outlook", HTMLElement);
const timeField = named(form, "time", HTMLInputElement);
const offsetField = named(form, "offset", HTMLInputElement);
const cellField = named(form, "cell_id", HTMLSelectElement);
/** @type {UploadState} */
const { benches, amending, start, isNextUnit, orientations } = JSON.parse(data(form, "state"));

/** @type {Draft<Kept>} */
const draft = new Draft(`${location.pathname}${location.search} ${amending?.revision ?? 0}`);
const sessionId = draft.found?.sessionId ?? newId();

const attachments = new Attachments(lab, changed);
const traces = new Traces({
  lab,
  hasScan: false,
  onlyPort,
  hasSeveralOrientations: () => false,
  columns: () => chosenBench()?.columns ?? [],
  takeAttachments: (files) => {
    const taken = files.filter(isAttachment);
    if (taken.length > 0) attachments.add(taken);
    return taken;
  },
  onChange: changed,
});

/** The request's fields, except those that come from the traces. */
function details() {
  const { time: _time, offset: _offset, reason: _, ...fields } = collect(form);
  return {
    // The template names its fields after those of a submission, and the server checks them.
    .../** @type {Schemas["Submission"]} */ (fields),
    // The browser leaves out the seconds when they are zero.
    measured_at: timestamp(timeField, offsetField),
    signal_path: signalPath(),
    attachments: attachments.list(),
  };
}

/**
 * Makes a request with what the files hold. A refusal then names the files that it is about.
 * @template Reply
 * @param {(fromFiles: Pick<Schemas["Submission"], "sweeps" | "loaded_vswr">) => Promise<Reply>} send
 */
async function withFiles(send) {
  await Promise.all([traces.settled(), prepared(form)]);
  requireNoLoosePreamplifier();
  const sweeps = traces.sweeps();
  if (sweeps.length === 0 && !amending) throw new Error("Add the session's files first.");
  const fromFiles = {
    sweeps: sweeps.length > 0 ? sweeps.map((sweep) => sweep.body) : undefined,
    loaded_vswr: await traces.loadedVswr(),
  };
  try {
    return await send(fromFiles);
  } catch (thrown) {
    const error = Refusal.from(thrown);
    error.field = error.field?.replace(/^changes\./, "");
    const at = Number(error.field?.match(/^sweeps\[(\d+)\]/)?.[1] ?? 0);
    throw nameFiles(error, sweeps[at]?.names ?? {});
  }
}

/**
 * Asks what the result would be, and throws if the session would be refused.
 * @param {string} [limit_id] A limit that the product does not have yet.
 */
function fetchPreview(limit_id) {
  return withFiles(async (fromFiles) => {
    const body = { ...details(), ...fromFiles };
    const reply = await api("POST /api/v1/sessions/preview", { query: { limit_id }, body });
    if (!reply.refusal) return reply;
    const { cause = "", place } = reply.refusal_in_words ?? {};
    throw new Refusal(cause, { field: reply.refusal.field, place });
  });
}

/**
 * @param {unknown} value
 * @returns {value is Record<string, unknown>}
 */
function isRecord(value) {
  return value?.constructor === Object;
}

/**
 * The JSON merge patch (RFC 7396) that turns one object into another.
 * @param {Record<string, unknown>} before
 * @param {Record<string, unknown>} after
 */
function mergePatch(before, after) {
  /** @type {Record<string, unknown>} */
  const patch = {};
  for (const name of Object.keys({ ...before, ...after })) {
    const [old, now] = [before[name], after[name]];
    if (JSON.stringify(old) === JSON.stringify(now)) continue;
    patch[name] = isRecord(old) && isRecord(now) ? mergePatch(old, now) : (now ?? null);
  }
  return patch;
}

/** @param {Schemas["SubmissionPreview"]["summary"]} summary */
function describeFit(summary) {
  const fit = summary?.qualification.fit;
  if (!fit?.fits_compartment) return "";
  return fit.too_tall.length > 0
    ? "The unit is higher than this cell allows."
    : "The unit fits the cell.";
}

/** @param {Schemas["SubmissionPreview"]} preview */
function showPreview({ headline, findings, path_change, summary }) {
  const lines = findings.map(({ message, remedy }) =>
    element("li", {}, `${message} ${remedy ?? ""}`),
  );
  outlook.replaceChildren(
    element("h2", {}, headline ?? "There will be no verdict, because the product has no limit"),
    element("p", { className: "muted" }, `Nothing is stored yet. ${describeFit(summary)}`),
    element("ul", {}, ...lines),
  );
  if (!path_change) return;
  const undo = quietButton("Use the earlier signal path");
  undo.onclick = () => {
    setSignalPath(path_change.earlier, lab());
    changed();
  };
  outlook.append(
    element("p", { className: "notice warn", id: "path-change" }, path_change.message, undo),
  );
}

// Requests are counted, so that a slow reply cannot replace a later one.
let previews = 0;

async function preview() {
  const own = ++previews;
  // A preview would try an interrupted file again, and that would ask for the next preview.
  const hasFiles = traces.rows.length > 0 && !traces.rows.some((row) => row.isInterrupted);
  const invalid = findFields(form, ":is(input, select, textarea):invalid");
  const mistyped = invalid.find((field) => field.value);
  const isReady = !amending && hasFiles && traces.isSorted() && (mistyped || invalid.length === 0);
  outlook.hidden = !isReady || outlook.hidden;
  if (!isReady) return;
  const reply = mistyped
    ? new Refusal(mistyped.validationMessage, { target: mistyped, place: "A field" })
    : await fetchPreview(chosenLimit() || undefined).catch(Refusal.from);
  if (own !== previews) return;
  if (reply instanceof Refusal) {
    outlook.replaceChildren(
      element("h2", {}, "The session cannot be stored yet"),
      element("p", {}, messageFor(form, reply)),
    );
  } else {
    showPreview(reply);
  }
  outlook.hidden = false;
}

function keepDraft() {
  draft.keep({
    sessionId,
    fields: typedIn(form),
    path: signalPath(),
    traces: traces.save(),
    attachments: attachments.save(),
  });
}

function changed() {
  if (traces.rows.length > 0) followPorts(traces.extent().ports);
  const isFixed = Boolean(amending || chosenBench());
  followFiles(traces, { counts: orientations, hasOnePort: hasOnePort(), isFixed });
  offerToRemember(columnsToRemember(traces.rows));
  followConditions(form);
  keepDraft();
  preview();
}

/** @param {string} address */
function leaveFor(address) {
  draft.discard();
  location.assign(address);
}

/**
 * @param {Schemas["Details"]} start
 * @param {NonNullable<UploadState["amending"]>} amending
 */
function startAmendment(start, amending) {
  const plan = typeof start.plan === "string" ? start.plan : "";
  fill(form, {
    operator: null,
    ...start,
    plan,
    unit: { ...start.unit, product: amending.product, lot: amending.lot },
  });
  timeField.value = start.measured_at.slice(0, 19);
  offsetField.value = start.measured_at.match(/[+-]\d\d:\d\d$/)?.[0] ?? "+00:00";
  const attached = start.attachments ?? [];
  attachments.restore(
    attached.map(({ file_id, caption }) => ({ id: file_id, name: caption, caption })),
  );
}

/**
 * Takes over the units that the user chose for the last unit's files. Those that its files stated
 * are not taken, since the next files will state their own.
 * @param {Schemas["ReadingDetails"]} reading
 */
async function takeChosenUnits({ file, unit }) {
  if (!file) return;
  const frequency_unit = file.frequency_unit ?? "";
  const options = new URLSearchParams({ trace: String(file.trace ?? ""), frequency_unit });
  const { problem } = /** @type {FilePreview} */ (await get(`/parts/files/${file.id}?${options}`));
  if (traces.save().units.some(Boolean)) return;
  traces.setUnits([problem?.field === "unit" ? unit : "", frequency_unit]);
  traces.read(traces.rows);
  await traces.settled();
}

function startNewSession() {
  const localNow = new Date(Date.now() - new Date().getTimezoneOffset() * 60_000);
  timeField.value = localNow.toISOString().slice(0, 19);
  timeField.addEventListener("change", () => proposeOffset(timeField, offsetField));
  proposeOffset(timeField, offsetField);
  if (!start) return;
  const { bench, cell_id, combiner, repeatability_db, ambients, mode, unit } = start;
  const plan = typeof start.plan === "string" ? start.plan : undefined;
  fill(form, { bench, cell_id, plan, combiner });
  if (!isNextUnit) return;
  fill(form, { repeatability_db, ambients, mode, unit: { ...unit, serial: null } });
  const scan = start.sweeps?.[0] ?? start;
  traces.usual = scan.stated ?? scan;
  if (!draft.found) prepare(form, "units", () => takeChosenUnits(scan.readings[0]));
  named(form, "unit.serial", HTMLElement).focus();
}

if (amending && start) startAmendment(start, amending);
else startNewSession();
// The cell of the last session may have been retired since, and its path is not another cell's.
const hasLostCell = !cellField.value;
if (hasLostCell) cellField.selectedIndex = 0;
startSetUp(benches, {
  isAmendment: Boolean(amending),
  onMove: () => {
    traces.read(traces.rows);
    attachments.store();
  },
  onChange: changed,
});
startSignalPath({
  lab,
  onChange: () => {
    clearErrors(form);
    changed();
  },
  onError: (error) => showError(form, error),
});
setSignalPath((!hasLostCell && start?.signal_path) || {}, lab());
if (!amending) selectBenchOfCell();
const unamended = amending && details();

if (draft.found) {
  typeAgain(form, draft.found.fields);
  if (!amending) selectBenchOfCell();
  setSignalPath(draft.found.path, lab());
  attachments.restore(draft.found.attachments);
  traces.restore(draft.found.traces);
  attachments.store();
}
if (!amending) {
  startProduct(lab, changed);
  loadProductDefaults();
}
watchFields(form);
form.addEventListener("input", keepDraft);
form.addEventListener("change", changed);
if (hasLostCell && start && !draft.found) cellField.dispatchEvent(new Event("change"));
byId("start-again", HTMLElement).onclick = () => leaveFor(location.href);

onSubmit(form, async () => {
  if (amending && unamended) {
    await withFiles(({ sweeps, loaded_vswr }) =>
      api("POST /api/v1/sessions/{id}/amendments", {
        path: { id: amending.id },
        body: {
          revision: amending.revision,
          reason: named(form, "reason", HTMLInputElement).value,
          changes: { ...mergePatch(unamended, details()), loaded_vswr },
          sweeps,
        },
      }),
    );
    leaveFor(`/sessions/${amending.id}`);
    return;
  }
  // A session that would be refused must leave no product or bench behind.
  await fetchPreview();
  await saveBench(traces.extent().ports, columnsToRemember(traces.rows));
  await requireChosenLimit();
  const receipt = await withFiles((fromFiles) =>
    api("PUT /api/v1/sessions/{id}", {
      path: { id: sessionId },
      body: { ...details(), ...fromFiles },
    }),
  );
  leaveFor(receipt.page);
});
