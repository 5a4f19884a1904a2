// The dropped files of a form. The server reads each file and sorts them into sweeps, and the user
// can correct the result. templates/upload/traces.html has the elements.

import { api, Refusal } from "./api.js";
import { drawOnce } from "./chart.js";
import { byId, element, labelAround } from "./dom.js";
import { describeRange, FileRow } from "./file_row.js";
import { SweepFields } from "./sweep_fields.js";

/** @import { Schemas } from "#types/api" */
/** @import { Settings } from "./sweep_fields.js" */

const levelUnit = byId("level-unit", HTMLSelectElement);
const frequencyUnit = byId("frequency-unit", HTMLSelectElement);
const repeated = byId("repeated", HTMLInputElement);
const dropped = byId("dropped", HTMLElement);
const preview = byId("preview", HTMLElement);

/** @type {Schemas["SortedFiles"]} */
const NOTHING_SORTED = { files: [], sweeps: [], left_out: [], problems: [] };

function chosenUnits() {
  return {
    unit: /** @type {Schemas["LevelUnit"] | ""} */ (levelUnit.value) || undefined,
    frequency_unit: /** @type {Schemas["FrequencyUnit"] | ""} */ (frequencyUnit.value) || undefined,
  };
}

/** @param {FileRow} row */
function storedId(row) {
  if (!row.id) throw new Refusal(`${row.name} is not stored. Remove it, and add it again.`);
  return row.id;
}

/** @param {FileRow} row The file of a reading or of a noise floor. */
function asTrace(row) {
  const { unit, frequency_unit } = chosenUnits();
  const { trace } = row.choices;
  return { unit, file: { id: storedId(row), trace, frequency_unit, repeated: repeated.checked } };
}

export class Traces {
  /** @type {FileRow[]} */
  rows = [];
  /** The server's last answer. Its indices point into `sortedRows`. */
  sorted = NOTHING_SORTED;
  /** @type {FileRow[]} */
  sortedRows = [];
  /** @type {Refusal | undefined} Why the last request to sort the files failed. */
  failure;
  /** @type {Map<string, SweepFields>} The fields of each sweep, by its title. */
  settings = new Map();
  /** @type {Settings} The settings of the last scan, for files that do not state theirs. */
  usual = {};
  /** Changes are handled one after another, so that a slow reply cannot replace a later one. */
  queue = Promise.resolve();
  pending = 0;

  /**
   * @param {object} page
   * @param {() => string} page.lab The id of the lab that stores the files.
   * @param {boolean} page.hasScan The files are added to a session that has a scan already.
   * @param {() => Schemas["Port"] | undefined} page.onlyPort For files whose names give no port.
   * @param {() => void} page.onChange
   */
  constructor(page) {
    this.page = page;
    const picker = byId("files", HTMLInputElement);
    picker.onchange = () => {
      this.add([...(picker.files ?? [])]);
      picker.value = "";
    };
    for (const name of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
      document.addEventListener(name, (event) => {
        event.preventDefault();
        labelAround(picker).classList.toggle("over", name === "dragover");
        if (name === "drop") this.add([...(event.dataTransfer?.files ?? [])]);
      });
    }
    for (const unit of [levelUnit, frequencyUnit]) unit.onchange = () => this.read(this.rows);
  }

  /** @param {File[]} files */
  add(files) {
    files.sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }));
    this.read(files.map((file) => this.addRow({ name: file.name, file })));
  }

  /** @param {ConstructorParameters<typeof FileRow>[0]} known */
  addRow(known) {
    /** @type {FileRow} */
    const row = new FileRow(known, {
      onChoice: () => this.read([]),
      onTrace: () => this.chooseTrace(row),
      onRemove: () => {
        this.rows = this.rows.filter((other) => other !== row);
        row.line.remove();
        this.read([]);
      },
    });
    this.rows.push(row);
    byId("rows", HTMLElement).append(row.line);
    dropped.hidden = false;
    return row;
  }

  /**
   * Choosing a trace in one file chooses it in the others that have none chosen.
   * @param {FileRow} row
   */
  chooseTrace(row) {
    const alike = this.rows.filter(
      (other) =>
        other === row ||
        (!other.choices.trace && other.found.traces.length === row.found.traces.length),
    );
    for (const other of alike) other.choices.trace = row.choices.trace;
    this.read(alike);
  }

  /**
   * Reads these files, and then sorts all files again.
   * @param {FileRow[]} rows
   */
  read(rows) {
    const toRead = [...rows];
    this.pending++;
    dropped.ariaBusy = "true";
    const work = async () => {
      for (const row of toRead) await row.read(this.page.lab(), chosenUnits());
      // If another change is waiting, the files are sorted after that one.
      if (this.pending === 1) await this.sort();
      this.pending--;
      if (this.pending === 0) this.show();
    };
    this.queue = this.queue.then(work).catch(reportError);
  }

  isBusy() {
    return this.pending > 0;
  }

  isSorted() {
    return !this.isBusy() && !this.failure;
  }

  /** Waits until the files are read and sorted. If the sorting has failed, it is tried again. */
  async settled() {
    if (this.failure && !this.isBusy()) this.read([]);
    while (this.isBusy()) await this.queue;
  }

  async sort() {
    const rows = [...this.rows];
    try {
      const body = {
        files: rows.map((row) => row.toSort()),
        only_port: this.page.onlyPort(),
        has_scan: this.page.hasScan,
      };
      this.sorted = rows.length ? await api("POST /api/v1/sweeps/sort", { body }) : NOTHING_SORTED;
      this.sortedRows = rows;
      this.failure = undefined;
    } catch (error) {
      this.failure = Refusal.from(error);
    }
  }

  problems() {
    if (this.failure) return [this.failure.message];
    const { problems, sweeps } = this.sorted;
    return [...problems, ...sweeps.flatMap((sweep) => sweep.problems)].map((words) => `${words}.`);
  }

  show() {
    const { files, left_out, sweeps } = this.sorted;
    for (const [at, row] of this.sortedRows.entries()) {
      row.show(files[at], left_out.find(({ file }) => file === at)?.reason);
    }
    const notices = this.problems().map((words) =>
      element("p", { className: "notice bad" }, words),
    );
    const problems = byId("sorting-problems", HTMLElement);
    problems.replaceChildren(...notices);
    problems.hidden = notices.length === 0;
    const fieldsets = sweeps.map((sweep) => this.fieldsOf(sweep).fieldset);
    // Putting the same fields in again would take the focus from a user who is typing in one.
    const shown = byId("sweeps", HTMLElement);
    const isSame =
      shown.children.length === fieldsets.length &&
      fieldsets.every((fieldset, at) => fieldset === shown.children[at]);
    if (!isSame) shown.replaceChildren(...fieldsets);
    dropped.hidden = this.rows.length === 0;
    dropped.ariaBusy = null;
    this.draw();
    this.page.onChange();
  }

  /** @param {Schemas["SortedSweep"]} sweep */
  fieldsOf({ is_final, label, readings }) {
    const { parts } = this.sortedRows[readings[0].file].found;
    const name = `${is_final ? "Finals" : "Scan"}${label ? ` “${label}”` : ""}`;
    const title = parts.length ? `${name}: ${parts.map(describeRange).join("; ")}` : name;
    const fields = this.settings.get(title) ?? new SweepFields(is_final ? {} : this.usual);
    this.settings.set(title, fields);
    const count = `${readings.length} ${readings.length === 1 ? "file" : "files"}`;
    fields.show(`${title}, from ${count}`, parts[0]?.settings ?? {}, is_final);
    return fields;
  }

  /** Draws in the files' own unit, so that the plot can be compared with the instrument's screen. */
  draw() {
    const rows = this.rows.filter((row) => row.found.parts.length && row.role !== "loaded-vswr");
    preview.hidden = rows.length === 0;
    if (preview.hidden) return;
    const { unit } = rows[0].found.parts[0];
    const series = rows.flatMap((row, colour) =>
      row.found.parts
        .filter((one) => one.unit === unit)
        .map((one, at) => ({
          ...one.series,
          colour,
          follows: at > 0,
          style: row.role === "finals" ? "markers" : one.series.style,
        })),
    );
    const labels = { x_label: "Frequency (MHz)", y_label: `Level (${unit.replace("u", "µ")})` };
    drawOnce(preview, { axis: "frequency", ...labels, series, shades: [] });
  }

  /** The highest orientation and the ports of the readings so far. */
  extent() {
    const readings = this.sorted.files.filter(({ role }) => role === "scan" || role === "finals");
    return {
      orientations: Math.max(0, ...readings.map(({ orientation }) => orientation ?? 0)),
      ports: [...new Set(readings.flatMap(({ port }) => port ?? []))],
    };
  }

  /** Throws unless every file is used. */
  requireComplete() {
    if (this.failure) throw this.failure;
    const unreadable = this.rows.find((row) => row.problem());
    if (unreadable) throw new Refusal(`${unreadable.name}: ${unreadable.problem()}`);
    const [unused] = this.sorted.left_out;
    if (unused) {
      const row = this.sortedRows[unused.file];
      throw new Refusal(
        `${row.name} is not used, because ${unused.reason}. Correct its row, or remove the file.`,
        { target: row.emptyField() },
      );
    }
    const problems = this.problems();
    if (problems.length > 0) throw new Refusal(problems.join(" "));
  }

  /**
   * The sweeps as the API takes them. Wait for `settled` first.
   * @returns {{body: Schemas["NewSweep"], names: Record<string, string>}[]} `names` has the name
   *   of the file at each path in the body.
   */
  sweeps() {
    this.requireComplete();
    const rows = this.sortedRows;
    return this.sorted.sweeps.map((sweep) => {
      const { readings, noise_floor } = sweep;
      const body = {
        ...this.fieldsOf(sweep).typed(),
        final: sweep.is_final || undefined,
        readings: readings.map(({ file, ...channel }) => ({ ...channel, ...asTrace(rows[file]) })),
        noise_floor: noise_floor.map(({ file, port }) => ({ port, ...asTrace(rows[file]) })),
      };
      const names = Object.fromEntries([
        ...readings.map(({ file }, at) => [`readings[${at}]`, rows[file].name]),
        ...noise_floor.map(({ file }, at) => [`noise_floor[${at}]`, rows[file].name]),
      ]);
      return { body, names };
    });
  }

  /** @returns {Promise<Schemas["VswrSpec"] | undefined>} */
  async loadedVswr() {
    const at = this.sorted.loaded_vswr;
    if (at === undefined || at === null) return undefined;
    const row = this.sortedRows[at];
    const id = storedId(row);
    const table = await api("GET /api/v1/files/{id}/table", {
      path: { id },
      query: { kind: "vswr", trace: row.choices.trace },
    });
    if (!("values" in table)) throw new Refusal(`${row.name} is not a VSWR sweep.`);
    return { ...table, file_id: id };
  }

  /** Returns what a reload must not lose. */
  save() {
    const stored = this.rows.filter((row) => row.id);
    return {
      rows: stored.map(({ name, id, choices }) => ({ name, id, choices })),
      units: [levelUnit.value, frequencyUnit.value],
      stated: [...this.settings].map(
        ([title, fields]) => /** @type {const} */ ([title, fields.typed()]),
      ),
    };
  }

  /** @param {ReturnType<Traces["save"]>} saved */
  restore(saved) {
    [levelUnit.value, frequencyUnit.value] = saved.units;
    for (const [title, typed] of saved.stated) this.settings.set(title, new SweepFields(typed));
    this.read(saved.rows.map((row) => this.addRow(row)));
  }
}

/**
 * The server names a trace by its path in the request, but the engineer knows it by its file.
 * @param {Refusal} error
 * @param {Record<string, string>} names
 */
export function nameFiles(error, names) {
  if (error.field?.endsWith("file.repeated")) labelAround(repeated).hidden = false;
  error.message = error.message
    .replace(
      /(sweeps\[\d+\]\.)?(readings|noise_floor)\[\d+\]/g,
      (path) => names[path.replace(/^sweeps\[\d+\]\./, "")] ?? path,
    )
    .replace(/^[^:]*\.(file[.\w]*|unit): /, "")
    .replace(/^sweeps\[(\d+)\]\.?/, (_, at) => `Sweep ${Number(at) + 1}, `);
  return error;
}
