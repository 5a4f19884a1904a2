// A radiation pattern as a surface and as three polar cuts.
import { colour, plot, seriesColour } from "./plot.js";

const RADIANS = Math.PI / 180;
const FLOOR_DB = -30;

export function describe(pattern, usual = "") {
  const missing = pattern.missing_readings;
  const completion = missing.length
    ? ` These readings would complete it: ${missing.slice(0, 6).join(", ")}${missing.length > 6 ? ` and ${missing.length - 6} more` : ""}.`
    : "";
  if (pattern.known_part === "none") return `These readings do not determine the pattern.${completion}`;
  const doubt = pattern.inconsistent
    ? " The readings are noisy or disagree here, so the weak directions are not reliable."
    : "";
  if (pattern.determined) return doubt || usual;
  return `Only the mean of each direction and its opposite is known, and that is what is drawn.${completion}${doubt}`;
}

// Rows of θ, each closed at φ = 360°, relative to the peak.
export function relativeIntensity(pattern) {
  const rows = pattern.intensity_w_per_sr ?? pattern.symmetric_intensity_w_per_sr;
  const peak = Math.max(...(rows ?? []).flat());
  return peak > 0 ? rows.map((row) => [...row, row[0]].map((value) => Math.max(value, 0) / peak)) : null;
}

export function drawSurface(target, pattern, rows) {
  const phi = [...pattern.phi_deg, 360];
  const coordinate = (along) =>
    rows.map((row, i) => row.map((r, j) => r * along(pattern.theta_deg[i] * RADIANS, phi[j] * RADIANS)));
  const surface = {
    type: "surface",
    x: coordinate((t, p) => Math.sin(t) * Math.cos(p)),
    y: coordinate((t, p) => Math.sin(t) * Math.sin(p)),
    z: coordinate((t) => Math.cos(t)),
    surfacecolor: rows,
    cmin: 0,
    cmax: 1,
    colorscale: "Viridis",
    colorbar: { thickness: 8, len: 0.6, outlinewidth: 0, tickformat: ".0%", title: { text: "of peak", side: "right" } },
    hoverinfo: "skip",
  };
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

export function drawCuts(target, pattern, rows) {
  const half = rows.length - 1;
  const throughPoles = (column) => [
    ...rows.map((row) => row[column]),
    ...rows
      .map((row) => row[column + half])
      .reverse()
      .slice(1),
  ];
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
