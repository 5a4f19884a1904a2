// The receiver settings of one sweep, which the user types if the files do not state them.

import { fromTemplate, labelAround, part } from "./dom.js";
import { shifted } from "./values.js";

/** @import { Schemas } from "#types/api" */

/** @typedef {Pick<Schemas["NewSweep"], "detector" | "bandwidth_hz" | "stepped">} Settings */

export class SweepFields {
  /** @param {Settings} proposed */
  constructor(proposed) {
    this.fieldset = fromTemplate("sweep");
    this.detector = part(this.fieldset, "detector", HTMLSelectElement);
    this.bandwidth = part(this.fieldset, "bandwidth", HTMLInputElement);
    this.stepped = part(this.fieldset, "stepped", HTMLInputElement);
    this.detector.value = proposed.detector ?? "";
    this.bandwidth.value = proposed.bandwidth_hz ? String(proposed.bandwidth_hz / 1e3) : "";
    this.stepped.checked = proposed.stepped === true;
  }

  /**
   * Asks only for what the files do not state.
   * @param {string} title
   * @param {Schemas["ReceiverSettings"]} inFiles
   * @param {boolean} isFinal
   */
  show(title, inFiles, isFinal) {
    part(this.fieldset, "title", HTMLElement).textContent = title;
    labelAround(this.detector).hidden = "detector" in inFiles;
    labelAround(this.bandwidth).hidden = "bandwidth_hz" in inFiles;
    labelAround(this.stepped).hidden = "stepped" in inFiles || isFinal;
  }

  /** @returns {Settings} */
  typed() {
    const { detector, bandwidth, stepped } = this;
    /** @param {HTMLInputElement | HTMLSelectElement} field */
    const isGiven = (field) => !labelAround(field).hidden && field.value !== "";
    return {
      detector: isGiven(detector) ? /** @type {Schemas["Detector"]} */ (detector.value) : undefined,
      bandwidth_hz: isGiven(bandwidth) ? shifted(bandwidth.value, 3) : undefined,
      stepped: (isGiven(stepped) && stepped.checked) || undefined,
    };
  }
}
