// Sorting, filtering, paging and export for a table that the page holds whole. Its state is kept
// in the address.
import { checked, data, element, quietButton } from "./dom.js";

const ROWS_PER_PAGE = 25;
/** @type {Record<string, number>} */
const HERTZ = { kHz: 1e3, MHz: 1e6, GHz: 1e9 };

/** @param {HTMLTableCellElement} [cell] */
const cellText = (cell) => cell?.textContent.trim().replace(/\s+/g, " ") ?? "";

/**
 * Compares by value if both are quantities, or else as text.
 * @param {string} first
 * @param {string} second
 */
function compare(first, second) {
  const difference = quantity(first) - quantity(second);
  return Number.isNaN(difference)
    ? first.localeCompare(second, undefined, { numeric: true })
    : difference;
}

/** @param {string} text Such as "≤ −3.5 dB" or "1.2 GHz". Anything else gives NaN. */
function quantity(text) {
  if (!/^[≤≥ ]*[−+]?[\d.]+( |$)/.test(text)) return Number.NaN;
  const factor = HERTZ[text.match(/[kMG]Hz/)?.[0] ?? ""] ?? 1;
  return Number.parseFloat(text.replace(/[≤≥]/g, "").replace("−", "-")) * factor;
}

/**
 * @param {string} name
 * @param {HTMLTableRowElement[]} rows The headings first.
 */
function exportCsv(name, rows) {
  // A leading apostrophe keeps a spreadsheet from running text as a formula.
  /** @param {string} text */
  const field = (text) => `"${text.replace(/^[=+\-@]/, "'$&").replaceAll('"', '""')}"`;
  const columns = [...rows[0].cells]
    .filter((head) => !head.querySelector(".unseen"))
    .map((head) => head.cellIndex);
  const lines = rows.map((row) => columns.map((at) => field(cellText(row.cells[at]))).join(","));
  const href = URL.createObjectURL(new Blob(["\ufeff", lines.join("\r\n")], { type: "text/csv" }));
  element("a", { href, download: `${name}.csv` }).click();
}

/** @param {HTMLTableElement} table */
export function startTable(table) {
  const name = data(table, "tools");
  const [headings] = checked(table.tHead, HTMLTableSectionElement).rows;
  const heads = [...headings.cells];
  const rows = [...table.tBodies[0].rows];
  /** @param {string} key */
  const read = (key) => new URLSearchParams(location.hash.slice(1)).get(`${name}.${key}`) ?? "";
  const filter = element("input", {
    type: "search",
    placeholder: "Filter",
    ariaLabel: `Filter ${name}`,
    value: read("filter"),
  });
  const previous = quietButton("Previous");
  const next = quietButton("Next");
  const save = quietButton("Export CSV");
  const count = element("span", { className: "muted", role: "status" });
  let matching = rows;

  function draw(all = false) {
    // The column counted from 1, negative for descending, or 0 for the order of the page.
    const sort = Number(read("sort"));
    /** @param {HTMLTableRowElement} row */
    const column = (row) => cellText(row.cells[Math.abs(sort) - 1]);
    matching = rows.filter((row) =>
      row.textContent.toLowerCase().includes(read("filter").toLowerCase()),
    );
    if (sort) matching.sort((a, b) => Math.sign(sort) * compare(column(a), column(b)));
    const lastPage = Math.ceil(matching.length / ROWS_PER_PAGE) - 1;
    const first = Math.max(0, Math.min(Number(read("page")), lastPage)) * ROWS_PER_PAGE;
    const shown = new Set(all ? matching : matching.slice(first, first + ROWS_PER_PAGE));
    for (const row of rows) row.hidden = !shown.has(row);
    table.tBodies[0].append(...matching);
    const direction = sort > 0 ? "ascending" : "descending";
    for (const [at, head] of heads.entries())
      head.ariaSort = Math.abs(sort) === at + 1 ? direction : null;
    previous.hidden = first === 0;
    next.hidden = first + ROWS_PER_PAGE >= matching.length;
    count.textContent =
      shown.size < rows.length
        ? `${Math.min(first + 1, matching.length)}–${first + shown.size} of ${matching.length}`
        : "";
  }

  /** @param {{filter?: string, sort?: number, page?: number}} changes */
  function set(changes) {
    const state = new URLSearchParams(location.hash.slice(1));
    for (const [key, value] of Object.entries(changes)) state.set(`${name}.${key}`, String(value));
    history.replaceState(null, "", `#${state}`);
    draw();
  }

  for (const [at, head] of heads.entries()) {
    if (!head.textContent.trim() || head.querySelector(".unseen")) continue;
    const button = element("button", { type: "button", className: "sorter" }, ...head.childNodes);
    button.onclick = () =>
      set({ sort: Number(read("sort")) === at + 1 ? -(at + 1) : at + 1, page: 0 });
    head.append(button);
  }
  filter.oninput = () => set({ filter: filter.value, page: 0 });
  previous.onclick = () => set({ page: Number(read("page")) - 1 });
  next.onclick = () => set({ page: Number(read("page")) + 1 });
  save.onclick = () => exportCsv(name, [headings, ...matching]);
  filter.hidden = rows.length < 12;
  table.parentElement?.after(
    element("div", { className: "actions small table-tools" }, filter, count, previous, next, save),
  );
  addEventListener("beforeprint", () => draw(true));
  addEventListener("afterprint", () => draw());
  draw();
}
