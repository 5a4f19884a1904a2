// The dropped files of a form. The server reads each file and sorts them into sweeps, and the user
// can correct the result. templates/upload/traces.html has the elements.

import { api, Refusal } from "./api.js";
import { drawOnce } from "./chart.js";
import { areRemembered, choicesOfColumns } from "./columns.js";
import { byId, element, labelAround, quietButton } from "./dom.js";
import { isSystemFile, takeDrops } from "./dropping.js";
import { describeRange, FileRow } from "./file_row.js";
import { StoredFile } from "./stored_file.js";
import { SweepFields } from "./sweep_fields.js";

/** @import { Schemas } from "#types/api" */
/** @import { Choices } from "./file_row.js" */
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
  const { id } = row.file;
  if (!id) throw new Refusal(`${row.name} is not stored. Remove it, and add it again.`);
  return id;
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
  /** @type {string[]} What became of the last dropped files that have no row. */
  remarks = [];

  /**
   * @param {object} page
   * @param {() => string} page.lab The id of the lab that stores the files.
   * @param {boolean} page.hasScan The files are added to a session that has a scan already.
   * @param {() => Schemas["Port"] | undefined} page.onlyPort For files whose names give no port.
   * @param {() => boolean} page.hasSeveralOrientations The plan is fixed, and has several.
   * @param {() => Schemas["BenchColumn"][]} page.columns Those that the bench remembers.
   * @param {(files: File[]) => File[]} [page.takeAttachments] It returns the files that it took.
   * @param {() => void} page.onChange
   */
  constructor(page) {
    this.page = page;
    const picker = byId("files", HTMLInputElement);
    picker.onchange = () => {
      this.add([...(picker.files ?? [])]);
      picker.value = "";
    };
    takeDrops(picker);
    for (const unit of [levelUnit, frequencyUnit]) unit.onchange = () => this.read(this.rows);
  }

  /** @param {File[]} files */
  add(files) {
    files.sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }));
    const ignored = files.filter(isSystemFile);
    const attached =
      this.page.takeAttachments?.(files.filter((file) => !ignored.includes(file))) ?? [];
    this.remarks = [
      ...ignored.map(({ name }) => `${name} is a system file, and was left out.`),
      ...attached.map(({ name }) => `${name} was added to the attachments.`),
    ];
    const traces = files.filter((file) => !ignored.includes(file) && !attached.includes(file));
    this.read(
      traces.map((content) => this.addRow(new StoredFile({ name: content.name, content }))),
    );
  }

  /**
   * @param {StoredFile} file
   * @param {Choices} [choices]
   * @param {FileRow} [before] By default the row goes last.
   */
  addRow(file, choices = {}, before = undefined) {
    /** @type {FileRow} */
    const row = new FileRow(file, choices, {
      onChoice: () => this.read([]),
      onTrace: () => this.chooseTrace(row),
      onColumns: () => this.read(this.rowsLike(row).flatMap((one) => this.splitIntoColumns(one))),
      onRetry: () => this.read(this.rows.filter((one) => one.isInterrupted)),
      onRemove: () => {
        this.removeRow(row);
        this.read([]);
      },
    });
    this.rows.splice(before ? this.rows.indexOf(before) : this.rows.length, 0, row);
    byId("rows", HTMLElement).insertBefore(row.line, before?.line ?? null);
    dropped.hidden = false;
    return row;
  }

  /** @param {FileRow} row */
  removeRow(row) {
    this.rows = this.rows.filter((other) => other !== row);
    row.line.remove();
  }

  /**
   * The row, and those of other whole files with the same traces, of which none is chosen.
   * @param {FileRow} row
   */
  rowsLike(row) {
    return this.rows.filter(
      (other) =>
        other === row ||
        (!other.choices.trace && other.found.traces.length === row.found.traces.length),
    );
  }

  /**
   * Puts a row for each of the file's columns in place of the file's own.
   * @param {FileRow} row
   */
  splitIntoColumns(row) {
    const all = choicesOfColumns(row.found.traces, this.page.columns());
    const rows = all.map((choices) => this.addRow(row.file, choices, row));
    this.removeRow(row);
    return rows;
  }

  /**
   * Reads one file. One that is in the table already goes, and one whose columns the bench
   * remembers is split.
   * @param {FileRow} row
   */
  async readRow(row) {
    if (!this.rows.includes(row)) return;
    await row.read(this.page.lab(), chosenUnits());
    if (!this.rows.includes(row) || row.choices.trace) return;
    const earlier = this.rows.slice(0, this.rows.indexOf(row));
    // With a trace chosen in the earlier row, the second drop may be for another trace.
    const isSame = (/** @type {FileRow} */ other) =>
      other.file.id === row.file.id && (!other.choices.trace || other.choices.column);
    if (row.file.id && earlier.some(isSame)) {
      this.remarks.push(`${row.name} was dropped twice, and is listed once.`);
      this.removeRow(row);
    } else if (areRemembered(row.found.traces, this.page.columns())) {
      for (const column of this.splitIntoColumns(row)) await this.readRow(column);
    }
  }

  /**
   * Choosing a trace in one file chooses it in the others that have none chosen.
   * @param {FileRow} row
   */
  chooseTrace(row) {
    const alike = this.rowsLike(row);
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
      for (const row of toRead) await this.readRow(row);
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

  /** Waits until the files are read and sorted. What the network has interrupted is tried again. */
  async settled() {
    while (this.isBusy()) await this.queue;
    const interrupted = this.rows.filter((row) => row.isInterrupted);
    if (this.failure || interrupted.length > 0) this.read(interrupted);
    while (this.isBusy()) await this.queue;
  }

  async sort() {
    const rows = this.rows.filter((row) => row.isUsed());
    try {
      const body = {
        files: rows.map((row) => row.toSort()),
        only_port: this.page.onlyPort(),
        has_scan: this.page.hasScan,
        has_several_orientations: this.page.hasSeveralOrientations(),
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
    for (const row of this.rows) {
      const at = this.sortedRows.indexOf(row);
      row.show(files[at], left_out.find(({ file }) => file === at)?.reason);
    }
    const notices = [
      ...this.problems().map((words) => element("p", { className: "notice bad" }, words)),
      ...this.noticesOnNumbering(),
      ...this.remarks.map((words) => element("p", { className: "notice" }, words)),
    ];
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
    dropped.hidden = this.rows.length === 0 && notices.length === 0;
    dropped.ariaBusy = null;
    this.draw();
    this.page.onChange();
  }

  /** Says where orientations were guessed, and offers to number files that give none. */
  noticesOnNumbering() {
    const readings = this.rows.filter((row) => row.isReading());
    if (readings.some((row) => row.place?.is_guessed)) {
      const words =
        "The orientations are taken from the numbers in the files' names. " +
        "Check that these files are one unit, turned, and not several units or runs.";
      return [element("p", { className: "notice warn" }, words)];
    }
    const numbers = readings.map((row) => row.place?.orientation ?? 0);
    if (numbers.length < 2 || !numbers.includes(0) || Math.max(...numbers) > 1) return [];
    const number = quietButton("Number them in this order");
    number.onclick = () => {
      for (const row of readings) {
        const atSamePort = readings.filter((other) => other.place?.port === row.place?.port);
        row.choices.orientation = atSamePort.indexOf(row) + 1;
      }
      this.read([]);
    };
    const words = "A session is one unit in one state. Are these its orientations? ";
    return [element("p", { className: "notice warn" }, words, number)];
  }

  /** @param {Schemas["SortedSweep"]} sweep */
  fieldsOf({ is_final, label, readings }) {
    const { parts } = this.sortedRows[readings[0].file].found;
    const name = `${is_final ? "Finals" : "Scan"}${label ? ` “${label}”` : ""}`;
    const title = parts.length ? `${name}: ${parts.map(describeRange).join("; ")}` : name;
    const fields = this.settings.get(title) ?? new SweepFields(is_final ? {} : this.usual);
    this.settings.set(title, fields);
    const count = `${readings.length} ${this.sortedRows[readings[0].file].choices.column ? "column" : "file"}${readings.length === 1 ? "" : "s"}`;
    fields.show(`${title}, from ${count}`, parts[0]?.settings ?? {}, is_final);
    return fields;
  }

  /** Draws in the files' own unit, so that the plot can be compared with the instrument's screen. */
  draw() {
    const rows = this.rows.filter(
      (row) => row.found.parts.length && row.place && row.place.role !== "loaded-vswr",
    );
    preview.hidden = rows.length === 0;
    if (preview.hidden) return;
    const { unit } = rows[0].found.parts[0];
    const series = rows.flatMap((row, colour) =>
      row.found.parts
        .filter((one) => one.unit === unit)
        .map((one, at) => ({
          ...one.series,
          name: row.choices.column ?? row.name,
          colour,
          follows: at > 0,
          style: row.place?.role === "finals" ? "markers" : one.series.style,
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
    const files = [...new Set(this.rows.map((row) => row.file))];
    return {
      files: files.map((file) => file.save()),
      rows: this.rows.map(({ file, choices }) => ({ file: files.indexOf(file), choices })),
      units: [levelUnit.value, frequencyUnit.value],
      stated: [...this.settings].map(
        ([title, fields]) => /** @type {const} */ ([title, fields.typed()]),
      ),
    };
  }

  /** @param {ReturnType<Traces["save"]>} saved */
  restore(saved) {
    this.setUnits(saved.units);
    for (const [title, typed] of saved.stated) this.settings.set(title, new SweepFields(typed));
    const files = saved.files.map((file) => new StoredFile(file));
    this.read(saved.rows.map(({ file, choices }) => this.addRow(files[file], choices)));
  }

  /** @param {string[]} units Those of the levels and of the frequencies, or empty texts. */
  setUnits(units) {
    [levelUnit.value, frequencyUnit.value] = units;
  }
}

/**
 * The server knows a trace by its place in the request, but the engineer knows it by its file.
 * @param {Refusal} error
 * @param {Record<string, string>} names
 */
export function nameFiles(error, names) {
  if (error.field?.endsWith("file.repeated")) labelAround(repeated).hidden = false;
  error.message = error.message.replace(
    /\breading (\d+)\b/g,
    (words, number) => names[`readings[${number - 1}]`] ?? words,
  );
  const name = names[error.field?.match(/(readings|noise_floor)\[\d+\]/)?.[0] ?? ""];
  if (!name) return error;
  const isNamed = error.message.startsWith(name.split(", column ")[0]);
  return new Refusal(isNamed ? error.message : `${name}: ${error.message}`);
}
