// Draws the server's chart descriptions. One with a data-source is fetched again, in more detail,
// on zooming.
import { get } from "./api.js";
import { data, showFailure } from "./dom.js";
import {
  adjust,
  axis,
  colour,
  literal,
  onRestyle,
  plot,
  seriesColour,
  translucent,
} from "./plot.js";

/** @import { ClickedPoint, Plotted, Relayout } from "#types/browser" */
/** @import { Description, Series } from "#types/parts" */

const MEGA = 1e6;
const SYMBOLS = [
  "circle",
  "square",
  "diamond",
  "triangle-up",
  "cross",
  "x",
  "star",
  "triangle-down",
];

/**
 * The outline of each part of a band: along its top and back along its bottom. A gap stays a gap.
 * @param {Series} band
 * @param {(number | string)[]} x As drawn.
 */
function bandOutline(band, x) {
  const { y: top, low: bottom = [] } = band;
  /** @type {number[][]} */
  const stretches = [[]];
  for (const [at, high] of top.entries()) {
    const last = stretches[stretches.length - 1];
    if (high !== null && bottom[at] !== null) last.push(at);
    else if (last.length) stretches.push([]);
  }
  const points = stretches.flatMap((stretch) => [
    ...stretch.map((at) => ({ x: x[at], y: top[at] })),
    ...stretch.reverse().map((at) => ({ x: x[at], y: bottom[at] })),
    { x: null, y: null },
  ]);
  return { x: points.map((point) => point.x), y: points.map((point) => point.y) };
}

/**
 * @param {Series} series
 * @param {(x: number) => number | string} scale
 */
function plotlyTrace(series, scale) {
  const color = series.style === "limit" ? colour("bad") : seriesColour(series.colour);
  const hoverName = series.labels ? "%{hovertext}" : "%{x}";
  const base = {
    name: literal(series.name),
    x: series.x.map(scale),
    y: series.y,
    hovertext: series.labels?.map(literal),
    customdata: series.links,
    hovertemplate: `${hoverName}: %{y:.2f}<extra>%{fullData.name}</extra>`,
    showlegend: series.name !== "" && !series.follows,
    legendgroup: series.name,
  };
  // A line through a handful of far-apart frequencies would suggest values between them.
  const mode = series.x.length < 30 || series.links ? "lines+markers" : "lines";
  switch (series.style) {
    case "band":
      return {
        ...base,
        ...bandOutline(series, base.x),
        mode: "none",
        fill: "toself",
        fillcolor: translucent(color, 0.2),
        hoverinfo: "skip",
        hovertemplate: null,
      };
    case "markers":
      return {
        ...base,
        mode: "markers",
        marker: { color, size: 8, symbol: SYMBOLS[(series.colour ?? 0) % SYMBOLS.length] },
      };
    case "limit":
      return { ...base, mode: "lines", line: { color, width: 2 } };
    case "guide":
      return { ...base, mode: "lines", line: { color, width: 1, dash: "dash" } };
    default:
      return { ...base, mode, line: { color, width: series.style === "faint" ? 0.9 : 1.3 } };
  }
}

/**
 * @param {Description} chart
 * @param {HTMLElement} target
 * @returns {{type: string} & Record<string, unknown>}
 */
function horizontalAxis(chart, target) {
  const narrow = target.clientWidth < 500;
  if (chart.axis === "date") return { type: "date" };
  if (chart.axis === "category") {
    const { x, labels = [] } = chart.series[0];
    const named = x.length <= (narrow ? 12 : 40);
    return {
      type: "linear",
      tickvals: named ? x : [],
      ticktext: labels.map(literal),
      showgrid: false,
      zeroline: false,
    };
  }
  const ends = chart.series
    .flatMap((series) => [Math.min(...series.x), Math.max(...series.x)])
    .filter(Number.isFinite);
  const ratio = Math.max(...ends) / Math.min(...ends);
  const formats = { tickformat: "~g", hoverformat: ".7~g" };
  const isLogarithmic = ratio > 3;
  if (!isLogarithmic) return { ...formats, type: "linear" };
  // The wider the span, the fewer labels fit: each decade, or its 1, 2 and 5 ("D2").
  if (ratio > 200) return { ...formats, type: "log", dtick: 1 };
  if (ratio > 40 || narrow) return { ...formats, type: "log", dtick: "D2" };
  return { ...formats, type: "log" };
}

/** @param {string} url */
async function fetchDescription(url) {
  return /** @type {Description} */ (await get(url));
}

class Chart {
  /**
   * @param {HTMLElement} target
   * @param {Description} description
   */
  constructor(target, description) {
    this.target = target;
    this.description = description;
    // It is chosen once, so that the axis keeps its kind while zooming.
    this.xaxis = horizontalAxis(description, target);
    this.requests = 0;
    this.zoom = "";
    /** @type {number | undefined} */
    this.markedHz = undefined;
  }

  async start() {
    await this.draw();
    const plotted = /** @type {Plotted} */ (this.target);
    plotted.on("plotly_click", ({ points: [point] }) => this.clicked(point));
    if (this.target.dataset.source && this.description.axis === "frequency")
      plotted.on("plotly_relayout", (change) => this.zoomed(change));
    onRestyle(() => this.draw());
  }

  /** @param {number} x In Hz, or in ms since 1970. */
  scale(x) {
    if (this.description.axis === "frequency") return x / MEGA;
    if (this.description.axis === "date") return new Date(x).toISOString().slice(0, 19);
    return x;
  }

  shapes() {
    const full = { yref: "paper", y0: 0, y1: 1 };
    const shades = this.description.shades.map((shade, at) => ({
      ...full,
      type: "rect",
      layer: "below",
      x0: this.scale(shade.from),
      x1: this.scale(shade.to),
      fillcolor: translucent(colour(at ? "warn" : "muted"), 0.16),
      line: { width: 0 },
      name: literal(shade.label),
      showlegend: true,
    }));
    if (this.markedHz === undefined) return shades;
    const x = this.scale(this.markedHz);
    return [
      ...shades,
      {
        ...full,
        type: "line",
        layer: "below",
        x0: x,
        x1: x,
        line: { color: colour("muted"), width: 1, dash: "dot" },
      },
    ];
  }

  draw() {
    return plot(
      this.target,
      this.description.series.map((series) => plotlyTrace(series, (x) => this.scale(x))),
      {
        xaxis: axis(this.description.x_label, {
          ...this.xaxis,
          dtick: this.zoom ? undefined : this.xaxis.dtick,
        }),
        yaxis: axis(this.description.y_label, { range: this.description.y_range ?? undefined }),
        shapes: this.shapes(),
        showlegend: this.description.series.length + this.description.shades.length > 1,
        hovermode: "closest",
        uirevision: "kept",
      },
    );
  }

  /** @param {Relayout} change */
  async zoomed(change) {
    const ends = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
    const range = ends.filter((end) => end !== undefined);
    if (range.length < 2 && !change["xaxis.autorange"]) return;
    const [from, to] = range.map((end) => (this.xaxis.type === "log" ? 10 ** end : end) * MEGA);
    this.zoom = range.length < 2 ? "" : `&from_hz=${from}&to_hz=${to}`;
    const request = ++this.requests;
    const chart = await fetchDescription(data(this.target, "source") + this.zoom);
    // A later zoom has overtaken this one.
    if (request !== this.requests) return;
    this.description = chart;
    await this.draw();
  }

  /** @param {ClickedPoint} point */
  clicked(point) {
    if (point.customdata) location.assign(point.customdata);
    else if ("picks" in this.target.dataset)
      document.dispatchEvent(new CustomEvent("frequency-picked", { detail: point.x * MEGA }));
  }

  /** @param {number} frequencyHz */
  async mark(frequencyHz) {
    this.markedHz = frequencyHz;
    if ("drawn" in this.target.dataset) await adjust(this.target, { shapes: this.shapes() });
  }
}

/**
 * @param {HTMLElement} target
 * @param {Description} description
 */
export function drawOnce(target, description) {
  return new Chart(target, description).draw();
}

/** @param {HTMLElement} target */
export function startChart(target) {
  /** @type {Chart | undefined} */
  let chart;
  /** @type {number | undefined} A frequency can be shown before the chart has been fetched. */
  let shownHz;
  if ("picks" in target.dataset) {
    document.addEventListener("frequency-shown", ({ detail }) => {
      shownHz = detail;
      chart?.mark(detail);
    });
  }
  async function load() {
    const inline = target.dataset.chart;
    const source = () => fetchDescription(data(target, "source"));
    chart = new Chart(target, inline ? JSON.parse(inline) : await source());
    chart.markedHz = shownHz;
    await chart.start();
  }
  const closed = target.closest("details:not([open])");
  const start = () => load().catch((error) => showFailure(target, error));
  // A hidden chart has no size to be drawn in.
  if (closed) closed.addEventListener("toggle", start, { once: true });
  else start();
}
