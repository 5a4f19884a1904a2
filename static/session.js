// The session page: what the unit radiates at the frequency that the reader picks.
import { api, get } from "./api.js";
import { byId, checked, data, findAll, named, showFailure } from "./dom.js";
import { describe, drawCuts, drawSurface, relativeIntensity } from "./pattern.js";
import { onRestyle } from "./plot.js";

const section = byId("at", HTMLElement);
const session = data(section, "session");
const revision = Number(data(section, "revision"));
const form = byId("pick", HTMLFormElement);
const megahertz = named(form, "mhz", HTMLInputElement);
const point = byId("point", HTMLElement);

// Requests are counted, so that a slow reply cannot replace a later one.
let requests = 0;

/** @param {number} askedHz The server answers for the nearest point of the sweep. */
async function show(askedHz) {
  const request = ++requests;
  const fragment = await get(
    `/parts/sessions/${session}/point?revision=${revision}&frequency_hz=${askedHz}`,
  );
  if (request !== requests) return;
  point.innerHTML = String(fragment);
  const frequencyHz = Number(checked(point.firstElementChild, HTMLElement).dataset.frequency);
  section.dataset.frequency = String(frequencyHz);
  megahertz.valueAsNumber = Number((frequencyHz / 1e6).toPrecision(10));
  document.dispatchEvent(new CustomEvent("frequency-shown", { detail: frequencyHz }));

  // The page has no place for a pattern that the readings cannot give.
  if (document.getElementById("pattern-note")) await showPattern(frequencyHz, request);
}

/**
 * @param {number} frequencyHz
 * @param {number} request
 */
async function showPattern(frequencyHz, request) {
  const note = byId("pattern-note", HTMLElement);
  const surface = byId("pattern-3d", HTMLElement);
  const cuts = byId("pattern-cuts", HTMLElement);
  const pattern = await api("GET /api/v1/sessions/{id}/pattern", {
    path: { id: session },
    query: { revision, frequency_hz: frequencyHz, step_deg: 5 },
  });
  if (request !== requests) return;
  const rows = relativeIntensity(pattern);
  note.textContent = describe(
    pattern,
    "Intensity in the unit's coordinates, relative to its peak.",
  );
  surface.hidden = !rows;
  cuts.hidden = !rows;
  if (rows) await Promise.all([drawCuts(cuts, pattern, rows), drawSurface(surface, pattern, rows)]);
}

/** @param {number} frequencyHz */
function refresh(frequencyHz) {
  show(frequencyHz).catch((error) => showFailure(point, error));
}

/** @param {number} frequencyHz */
function pick(frequencyHz) {
  const address = new URL(location.href);
  address.searchParams.set("frequency_hz", frequencyHz.toFixed(0));
  history.replaceState(null, "", address);
  refresh(frequencyHz);
}

document.addEventListener("frequency-picked", (event) => pick(event.detail));
form.addEventListener("submit", (event) => {
  event.preventDefault();
  pick(megahertz.valueAsNumber * 1e6);
});
for (const link of findAll(document, "a[data-frequency]", HTMLElement)) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    pick(Number(link.dataset.frequency));
    section.scrollIntoView({ behavior: "smooth" });
  });
}
onRestyle(() => refresh(Number(section.dataset.frequency)));
refresh(Number(section.dataset.frequency));
