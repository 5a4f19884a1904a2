// The form of a measurement, for a new session or an amendment: its files, its start from an
// earlier session, its preview, and sending it.

import { api, newId, Refusal } from "./api.js";
import { Attachments } from "./attachments.js";
import { byId, data, element, findFields, named, quietButton } from "./dom.js";
import { collect, followConditions, messageWithLabels, onSubmit, watchFields } from "./forms.js";
import { chosenLimit, loadProductDefaults, requireChosenLimit, startProduct } from "./product.js";
import {
  lab,
  onlyPort,
  proposePlan,
  saveBench,
  setSignalPath,
  signalPath,
  startSetUp,
} from "./set_up.js";
import { proposeOffset, timestamp } from "./times.js";
import { nameFiles, Traces } from "./traces.js";
import { fill } from "./values.js";

/** @import { Schemas } from "#types/api" */
/** @import { UploadState } from "#types/parts" */

/**
 * What a reload must not lose.
 * @typedef {object} Draft
 * @property {string} sessionId
 * @property {Record<string, string>} values
 * @property {Schemas["SignalPath"]} path
 * @property {ReturnType<Traces["save"]>} traces
 * @property {Schemas["NewAttachment"][]} attachments
 */

const form = byId("upload", HTMLFormElement);
const outlook = byId("outlook", HTMLElement);
const timeField = named(form, "time", HTMLInputElement);
const offsetField = named(form, "offset", HTMLInputElement);
const cellField = named(form, "cell_id", HTMLSelectElement);
/** @type {UploadState} */
const { benches, amending, start, isNextUnit } = JSON.parse(data(form, "state"));

const DRAFT = `draft of ${location.pathname}${location.search}, revision ${amending?.revision ?? 0}`;
/** @type {Draft | null} */
const draft = JSON.parse(sessionStorage.getItem(DRAFT) ?? "null");
const sessionId = draft?.sessionId ?? newId();
let isSent = false;

const attachments = new Attachments(lab, changed);
const traces = new Traces({
  lab,
  hasScan: false,
  onlyPort: () => onlyPort(benches),
  onChange: () => {
    if (!amending) proposePlan(traces.extent());
    changed();
  },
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
  await traces.settled();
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
    error.message = error.message.replace(/^changes\./, "");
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
    const { field, message } = reply.refusal;
    throw new Refusal(field ? `${field}: ${message}` : message, { field });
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
    setSignalPath(path_change.earlier);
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
  const isReady =
    !amending && traces.rows.length > 0 && traces.isSorted() && form.matches(":valid");
  outlook.hidden = !isReady || outlook.hidden;
  if (!isReady) return;
  const reply = await fetchPreview(chosenLimit() || undefined).catch(Refusal.from);
  if (own !== previews) return;
  if (reply instanceof Refusal) {
    outlook.replaceChildren(
      element("h2", {}, "The session cannot be stored yet"),
      element("p", {}, messageWithLabels(form, reply)),
    );
  } else {
    showPreview(reply);
  }
  outlook.hidden = false;
}

function typedFields() {
  return findFields(form, "[name], #limit, #bench-name");
}

function keepDraft() {
  if (isSent) return;
  const values = Object.fromEntries(
    typedFields().map((field) => [field.name || field.id, field.value]),
  );
  /** @type {Draft} */
  const kept = {
    sessionId,
    values,
    path: signalPath(),
    traces: traces.save(),
    attachments: attachments.list(),
  };
  sessionStorage.setItem(DRAFT, JSON.stringify(kept));
}

function changed() {
  followConditions(form);
  keepDraft();
  preview();
}

/** @param {string} address */
function leaveFor(address) {
  isSent = true;
  sessionStorage.removeItem(DRAFT);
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
  attachments.restore(start.attachments ?? []);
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
  named(form, "unit.serial", HTMLElement).focus();
}

if (amending && start) startAmendment(start, amending);
else startNewSession();
// The cell of the last session may have been retired since.
if (!cellField.value) cellField.selectedIndex = 0;
startSetUp(benches, { onLabChange: () => traces.read(traces.rows), onChange: changed });
setSignalPath(start?.signal_path ?? {});
const unamended = amending && details();

if (draft) {
  for (const field of typedFields())
    field.value = draft.values[field.name || field.id] ?? field.value;
  setSignalPath(draft.path);
  attachments.restore(draft.attachments);
  traces.restore(draft.traces);
}
if (!amending) {
  startProduct(lab, changed);
  loadProductDefaults();
}
watchFields(form);
form.addEventListener("input", keepDraft);
form.addEventListener("change", changed);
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
  await requireChosenLimit();
  await saveBench(traces.extent().ports);
  const receipt = await withFiles((fromFiles) =>
    api("PUT /api/v1/sessions/{id}", {
      path: { id: sessionId },
      body: { ...details(), ...fromFiles },
    }),
  );
  leaveFor(receipt.page);
});
