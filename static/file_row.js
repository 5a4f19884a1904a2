// One dropped file, and its row in the table. templates/upload/traces.html has the elements.

import { get, Refusal, storeFile } from "./api.js";
import { element, fromTemplate, part } from "./dom.js";

/** @import { Schemas } from "#types/api" */
/** @import { FilePart, FilePreview } from "#types/parts" */

/**
 * What the user has corrected. The server decides everything else.
 * @typedef {Pick<Schemas["FileToSort"], "role" | "orientation" | "port"> & {trace?: number}} Choices
 */

/** @param {FilePart} part */
export function describeRange({ points, from_hz, to_hz }) {
  if (points === 1) return `${from_hz / 1e6} MHz, 1 point`;
  return `${from_hz / 1e6} to ${to_hz / 1e6} MHz, ${points} points`;
}

/** @param {FilePart} part */
function describePart(part) {
  const { detector, bandwidth_hz } = part.settings;
  const bandwidth = bandwidth_hz && `${bandwidth_hz / 1e3} kHz`;
  return [describeRange(part), detector, bandwidth].filter(Boolean).join(", ");
}

export class FileRow {
  /** @type {FilePreview} What the server has read in the file. */
  found = { format: null, traces: [], parts: [], notes: [], problem: null };
  /** @type {Schemas["FileRole"] | undefined} What the server took the file for. */
  role;

  /**
   * @param {{name: string, file?: File, id?: string, choices?: Choices}} known After a reload
   *   there is only the id of the stored file.
   * @param {{onChoice: () => void, onTrace: () => void, onRemove: () => void}} listeners
   */
  constructor({ name, file, id, choices = {} }, { onChoice, onTrace, onRemove }) {
    this.name = name;
    this.file = file;
    this.id = id;
    this.choices = choices;
    this.line = fromTemplate("row");
    this.fields = {
      role: part(this.line, "role", HTMLSelectElement),
      orientation: part(this.line, "orientation", HTMLInputElement),
      port: part(this.line, "port", HTMLSelectElement),
      trace: part(this.line, "trace", HTMLSelectElement),
    };
    const { role, orientation, port, trace } = this.fields;
    part(this.line, "name", HTMLElement).textContent = name;
    part(this.line, "remove", HTMLElement).onclick = onRemove;
    role.onchange = () => {
      choices.role = /** @type {Schemas["FileRole"]} */ (role.value);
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
    try {
      if (this.file) this.id = await storeFile(this.file, lab);
      const options = new URLSearchParams({ trace, unit, frequency_unit });
      this.found = /** @type {FilePreview} */ (await get(`/parts/files/${this.id}?${options}`));
    } catch (error) {
      this.found = { ...this.found, format: null, parts: [], problem: Refusal.from(error) };
    }
    const options = this.found.traces.map((name, at) => new Option(name, String(at + 1)));
    this.fields.trace.replaceChildren(this.fields.trace.options[0], ...options);
    this.fields.trace.value = String(this.choices.trace ?? "");
    this.fields.trace.hidden = options.length < 2;
  }

  /** @returns {Schemas["FileToSort"]} */
  toSort() {
    const { role, orientation, port } = this.choices;
    const { parts } = this.found;
    const ranges = parts.map(({ from_hz, to_hz, points }) => ({ from_hz, to_hz, points }));
    return { name: this.name, ranges, is_final: parts[0]?.is_final, role, orientation, port };
  }

  /** Why the file cannot be used as it is, if anything is wrong with it. */
  problem() {
    // A VSWR sweep has no levels at a port, so it is enough that its format is known.
    const isVswr = this.role === "loaded-vswr" && this.found.format;
    return isVswr ? undefined : this.found.problem?.message;
  }

  /** The field in which the user can say where the file belongs. */
  emptyField() {
    const { orientation, port } = this.fields;
    return [orientation, port].find((field) => !field.hidden && !field.value) ?? port;
  }

  /**
   * @param {Schemas["FilePlace"]} place
   * @param {string} [whyUnused] Why the file is in no sweep.
   */
  show(place, whyUnused) {
    const { role, orientation, port } = this.fields;
    const isFloor = place.role === "noise-floor";
    const isVswr = place.role === "loaded-vswr";
    this.role = place.role;
    role.value = place.role;
    // Writing the same value again would move the cursor of a user who is typing here.
    const number = String(this.choices.orientation ?? place.orientation ?? "");
    if (orientation.value !== number) orientation.value = number;
    orientation.hidden = isFloor || isVswr;
    port.value = place.port ?? "";
    port.options[0].text = isFloor ? "Every port" : "Choose…";
    port.hidden = isVswr;
    part(this.line, "state", HTMLElement).replaceChildren(...this.state(whyUnused));
  }

  /** @param {string} [whyUnused] */
  state(whyUnused) {
    const { format, parts, notes } = this.found;
    const problem = this.problem();
    if (problem) return [element("span", { className: "badge bad" }, "✕"), ` ${problem}`];
    if (whyUnused) {
      return [element("span", { className: "badge warn" }, "Not used"), ` because ${whyUnused}.`];
    }
    if (this.role === "loaded-vswr") return [format ?? ""];
    const content = parts.map(describePart).join("; ");
    return [`${format} in ${parts[0]?.unit}: ${content}. ${notes.join(" ")}`];
  }
}
