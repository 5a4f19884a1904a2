// The cell's cross-section, to scale.
import { axis, colour, onRestyle, plot } from "./plot.js";

const section = JSON.parse(document.getElementById("section").dataset.section);
const middle = section.lower_height / 2;

function outline(name, [width, height], color, dash) {
  const [x, y] = [
    [-1, 1, 1, -1, -1].map((side) => (side * width) / 2),
    [-1, -1, 1, 1, -1].map((side) => middle + (side * height) / 2),
  ];
  return { name, x, y, mode: "lines", line: { color, width: 2, dash }, hoverinfo: "name" };
}

function layout(top) {
  const half = section.width / 2;
  const septum = (section.septum_width ?? section.width) / 2;
  const line = { color: colour("text"), width: 2 };
  const shapes = [
    { type: "rect", x0: -half, x1: half, y0: 0, y1: top, line },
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
    annotations: [{ text: "Septum", x: 0, y: section.lower_height, yanchor: "bottom", yshift: 3, showarrow: false }],
    xaxis: axis("x (mm)", { ...plain, range: [-1.03 * half, 1.03 * half] }),
    yaxis: axis("y (mm)", { ...plain, range: [-0.02 * top, 1.02 * top], scaleanchor: "x" }),
  };
}

const colorbar = { thickness: 8, len: 0.7, outlinewidth: 0, ticksuffix: " dB" };
const column = (at) => section.points.map((point) => point[at]);

function draw() {
  const hovertemplate = "x %{x:.0f}, y %{y:.0f} mm: %{z:.1f} dB<extra></extra>";
  const traces = section.x.length
    ? [
        {
          type: "contour",
          x: section.x,
          y: section.y,
          z: section.field_db,
          colorscale: "Cividis",
          ncontours: 14,
          line: { width: 0.4 },
          colorbar,
          hovertemplate,
        },
      ]
    : [];
  if (section.points.length)
    traces.push({
      name: "Measured points",
      x: column(0),
      y: column(1),
      mode: "markers",
      marker: { color: "#fff", size: 4, line: { color: "#000", width: 0.6 } },
      hoverinfo: "skip",
    });
  if (section.zone_m)
    traces.push(
      outline(
        "Working zone",
        section.zone_m.map((metres) => metres * 1e3),
        "#00c08b",
        "solid",
      ),
    );
  traces.push(
    ...section.unit.map((size, at) =>
      outline(["Unit upright", "Swept in six orientations"][at], size, "#f07a2e", ["solid", "dash"][at]),
    ),
  );
  const top = section.lower_height + section.upper_height;
  plot(document.getElementById("section"), traces, { ...layout(top), showlegend: true });

  const difference = document.getElementById("difference");
  if (!difference) return;
  const reach = Math.max(1, ...column(3).map(Math.abs));
  const marker = {
    size: 15,
    symbol: "square",
    color: column(3),
    cmin: -reach,
    cmax: reach,
    colorscale: [
      [0, "#0072b2"],
      [0.5, "#eee"],
      [1, "#d55e00"],
    ],
    colorbar,
  };
  plot(
    difference,
    [{ x: column(0), y: column(1), mode: "markers", marker, hovertemplate: "%{marker.color:+.1f} dB<extra></extra>" }],
    layout(top),
  );
}

draw();
onRestyle(draw);
