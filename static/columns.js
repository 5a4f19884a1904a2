// A spreadsheet with a reading in each column: its rows in the table of files, and what a bench
// remembers of them.

/** @import { Schemas } from "#types/api" */
/** @import { Choices, FileRow } from "./file_row.js" */

/**
 * @param {string[]} headings
 * @param {Schemas["BenchColumn"][]} remembered
 */
export function areRemembered(headings, remembered) {
  return (
    headings.length > 1 &&
    headings.length === remembered.length &&
    headings.every((heading, at) => heading.trim() === remembered[at].heading)
  );
}

/**
 * The choices of each column's row. Where the bench has none, the server reads the heading.
 * @param {string[]} headings
 * @param {Schemas["BenchColumn"][]} remembered
 * @returns {Choices[]}
 */
export function choicesOfColumns(headings, remembered) {
  const known = areRemembered(headings, remembered) ? remembered : [];
  return headings.map((column, at) => {
    const { role, orientation, port } = known[at] ?? {};
    return {
      trace: at + 1,
      column,
      role: role === "reading" ? undefined : role,
      orientation: orientation ?? undefined,
      port: port ?? undefined,
    };
  });
}

/**
 * @param {FileRow[]} rows
 * @returns {Schemas["BenchColumn"][]} The columns of the first spreadsheet, if there is one.
 */
export function columnsToRemember(rows) {
  const columns = rows.filter((row) => row.choices.column);
  const own = columns.filter((row) => row.file === columns[0].file);
  // Where each file's name gives the orientation, the columns alone do not say what they hold.
  const orientationsOf = (/** @type {FileRow} */ row) =>
    new Set(
      columns
        .filter((other) => other.choices.column === row.choices.column)
        .map(({ place }) => place?.orientation),
    );
  if (own.some((row) => orientationsOf(row).size > 1)) return [];
  return (own[0]?.found.traces ?? []).map((name, at) => {
    const row = own.find(({ choices }) => choices.trace === at + 1);
    const { role, orientation = null, port = null } = row?.place ?? {};
    const heading = name.trim();
    if (row?.isReading()) return { heading, role: "reading", orientation, port };
    return { heading, role: role === "noise-floor" ? role : "unused", orientation: null, port };
  });
}
