// Forms that post JSON to the API. A field's name is its path in the body; an error leaves everything as typed.
import { element, get, Refusal, request } from "./api.js";

export function assign(body, path, value) {
  const keys = path.match(/[^.[\]]+|\[\]/g);
  const last = keys.pop();
  let holder = body;
  keys.forEach((key, at) => {
    holder[key] ??= /^(\d+|\[\])$/.test(keys[at + 1] ?? last) ? [] : {};
    holder = holder[key];
  });
  if (last === "[]") holder.push(value);
  else holder[last] = value;
}

function typedValue(field) {
  if (field.type === "checkbox" && !field.name.endsWith("[]")) return field.checked;
  // Shifting the exponent, unlike multiplying, adds no rounding.
  if (field.type === "number") return Number(`${field.valueAsNumber.toFixed(12)}e${field.dataset.exponent ?? 0}`);
  return "json" in field.dataset ? JSON.parse(field.value) : field.value;
}

function sourceOf(fieldset) {
  const text = fieldset.querySelector("textarea").value;
  return fieldset.querySelector("[type=file]").files[0] ?? (text.trim() ? new File([text], "pasted.txt") : undefined);
}

export function collect(form, submitter) {
  const body = {};
  for (const field of form.querySelectorAll("[name]:enabled")) {
    const table = field.closest("[data-table]");
    const unticked =
      (field.type === "radio" || field.name.endsWith("[]")) && field.checked === false && field.tagName === "INPUT";
    const skipped =
      field.value === "" ||
      unticked ||
      (table && !sourceOf(table)) ||
      (field.tagName === "BUTTON" && field !== submitter);
    const unchanged = "ifChanged" in field.dataset && field.value === field.defaultValue;
    if (!skipped && !unchanged) assign(body, field.name, typedValue(field));
    else if (field.value === "" && "ifChanged" in field.dataset && !unchanged) assign(body, field.name, null);
  }
  return body;
}

export function store(file, labId) {
  return request("POST", `/api/v1/files?${new URLSearchParams({ name: file.name, lab_id: labId ?? "" })}`, file);
}

// Each table is stored as a file, and read by the same code that reads instruments' files.
async function addTables(form, body) {
  for (const fieldset of form.querySelectorAll("fieldset[data-table]:enabled")) {
    const source = sourceOf(fieldset);
    if (!source) continue;
    const { table, path } = fieldset.dataset;
    const { id } = await store(source, body.lab_id ?? form.dataset.lab);
    const options = new URLSearchParams(
      [...fieldset.querySelectorAll("[data-option]")].map((field) => [field.dataset.option, field.value]),
    );
    const address = table === "field-map" ? `field-map?${options}` : `table?kind=${table}&${options}`;
    const fields = await get(`/api/v1/files/${id}/${address}`).catch((error) => {
      error.target = fieldset.querySelector(`[data-option="${error.field}"]`) ?? fieldset.querySelector("[type=file]");
      throw error;
    });
    for (const [name, value] of Object.entries({ ...fields, file_id: id }))
      assign(body, path ? `${path}.${name}` : name, value);
  }
  for (const input of form.querySelectorAll("[data-stores]")) {
    if (input.files[0])
      assign(body, input.dataset.stores, (await store(input.files[0], body.lab_id ?? form.dataset.lab)).id);
  }
}

// Runs `send` on submit, and shows a refusal beside the form with its field marked.
export function onSubmit(form, send) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.ariaBusy || (form.dataset.confirm && !confirm(form.dataset.confirm))) return;
    for (const old of form.querySelectorAll("[role=alert], output")) old.remove();
    for (const field of form.querySelectorAll("[aria-invalid]")) field.removeAttribute("aria-invalid");
    form.ariaBusy = "true";
    try {
      await send(event.submitter);
    } catch (error) {
      const named = (field) => error.field && (field.name === error.field || field.name.startsWith(`${error.field}[`));
      const target = error.target ?? [...form.querySelectorAll("[name]:enabled")].find(named);
      const label = (target?.dataset.label ?? target?.closest("label")?.firstChild.textContent)?.trim();
      const message =
        label && error instanceof Refusal ? error.message.replace(`${error.field}:`, `${label}:`) : error.message;
      const alert = element("p", { className: "notice bad wide", role: "alert" }, message);
      (form.querySelector(".actions") ?? form.lastElementChild).before(alert);
      target?.setAttribute("aria-invalid", "true");
      target?.focus({ preventScroll: true });
      alert.scrollIntoView({ block: "nearest" });
    } finally {
      form.ariaBusy = null;
    }
  });
}

// A fieldset with data-when="name=a|b" is in use only while that field has one of those values.
function followConditions(form) {
  for (const fieldset of form.querySelectorAll("[data-when]")) {
    const [name, values] = fieldset.dataset.when.split("=");
    const field = form.elements[name];
    fieldset.hidden = fieldset.disabled = !values
      .split("|")
      .includes(field.type === "checkbox" ? String(field.checked) : field.value);
  }
}

export function startForm(form) {
  followConditions(form);
  form.addEventListener("change", () => followConditions(form));
  onSubmit(form, async (submitter) => {
    const body = collect(form, submitter);
    await addTables(form, body);
    const [method, template] = form.dataset.api.split(" ");
    const address = template.replace(/\{(\w+)\}/, (_, name) => {
      const value = body[name];
      delete body[name];
      return value;
    });
    const reply = await request(method, address, method === "DELETE" ? undefined : body);
    const { then, show, showLabel } = form.dataset;
    if (show) {
      const secret = reply[show].startsWith("/") ? location.origin + reply[show] : reply[show];
      const done = element("button", { type: "button", className: "quiet", onclick: () => location.reload() }, "Done");
      form.append(
        element("output", { className: "notice good wide" }, `${showLabel} `, element("code", {}, secret), done),
      );
    } else if (then) location.assign(then.replace(/\{(\w+)\}/, (_, name) => encodeURIComponent(reply[name])));
    else location.reload();
  });
}
