// Forms that post JSON to the API. A field's name is its path in the body, and an error leaves
// everything as typed.
//
// On a form:
//   data-api="POST /path"  where to send it
//   data-then="/path/{id}" where to go next, filled in from the reply or the form;
//                          the default is to reload
//   data-show="field"      a secret in the reply to show instead, after data-show-label
//   data-confirm="text"    a question to ask first
//   data-lab="id"          the lab that stores its files, if the form has no lab_id field
//   data-under="field"     every field but `reason` is sent inside that one
//   data-start="json"      a stored record that fills in its fields and its table
// On a field:
//   data-exponent="6"      the number is typed in MHz, say, and sent in Hz
//   data-length="0.005"    a length in mm, cm or m, which is sent in metres: see lengths.js
//   data-size              three lengths, such as 50 × 10 × 30 mm
//   data-numbers           a list of numbers with spaces between them
//   data-ranges            ranges of frequency in MHz, each with its reason, one to a line
//   data-json              the value is JSON, not text
//   data-if-changed        sent only if changed, and as null if emptied
//   data-stores="path"     a file to store, whose id goes at that path
//   data-credential="name" a password or a code, which is checked before the form is sent
//   data-label="text"      what an error calls it, in place of its label
// On a fieldset:
//   data-when="name=a|b"   in use only while the field of that name or id has one of those values
//   data-table="kind"      a table from a file or pasted text, which goes at data-path; with
//                          data-required it must be given, and data-label names it in errors
import { Refusal, request, storeFile } from "./api.js";
import { askAgainIfLapsed, confirmIdentity, keepOverSignOn } from "./credentials.js";
import { data, element, find, findAll, findFields, quietButton, valueIn } from "./dom.js";
import { onSubmit } from "./form_sending.js";
import { startFromTable, storeTable, tableFile } from "./form_tables.js";
import { checkLengths } from "./lengths.js";
import { fill, typedValue } from "./values.js";

/** @import { Field } from "./dom.js" */

/** @typedef {Record<string, unknown>} Body The form's template decides which fields it has. */

/**
 * @param {Body} body
 * @param {string} path Such as `unit.size_m[0]`. One that ends with `[]` appends to a list.
 * @param {unknown} value
 */
function assign(body, path, value) {
  const keys = path.match(/[^.[\]]+|\[\]/g) ?? [path];
  let holder = body;
  for (const [at, key] of keys.slice(0, -1).entries()) {
    const holdsList = /^(\d+|\[\])$/.test(keys[at + 1]);
    holder[key] ??= holdsList ? [] : {};
    holder = /** @type {Body} */ (holder[key]);
  }
  const last = keys[keys.length - 1];
  if (last === "[]" && Array.isArray(holder)) holder.push(value);
  else holder[last] = value;
}

/**
 * @param {Field} field
 * @param {?HTMLElement} [submitter]
 */
function isLeftOut(field, submitter) {
  if (field.value === "") return true;
  if (field.tagName === "BUTTON" && field !== submitter) return true;
  const isInList = field.type === "checkbox" && field.name.endsWith("[]");
  const isOneOfSeveral = field.type === "radio" || isInList;
  if (isOneOfSeveral && field instanceof HTMLInputElement && !field.checked) return true;
  const table = field.closest("[data-table]");
  return table instanceof HTMLElement && !tableFile(table);
}

/**
 * @param {HTMLFormElement} form
 * @param {?HTMLElement} [submitter] The button that was pressed.
 * @returns {Body}
 */
export function collect(form, submitter) {
  /** @type {Body} */
  const body = {};
  for (const field of findFields(form, "[name]:enabled")) {
    const onlyIfChanged = "ifChanged" in field.dataset;
    if (onlyIfChanged && "defaultValue" in field && field.value === field.defaultValue) continue;
    if (onlyIfChanged && field.value === "") assign(body, field.name, null);
    else if (!isLeftOut(field, submitter)) assign(body, field.name, typedValue(field));
  }
  return body;
}

/**
 * Stores the form's tables and files, and puts them in the body.
 * @param {HTMLFormElement} form
 * @param {Body} body
 */
async function addFiles(form, body) {
  const labId = typeof body.lab_id === "string" ? body.lab_id : form.dataset.lab;
  for (const fieldset of findAll(form, "fieldset[data-table]:enabled", HTMLFieldSetElement)) {
    const prefix = fieldset.dataset.path ? `${fieldset.dataset.path}.` : "";
    for (const [name, value] of Object.entries(await storeTable(fieldset, labId))) {
      assign(body, prefix + name, value);
    }
  }
  for (const input of findAll(form, "[data-stores]", HTMLInputElement)) {
    const file = input.files?.[0];
    if (file) assign(body, data(input, "stores"), await storeFile(file, labId));
  }
}

/** @param {HTMLFormElement} form */
export function followConditions(form) {
  for (const fieldset of findAll(form, "[data-when]", HTMLFieldSetElement)) {
    const [name, values] = data(fieldset, "when").split("=");
    const inUse = values.split("|").includes(valueIn(form, name));
    fieldset.hidden = !inUse;
    fieldset.disabled = !inUse;
  }
}

/**
 * @param {HTMLFormElement} form
 * @param {string} secret A token, a key, recovery codes, or the path of a one-time link.
 */
function showSecret(form, secret) {
  const code = element("code", {}, secret.startsWith("/") ? location.origin + secret : secret);
  const done = quietButton("Done");
  done.onclick = () => location.reload();
  const label = `${form.dataset.showLabel} `;
  form.append(element("output", { className: "notice good wide" }, label, code, done));
}

/**
 * @param {HTMLFormElement} form
 * @param {Body} body
 */
async function send(form, body) {
  const [method, template] = data(form, "api").split(" ");
  // A field that the address names goes there instead of into the body.
  const address = template.replace(/\{(\w+)\}/, (_, name) => {
    const value = body[name];
    delete body[name];
    return String(value);
  });
  const { under } = form.dataset;
  const { reason, ...record } = body;
  const content = under ? { reason, [under]: record } : body;
  try {
    return /** @type {Body} */ (
      await request(method, address, method === "DELETE" ? undefined : content)
    );
  } catch (thrown) {
    const refusal = Refusal.from(thrown);
    if (under) refusal.field = refusal.field?.replace(`${under}.`, "");
    askAgainIfLapsed(form, refusal);
    throw refusal;
  }
}

/**
 * @param {HTMLFormElement} form
 * @param {?HTMLElement} submitter
 */
async function submit(form, submitter) {
  const body = collect(form, submitter);
  await confirmIdentity(form);
  await addFiles(form, body);
  const reply = await send(form, body);

  const { then, show } = form.dataset;
  if (show) {
    showSecret(form, String(reply[show]));
  } else if (then) {
    location.assign(
      then.replace(/\{(\w+)\}/g, (_, name) =>
        encodeURIComponent(String(reply[name] ?? body[name])),
      ),
    );
  } else {
    location.reload();
  }
}

/** @param {HTMLFormElement} form */
export function watchFields(form) {
  followConditions(form);
  form.addEventListener("change", () => followConditions(form));
  // This tells what the user has typed from what a script has proposed.
  form.addEventListener("input", ({ target }) => {
    if (target instanceof HTMLElement) target.dataset.edited = "";
  });
  for (const event of ["input", "focusout"]) form.addEventListener(event, () => checkLengths(form));
}

/** @param {HTMLFormElement} form */
export function startForm(form) {
  if (form.dataset.start) {
    const { fields, table } = JSON.parse(form.dataset.start);
    fill(form, fields);
    if (table) startFromTable(find(form, "[data-table]", HTMLElement), table);
  }
  keepOverSignOn(form);
  watchFields(form);
  onSubmit(form, (submitter) => submit(form, submitter));
}
