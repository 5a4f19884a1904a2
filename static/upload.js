// The upload page: store each dropped file, preview it, let the engineer correct its place, and submit.
import { element, get, request } from "./api.js";
import { drawOnce } from "./chart.js";
import { collect, onSubmit, store } from "./forms.js";

const form = document.getElementById("upload");
const [picker, table, preview] = ["files", "rows", "preview"].map((id) => document.getElementById(id));
const rows = [];
const lab = () => form.cell_id.selectedOptions[0].dataset.lab;
const field = (row, name) => row.line.querySelector(`[data-field=${name}]`);
const chosen = (row, name) => field(row, name).value || undefined;

// Chosen once, so that sending again after a lost reply cannot store the session twice.
// crypto.randomUUID is not offered to pages on plain HTTP.
const sessionId = "xxxxxxxx-xxxx-4xxx-8xxx-xxxxxxxxxxxx".replace(/x/g, () =>
  (crypto.getRandomValues(new Uint8Array(1))[0] % 16).toString(16),
);

function drawPreview() {
  const series = rows.flatMap((row, at) => (row.found?.series ? [{ ...row.found.series, colour: at }] : []));
  preview.hidden = series.length === 0;
  table.closest("div").hidden = rows.length === 0;
  if (series.length)
    drawOnce(preview, { axis: "frequency", x_label: "Frequency (MHz)", y_label: "Level (dBm)", series, shades: [] });
}

function showState(row) {
  const { problem, format, points, unit, notes } = row.found;
  const role = chosen(row, "role");
  field(row, "orientation").hidden = role !== "reading";
  field(row, "port").hidden = role === "loaded-vswr";
  const state = field(row, "state");
  if (role === "loaded-vswr") state.replaceChildren(format ?? problem.message);
  else if (problem) state.replaceChildren(element("span", { className: "badge bad" }, "✕"), ` ${problem.message}`);
  else state.replaceChildren(`${format}, ${points} points in ${unit}. ${notes.join(" ")}`);
}

async function read(row) {
  try {
    row.id = (await store(row.file, lab())).id;
    const options = new URLSearchParams({
      trace: chosen(row, "trace") ?? "",
      unit: form.file_unit.value,
      frequency_unit: form.file_frequency_unit.value,
    });
    row.found = await get(`/parts/files/${row.id}?${options}`);
  } catch (error) {
    row.found = { problem: error, traces: [], proposal: { role: "reading" } };
  }
  if (!row.proposed) {
    for (const name of ["role", "orientation", "port"]) field(row, name).value = row.found.proposal[name] ?? "";
    field(row, "trace").append(...row.found.traces.map((name, at) => new Option(name, at + 1)));
    field(row, "trace").hidden = row.found.traces.length < 2;
    row.proposed = true;
  }
  showState(row);
}

async function readAll(some) {
  form.dataset.reading = "";
  for (const row of some) await read(row);
  delete form.dataset.reading;
  drawPreview();
}

// Choosing a trace in one file chooses it in the others that have none chosen.
function chooseTrace(row) {
  const like = rows.filter(
    (other) => other === row || (!chosen(other, "trace") && other.found?.traces.length === row.found.traces.length),
  );
  for (const other of like) field(other, "trace").value = field(row, "trace").value;
  readAll(like);
}

function add(files) {
  const added = [...files]
    .sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }))
    .map((file) => {
      const row = { file, line: document.getElementById("row").content.firstElementChild.cloneNode(true) };
      field(row, "name").textContent = file.name;
      field(row, "role").onchange = () => showState(row);
      field(row, "trace").onchange = () => chooseTrace(row);
      field(row, "remove").onclick = () => {
        rows.splice(rows.indexOf(row), 1);
        row.line.remove();
        drawPreview();
      };
      return row;
    });
  rows.push(...added);
  table.append(...added.map((row) => row.line));
  drawPreview();
  readAll(added);
}

function showLabEquipment() {
  for (const line of form.querySelectorAll("[data-equipment]"))
    line.hidden = line.querySelector("select").disabled = line.dataset.lab !== lab();
}

async function submission() {
  const { file_unit: unit, file_frequency_unit: frequency_unit, repeated, time, offset, ...body } = collect(form);
  Object.assign(body, {
    measured_at: `${time.padEnd(19, ":00")}${offset}`,
    readings: [],
    noise_floor: [],
    signal_path: {},
  });
  const origins = {};
  for (const row of rows) {
    const [role, port] = [chosen(row, "role"), chosen(row, "port")];
    const trace = chosen(row, "trace") && Number(chosen(row, "trace"));
    const blank =
      role === "loaded-vswr"
        ? undefined
        : ["orientation", "port"].map((name) => field(row, name)).find((input) => !input.hidden && !input.value);
    if (blank || !row.id)
      throw Object.assign(
        new Error(`${row.file.name}: ${row.id ? "choose its orientation and port" : row.found.problem.message}`),
        { target: blank },
      );
    if (role === "loaded-vswr") {
      body.loaded_vswr = {
        ...(await get(`/api/v1/files/${row.id}/table?kind=vswr&trace=${trace ?? ""}`)),
        file_id: row.id,
      };
      continue;
    }
    const [list, entry] = [
      role === "reading" ? "readings" : "noise_floor",
      { port, unit, file: { id: row.id, trace, frequency_unit, repeated } },
    ];
    origins[`${list}[${body[list].length}]`] = row;
    body[list].push(role === "reading" ? { orientation: Number(chosen(row, "orientation")), ...entry } : entry);
  }
  for (const select of form.querySelectorAll("[data-equipment] select:enabled")) {
    if (select.value)
      body.signal_path[select.value] = [
        ...(body.signal_path[select.value] ?? []),
        select.closest("[data-equipment]").dataset.equipment,
      ];
  }
  return [body, origins];
}

onSubmit(form, async () => {
  if ("reading" in form.dataset || rows.length === 0)
    throw new Error(rows.length ? "The files are still being read." : "Add the session's files first.");
  const [body, origins] = await submission();
  const receipt = await request("PUT", `/api/v1/sessions/${sessionId}`, body).catch((error) => {
    error.message = error.message
      .replace(/(readings|noise_floor)\[\d+\]/g, (path) => origins[path]?.file.name ?? path)
      .replace(/^[^:]*\.(file[.\w]*|unit): /, "");
    if (error.field?.endsWith("file.repeated")) form.repeated.closest("label").hidden = false;
    throw error;
  });
  location.assign(receipt.page);
});

picker.onchange = () => {
  add(picker.files);
  picker.value = "";
};
const zone = picker.closest("label");
for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    event.preventDefault();
    zone.classList.toggle("over", name === "dragover");
    if (name === "drop") add(event.dataTransfer.files);
  });
}
for (const name of ["cell_id", "file_unit", "file_frequency_unit"])
  form[name].addEventListener("change", () => readAll(rows));
form.cell_id.addEventListener("change", showLabEquipment);
showLabEquipment();

// The browser's offset for the chosen time is proposed in plain sight, where it can be corrected.
function proposeOffset() {
  const minutes = -new Date(form.time.value).getTimezoneOffset();
  const digits = [Math.floor(Math.abs(minutes) / 60), Math.abs(minutes) % 60].map((part) =>
    String(part).padStart(2, "0"),
  );
  if (form.time.value && form.offset.value === form.offset.defaultValue)
    form.offset.value = form.offset.defaultValue = `${minutes < 0 ? "-" : "+"}${digits.join(":")}`;
}
form.time.value = new Date(Date.now() - new Date().getTimezoneOffset() * 60000).toISOString().slice(0, 16);
form.time.addEventListener("change", proposeOffset);
proposeOffset();
