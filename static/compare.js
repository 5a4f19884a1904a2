// The comparison page: each unit's pattern beside the others'.
import { get } from "./api.js";
import { data, element, find, findAll, showFailure } from "./dom.js";
import { describe, drawCuts, relativeIntensity } from "./pattern.js";
import { onRestyle } from "./plot.js";

/** @import { Reply } from "#types/api" */

/**
 * Draws one unit's pattern, and returns what must be said about it.
 * @param {HTMLElement} target
 */
async function show(target) {
  const pattern = /** @type {Reply<"GET /api/v1/sessions/{id}/pattern">} */ (
    await get(data(target, "pattern"))
  );
  const rows = relativeIntensity(pattern);
  target.hidden = !rows;
  if (rows) {
    onRestyle(() => drawCuts(target, pattern, rows));
    await drawCuts(target, pattern, rows);
  }
  return describe({ ...pattern, missing_readings: [] }).trim();
}

/**
 * Says each remark once, with the units that it is about unless it is about all.
 * @param {HTMLElement[]} targets
 */
async function showAll(targets) {
  const remarks = await Promise.all(
    targets.map((target) => show(target).catch((error) => void showFailure(target, error))),
  );
  for (const remark of new Set(remarks)) {
    if (!remark) continue;
    const names = targets
      .filter((_, at) => remarks[at] === remark)
      .map((target) => data(target, "name"));
    const textContent = names.length < targets.length ? `${names.join(", ")}: ${remark}` : remark;
    find(document, "#pattern-remarks", HTMLElement).append(element("p", { textContent }));
  }
}

showAll(findAll(document, "[data-pattern]", HTMLElement));
