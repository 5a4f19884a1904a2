// One dropped file, or one column of it, and its row in the table. templates/upload/traces.html has
// the elements.

import { get, Refusal } from "./api.js";
import { element, fromTemplate, part, quietButton } from "./dom.js";

/** @import { Schemas } from "#types/api" */
/** @import { FilePart, FilePreview } from "#types/parts" */
/** @import { StoredFile } from "./stored_file.js" */

/**
 * What the user has corrected. The server decides everything else.
 * @typedef {object} Choices
 * @property {Schemas["FileRole"] | "unused"} [role]
 * @property {number} [orientation]
 * @property {Schemas["Port"]} [port]
 * @property {number} [trace]
 * @property {string} [column] The heading of that trace, if each of the file's has a row.
 */

/** @param {FilePart} part */
export function describeRange({ range: { points, from_hz, to_hz } }) {
  if (points === 1) return `${from_hz / 1e6} MHz, 1 point`;
  return `${from_hz / 1e6} to ${to_hz / 1e6} MHz, ${points} points`;
}

/** @param {FilePart} part */
function describePart(part) {
  const { detector, bandwidth_hz } = part.settings;
  const bandwidth = bandwidth_hz && `${bandwidth_hz / 1e3} kHz`;
  return [describeRange(part), detector, bandwidth].filter(Boolean).join(", ");
}

/**
 * @param {"bad" | "warn"} kind
 * @param {string} label
 */
function badge(kind, label) {
  return element("span", { className: `badge ${kind}` }, label);
}

export class FileRow {
  /** @type {FilePreview} What the server has read in the file. */
  found = {
    sha256: "",
    format: null,
    traces: [],
    parts: [],
    notes: [],
    unused_traces: null,
    problem: null,
  };
  /** @type {Schemas["FilePlace"] | undefined} What the server took the file for. */
  place;
  /** The file could not be stored or read just now, and may be later. */
  isInterrupted = false;

  /**
   * @param {StoredFile} file
   * @param {Choices} choices
   * @param {Record<"onChoice" | "onTrace" | "onColumns" | "onRetry" | "onRemove", () => void>} listeners
   */
  constructor(file, choices, { onChoice, onTrace, onColumns, onRetry, onRemove }) {
    this.file = file;
    this.choices = choices;
    this.name = choices.column ? `${file.name}, column “${choices.column}”` : file.name;
    this.line = fromTemplate("row");
    this.fields = {
      role: part(this.line, "role", HTMLSelectElement),
      orientation: part(this.line, "orientation", HTMLInputElement),
      port: part(this.line, "port", HTMLSelectElement),
      trace: part(this.line, "trace", HTMLSelectElement),
      columns: part(this.line, "columns", HTMLButtonElement),
    };
    this.retry = Object.assign(quietButton("Try again"), { onclick: onRetry });
    const { role, orientation, port, trace, columns } = this.fields;
    part(this.line, "name", HTMLElement).textContent = this.name;
    part(this.line, "remove", HTMLElement).onclick = onRemove;
    columns.onclick = onColumns;
    if (choices.column) role.add(new Option("Not used", "unused"));
    role.onchange = () => {
      choices.role = /** @type {Choices["role"]} */ (role.value);
      onChoice();
    };
    // This is noted at each key, so that a reply that arrives meanwhile does not erase it.
    orientation.oninput = () => {
      const isGiven = orientation.value !== "" && orientation.validity.valid;
      choices.orientation = isGiven ? orientation.valueAsNumber : undefined;
    };
    orientation.onchange = onChoice;
    port.onchange = () => {
      choices.port = /** @type {Schemas["Port"] | ""} */ (port.value) || undefined;
      onChoice();
    };
    trace.onchange = () => {
      choices.trace = Number(trace.value) || undefined;
      onTrace();
    };
  }

  /**
   * Stores the file, and has the server read it.
   * @param {string} lab
   * @param {{unit?: string, frequency_unit?: string}} units For a file that does not state them.
   */
  async read(lab, { unit = "", frequency_unit = "" }) {
    const trace = String(this.choices.trace ?? "");
    this.isInterrupted = false;
    try {
      const id = await this.file.storeIn(lab);
      const options = new URLSearchParams({ trace, unit, frequency_unit });
      this.found = /** @type {FilePreview} */ (await get(`/parts/files/${id}?${options}`));
    } catch (error) {
      const { message, isTemporary } = Refusal.from(error);
      this.found = { ...this.found, format: null, parts: [], problem: { field: "", message } };
      this.isInterrupted = isTemporary;
    }
    const options = this.found.traces.map((name, at) => new Option(name, String(at + 1)));
    this.fields.trace.replaceChildren(this.fields.trace.options[0], ...options);
    this.fields.trace.value = trace;
  }

  isUsed() {
    return this.choices.role !== "unused";
  }

  isReading() {
    return this.place?.role === "scan" || this.place?.role === "finals";
  }

  /** @returns {Schemas["FileToSort"]} */
  toSort() {
    const { role, orientation, port, column } = this.choices;
    const { parts, sha256 } = this.found;
    return {
      name: this.file.name,
      column,
      sha256: sha256 || undefined,
      ranges: parts.map(({ range }) => range),
      is_final: parts[0]?.is_final,
      role: role === "unused" ? undefined : role,
      orientation,
      port,
    };
  }

  /** Why the file cannot be used as it is, if anything is wrong with it. */
  problem() {
    // A VSWR sweep has no levels at a port, so it is enough that its format is known.
    const isVswr = this.place?.role === "loaded-vswr" && this.found.format;
    return isVswr || !this.isUsed() ? undefined : this.found.problem?.message;
  }

  /** The field in which the user can say where the file belongs. */
  emptyField() {
    const { orientation, port } = this.fields;
    return [orientation, port].find((field) => !field.hidden && !field.value) ?? port;
  }

  /**
   * @param {Schemas["FilePlace"]} [place] A column that is not used has none.
   * @param {string} [whyUnused] Why the file is in no sweep.
   */
  show(place, whyUnused) {
    const { role, orientation, port, trace, columns } = this.fields;
    const isFloor = place?.role === "noise-floor";
    this.place = place;
    role.value = place?.role ?? "unused";
    // Writing the same value again would move the cursor of a user who is typing here.
    const number = String(this.choices.orientation ?? place?.orientation ?? "");
    if (orientation.value !== number) orientation.value = number;
    orientation.hidden = !this.isReading();
    port.value = place?.port ?? "";
    port.options[0].text = isFloor ? "Every port" : "Choose…";
    port.hidden = !this.isReading() && !isFloor;
    trace.hidden = this.found.traces.length < 2 || Boolean(this.choices.column);
    columns.hidden = trace.hidden || port.hidden;
    part(this.line, "state", HTMLElement).replaceChildren(...this.state(whyUnused));
  }

  /** @param {string} [whyUnused] */
  state(whyUnused) {
    const { format, parts, notes, unused_traces } = this.found;
    const problem = this.problem();
    if (!this.isUsed()) return ["The result will name this column as not used."];
    if (problem) return [badge("bad", "✕"), ` ${problem} `, this.isInterrupted ? this.retry : ""];
    if (whyUnused) return [badge("warn", "Not used"), ` because ${whyUnused}.`];
    const isVswr = this.place?.role === "loaded-vswr";
    const content = isVswr ? "" : ` in ${parts[0]?.unit}: ${parts.map(describePart).join("; ")}`;
    const remarks = [...notes, this.choices.column || isVswr ? "" : unused_traces].filter(Boolean);
    const remark = remarks.length > 0 ? [badge("warn", "Note"), ` ${remarks.join(" ")}`] : [];
    return [`${format}${content}. `, ...remark];
  }
}
