// The cell's cross-section, to scale.
import { byId, data } from "./dom.js";
import { axis, colour, onRestyle, plot } from "./plot.js";

/** @import { CrossSection } from "#types/parts" */

const drawing = byId("section", HTMLElement);
/** @type {CrossSection} */
const section = JSON.parse(data(drawing, "section"));
const middle = section.lower_height / 2;

/**
 * @param {string} name
 * @param {number[]} size The width and the height in mm.
 * @param {string} color
 * @param {string} dash
 */
function outline(name, [width, height], color, dash) {
  const x = [-1, 1, 1, -1, -1].map((side) => (side * width) / 2);
  const y = [-1, -1, 1, 1, -1].map((side) => middle + (side * height) / 2);
  return { name, x, y, mode: "lines", line: { color, width: 2, dash }, hoverinfo: "name" };
}

function layout() {
  const half = section.width / 2;
  const septum = (section.septum_width ?? section.width) / 2;
  const line = { color: colour("text"), width: 2 };
  const sides = section.has_side_walls ? [-half, half] : [];
  const shapes = [
    ...[0, ceiling].map((y) => ({ type: "line", x0: -half, x1: half, y0: y, y1: y, line })),
    ...sides.map((x) => ({ type: "line", x0: x, x1: x, y0: 0, y1: ceiling, line })),
    {
      type: "line",
      x0: -septum,
      x1: septum,
      y0: section.lower_height,
      y1: section.lower_height,
      line: { ...line, width: 5, dash: section.septum_width ? "solid" : "dot" },
    },
  ];
  const plain = { showgrid: false, zeroline: false, constrain: "domain" };
  return {
    shapes,
    annotations: [
      {
        text: "Septum",
        x: 0,
        y: section.lower_height,
        yanchor: "bottom",
        yshift: 3,
        showarrow: false,
      },
    ],
    xaxis: axis("x (mm)", { ...plain, range: [-1.03 * half, 1.03 * half] }),
    yaxis: axis("y (mm)", { ...plain, range: [-0.02 * ceiling, 1.02 * ceiling], scaleanchor: "x" }),
  };
}

const colorbar = { thickness: 8, len: 0.7, outlinewidth: 0, ticksuffix: " dB" };
const ceiling = section.lower_height + section.upper_height;
const points = section.points.map(([x, y, , differenceDb]) => ({ x, y, differenceDb }));
const positions = { x: points.map((point) => point.x), y: points.map((point) => point.y) };

/** The field is very weak at the walls, and those levels would leave no colours for the middle. */
function colourRange() {
  const levelsDb = section.field_db.flat().filter((db) => db !== null);
  return { zmin: Math.max(-12, Math.min(...levelsDb)), zmax: Math.max(...levelsDb) };
}

/** @param {HTMLElement} target */
function drawField(target) {
  const traces = [];
  if (section.x.length) {
    traces.push({
      type: "contour",
      x: section.x,
      y: section.y,
      z: section.field_db,
      colorscale: "Cividis",
      ...colourRange(),
      ncontours: 14,
      contours: { coloring: "heatmap" },
      line: { width: 0.4, smoothing: 1.3 },
      colorbar,
      hovertemplate: "x %{x:.0f}, y %{y:.0f} mm: %{z:.1f} dB<extra></extra>",
    });
  }
  if (points.length) {
    traces.push({
      name: "Measured points",
      ...positions,
      mode: "markers",
      marker: { color: "#fff", size: 4, line: { color: "#000", width: 0.6 } },
      hoverinfo: "skip",
    });
  }
  if (section.zone_m) {
    const zoneMm = section.zone_m.map((metres) => metres * 1e3);
    traces.push(outline("Working zone", zoneMm, "#00c08b", "solid"));
  }
  const [upright, swept] = section.unit;
  if (upright) traces.push(outline("Unit upright", upright, "#f07a2e", "solid"));
  if (swept)
    traces.push(outline(`Unit when turned (${section.plan} plan)`, swept, "#f07a2e", "dash"));
  plot(target, traces, { ...layout(), showlegend: true });
}

/** @param {HTMLElement} target */
function drawDifference(target) {
  const differencesDb = points.map((point) => point.differenceDb);
  const reach = Math.max(1, ...differencesDb.map((db) => Math.abs(db ?? 0)));
  const marker = {
    size: 15,
    symbol: "square",
    color: differencesDb,
    cmin: -reach,
    cmax: reach,
    colorscale: [
      [0, "#0072b2"],
      [0.5, "#eee"],
      [1, "#d55e00"],
    ],
    colorbar,
  };
  const hovertemplate = "%{marker.color:+.1f} dB<extra></extra>";
  plot(target, [{ ...positions, mode: "markers", marker, hovertemplate }], layout());
}

function draw() {
  drawField(drawing);
  const difference = document.getElementById("difference");
  if (difference) drawDifference(difference);
}

draw();
onRestyle(draw);
