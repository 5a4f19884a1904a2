// A radiation pattern as a surface and as three polar cuts.
import { colour, plot, seriesColour } from "./plot.js";

const RADIANS = Math.PI / 180;
const FLOOR_DB = -30;
const MOST_NAMED_READINGS = 6;

/** @typedef {import("#types/api").Schemas["PatternGrid"]} Pattern */

/** @param {string[]} missing */
function whatWouldComplete(missing) {
  if (missing.length === 0) return "";
  const named = missing.slice(0, MOST_NAMED_READINGS).join(", ");
  const others = missing.length - MOST_NAMED_READINGS;
  const more = others > 0 ? ` and ${others} more` : "";
  return ` To complete it, also measure: ${named}${more}.`;
}

/**
 * @param {Pattern} pattern
 * @param {string} [caption] The text for a pattern that needs no warning.
 */
export function describe(pattern, caption = "") {
  const completion = whatWouldComplete(pattern.missing_readings);
  if (pattern.known_part === "none")
    return `These readings do not determine the pattern.${completion}`;
  const doubt = pattern.inconsistent
    ? " The readings are noisy or disagree here, so the weak directions are not reliable."
    : "";
  if (pattern.determined) return doubt || caption;
  const symmetric =
    "The front-to-back ratio is not known. The plot shows the mean of opposite directions.";
  return `${symmetric}${completion}${doubt}`;
}

/**
 * The intensity relative to its peak, in one row for each θ. Each row ends at φ = 360°.
 * @param {Pattern} pattern
 */
export function relativeIntensity(pattern) {
  const rows = pattern.intensity_w_per_sr ?? pattern.symmetric_intensity_w_per_sr ?? [];
  const peak = Math.max(...rows.flat());
  return peak > 0
    ? rows.map((row) => [...row, row[0]].map((value) => Math.max(value, 0) / peak))
    : null;
}

/**
 * @param {HTMLElement} target
 * @param {Pattern} pattern
 * @param {number[][]} rows From `relativeIntensity`.
 */
export function drawSurface(target, pattern, rows) {
  const phiDeg = [...pattern.phi_deg, 360];
  /** @param {(theta: number, phi: number) => number} along */
  const coordinate = (along) =>
    rows.map((row, i) =>
      row.map((r, j) => r * along(pattern.theta_deg[i] * RADIANS, phiDeg[j] * RADIANS)),
    );
  const surface = {
    type: "surface",
    x: coordinate((theta, phi) => Math.sin(theta) * Math.cos(phi)),
    y: coordinate((theta, phi) => Math.sin(theta) * Math.sin(phi)),
    z: coordinate((theta) => Math.cos(theta)),
    surfacecolor: rows,
    cmin: 0,
    cmax: 1,
    colorscale: "Viridis",
    colorbar: {
      thickness: 8,
      len: 0.6,
      outlinewidth: 0,
      tickformat: ".0%",
      title: { text: "of peak", side: "right" },
    },
    hoverinfo: "skip",
  };
  /** @param {string} text */
  const side = (text) => ({
    title: { text },
    range: [-1, 1],
    showticklabels: false,
    gridcolor: colour("line"),
    zerolinecolor: colour("muted"),
    showspikes: false,
  });
  const camera = { up: { x: 0, y: 1, z: 0 }, eye: { x: 1.35, y: 0.9, z: 1.35 } };
  const scene = {
    xaxis: side("x"),
    yaxis: side("y (up)"),
    zaxis: side("z"),
    aspectmode: "cube",
    camera,
    dragmode: "orbit",
  };
  return plot(target, [surface], { scene, margin: { l: 0, r: 0, t: 0, b: 0 }, uirevision: "kept" });
}

/**
 * @param {HTMLElement} target
 * @param {Pattern} pattern
 * @param {number[][]} rows From `relativeIntensity`.
 */
export function drawCuts(target, pattern, rows) {
  // θ and φ have the same step, so this many steps make 180° in either.
  const half = rows.length - 1;
  /** @param {number} column */
  const throughPoles = (column) => [
    ...rows.map((row) => row[column]),
    ...rows
      .map((row) => row[column + half])
      .reverse()
      .slice(1),
  ];
  /** @type {[string, number[]][]} */
  const cuts = [
    ["x–y, from x", rows[half / 2]],
    ["z–x, from z", throughPoles(0)],
    ["z–y, from z", throughPoles(half / 2)],
  ];
  const traces = cuts.map(([name, cut], at) => ({
    type: "scatterpolar",
    mode: "lines",
    name,
    theta: [...pattern.phi_deg, 360],
    r: cut.map((value) => Math.max(10 * Math.log10(value), FLOOR_DB)),
    line: { color: seriesColour(at), dash: ["solid", "dash", "dot"][at] },
    hovertemplate: "%{theta}, %{r:.1f} dB",
  }));
  const lines = { gridcolor: colour("line"), linecolor: colour("line") };
  const radialaxis = {
    ...lines,
    range: [FLOOR_DB, 1],
    tickvals: [-20, -10, 0],
    ticksuffix: " dB",
    angle: 90,
    tickangle: 90,
    tickfont: { size: 10 },
  };
  const polar = { bgcolor: "rgba(0,0,0,0)", radialaxis, angularaxis: lines };
  return plot(target, traces, {
    polar,
    margin: { l: 36, r: 30, t: 24, b: 24 },
    legend: { orientation: "h", x: 0.5, xanchor: "center", y: -0.1 },
  });
}
