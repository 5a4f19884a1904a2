// The table in which finals are typed: a row for each frequency, and a column for each reading.

import { Refusal } from "./api.js";
import { checked, data, element, find, findAll } from "./dom.js";
import { showError } from "./form_errors.js";

/** @import { Schemas } from "#types/api" */

/** @param {HTMLInputElement} input */
function numberIn(input) {
  const text = input.value.trim().replace(",", ".").replace("−", "-");
  if (text !== "" && Number.isFinite(Number(text))) return Number(text);
  throw new Refusal(`${input.ariaLabel}: type a number.`, { target: input });
}

export class FinalsTable {
  /** @param {HTMLFormElement} form */
  constructor(form) {
    this.form = form;
    this.headings = findAll(form, "thead th", HTMLElement);
    this.channels = this.headings.slice(1).map((heading) => ({
      orientation: Number(data(heading, "orientation")),
      port: /** @type {Schemas["Port"]} */ (data(heading, "port")),
    }));
    this.body = find(form, "tbody", HTMLTableSectionElement);
    this.body.addEventListener("paste", (event) => this.paste(event));
  }

  /** @param {string[]} [texts] */
  addRow(texts = []) {
    const inputs = this.headings.map((heading, at) =>
      element("input", {
        inputMode: "decimal",
        ariaLabel: `${heading.textContent.trim()}, row ${this.body.rows.length + 1}`,
        value: texts[at] ?? "",
      }),
    );
    this.body.append(element("tr", {}, ...inputs.map((input) => element("td", {}, input))));
  }

  inputs() {
    return [...this.body.rows].map((row) => [...row.querySelectorAll("input")]);
  }

  texts() {
    return this.inputs().map((row) => row.map(({ value }) => value));
  }

  /** @param {string[][]} rows */
  setTexts(rows) {
    this.body.replaceChildren();
    for (const texts of rows) this.addRow(texts);
  }

  /** @param {ClipboardEvent} event */
  paste(event) {
    event.preventDefault();
    // An empty cell at the start of a block still holds its column's place.
    const text = (event.clipboardData?.getData("text") ?? "").replace(/^[\r\n]+|\s+$/g, "");
    const delimiter = /[\t;]/.test(text) ? /[\t;]/ : / +/;
    const block = text.split(/\r?\n/).map((line) => line.replace(/^ +|\s+$/g, "").split(delimiter));
    const cell = checked(checked(event.target, Element).closest("td"), HTMLTableCellElement);
    const room = this.headings.length - cell.cellIndex;
    const width = Math.max(...block.map((cells) => cells.length));
    if (width > room) {
      const message = `Nothing was pasted: the block has ${width} columns, and ${room} fit from this cell on.`;
      showError(this.form, new Refusal(message));
      return;
    }
    const top = checked(cell.parentElement, HTMLTableRowElement).sectionRowIndex;
    while (this.body.rows.length < top + block.length) this.addRow();
    const rows = this.inputs().slice(top);
    for (const [down, cells] of block.entries()) {
      for (const [across, value] of cells.entries()) {
        rows[down][cell.cellIndex + across].value = value.trim();
      }
    }
    cell.dispatchEvent(new Event("input", { bubbles: true }));
  }

  filledRows() {
    return this.inputs().filter(([, ...levels]) => levels.some((input) => input.value.trim()));
  }

  /** The rows that have a level, by frequency, each with its fields and their numbers. */
  read() {
    const rows = this.filledRows().map((inputs) => ({ inputs, numbers: inputs.map(numberIn) }));
    rows.sort((a, b) => a.numbers[0] - b.numbers[0]);
    const twice = rows.find(({ numbers }, at) => numbers[0] === rows[at - 1]?.numbers[0]);
    if (twice) {
      throw new Refusal(`${twice.numbers[0]} MHz is in the table twice.`, {
        target: twice.inputs[0],
      });
    }
    if (rows.length === 0) throw new Refusal("Type the levels of at least one frequency.");
    return rows;
  }

  /**
   * Points a refusal of one number to its cell.
   * @param {Refusal} error
   * @param {ReturnType<FinalsTable["read"]>} rows Those that were sent.
   */
  locate(error, rows) {
    const level = error.field?.match(/readings\[(\d+)\]\.values\[(\d+)\]/);
    const frequency = error.field?.match(/frequency_hz\[(\d+)\]/);
    const row = rows[Number(level?.[2] ?? frequency?.[1])];
    const target = row?.inputs[level ? Number(level[1]) + 1 : 0];
    return target ? new Refusal(`${target.ariaLabel}: ${error.message}`, { target }) : error;
  }
}
