// The comparison page: each unit's pattern beside the others'.
import { get } from "./api.js";
import { checked, data, findAll, showFailure } from "./dom.js";
import { describe, drawCuts, relativeIntensity } from "./pattern.js";
import { onRestyle } from "./plot.js";

/** @import { Reply } from "#types/api" */

/** @param {HTMLElement} target */
async function show(target) {
  const pattern = /** @type {Reply<"GET /api/v1/sessions/{id}/pattern">} */ (
    await get(data(target, "pattern"))
  );
  const rows = relativeIntensity(pattern);
  checked(target.nextElementSibling, HTMLElement).textContent = describe({
    ...pattern,
    missing_readings: [],
  });
  target.hidden = !rows;
  if (!rows) return;
  onRestyle(() => drawCuts(target, pattern, rows));
  await drawCuts(target, pattern, rows);
}

for (const target of findAll(document, "[data-pattern]", HTMLElement))
  show(target).catch((error) => showFailure(target, error));
