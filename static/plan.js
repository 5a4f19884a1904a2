// The plan in the form of a measurement: the one that the files suggest, and what they lack for it.

import { byId, element, named, quietButton } from "./dom.js";

/** @import { Schemas } from "#types/api" */
/** @import { UploadState } from "#types/parts" */
/** @import { Traces } from "./traces.js" */

const form = byId("upload", HTMLFormElement);
const planField = named(form, "plan", HTMLSelectElement);
const combinerField = named(form, "combiner", HTMLSelectElement);
const MOST_NAMED = 6;

// The plan stops following the files before the form hears of the user's choice.
planField.addEventListener("change", () => {
  planField.dataset.edited = "";
});

/**
 * The shortest plan that has every orientation so far.
 * @param {ReturnType<Traces["extent"]>} extent
 * @param {UploadState["orientations"]} counts
 * @param {boolean} hasOnePort The cell has.
 */
function suggestedPlan({ orientations, ports }, counts, hasOnePort) {
  const needsTwoPorts = ports.length > 1 || ports.includes("sum") || ports.includes("difference");
  /** @type {Schemas["BuiltInPlan"][]} */
  const plans =
    needsTwoPorts && !hasOnePort
      ? ["single", "three-position", "six-orientation", "low-tilt", "twelve-position"]
      : ["single", "three-position", "six-position", "twelve-position"];
  return orientations > 0 ? plans.find((plan) => counts[plan] >= orientations) : undefined;
}

/**
 * The readings that a sweep lacks, in words.
 * @param {Schemas["SortedSweep"]} sweep
 * @param {number} orientations
 * @param {string[]} ports
 */
function missingFrom({ readings }, orientations, ports) {
  const missing = [];
  for (let number = 1; number <= orientations; number++) {
    for (const port of ports) {
      if (readings.some((one) => one.orientation === number && one.port === port)) continue;
      missing.push(`orientation ${number}${ports.length > 1 ? ` port ${port}` : ""}`);
    }
  }
  const more = missing.length - MOST_NAMED;
  return missing.slice(0, MOST_NAMED).join(", ") + (more > 0 ? ` and ${more} more` : "");
}

/**
 * Follows the files, unless the plan is fixed. Then it offers the plan that they suggest.
 * @param {Traces} traces
 * @param {object} page
 * @param {UploadState["orientations"]} page.counts
 * @param {boolean} page.hasOnePort
 * @param {boolean} page.isFixed The engineer, a bench or the session being amended has set it.
 */
export function followFiles(traces, { counts, hasOnePort, isFixed }) {
  const extent = traces.extent();
  const suggested = suggestedPlan(extent, counts, hasOnePort);
  if (suggested && !isFixed && !("edited" in planField.dataset)) planField.value = suggested;

  const notice = byId("plan-notice", HTMLElement);
  const count = counts[planField.value] ?? 0;
  const sentences = traces.sorted.sweeps.flatMap((sweep) => {
    const ports = [...new Set(sweep.readings.map(({ port }) => port))];
    const missing = missingFrom(sweep, count, ports);
    const name = `${sweep.is_final ? "The finals" : "The scan"}${sweep.label ? ` “${sweep.label}”` : ""}`;
    return missing
      ? [`${name}: no file is given for ${missing} of the ${planField.value} plan.`]
      : [];
  });
  if (count > 0 && extent.orientations > count) {
    sentences.push(`The ${planField.value} plan has no orientation ${extent.orientations}.`);
  }
  notice.hidden = sentences.length === 0;
  notice.replaceChildren(element("span", {}, sentences.join(" ")));
  if (!suggested || counts[suggested] === count) return;
  const use = quietButton(`Use the ${suggested} plan`);
  use.onclick = () => {
    planField.value = suggested;
    planField.dispatchEvent(new Event("change", { bubbles: true }));
  };
  notice.append(use);
}

/**
 * Asks how the ports are combined only where they are.
 * @param {string[]} ports
 */
export function followPorts(ports) {
  const isCombined = ports.includes("sum") || ports.includes("difference");
  byId("combiner", HTMLElement).hidden = !isCombined;
  combinerField.disabled = !isCombined;
}
