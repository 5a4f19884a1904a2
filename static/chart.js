// Draws the server's chart descriptions. One with a data-source is fetched again, in more detail, on zooming.
import { element, get } from "./api.js";
import { adjust, axis, colour, literal, onRestyle, plot, seriesColour, translucent } from "./plot.js";

const MEGA = 1e6;
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "cross", "x", "star", "triangle-down"];

// Round each stretch of a band, as [position, level]. A gap stays a gap.
function outline({ y: high, low }) {
  const stretches = [[]];
  high.forEach((value, at) => {
    if (value !== null && low[at] !== null) stretches.at(-1).push(at);
    else if (stretches.at(-1).length) stretches.push([]);
  });
  return stretches.flatMap((stretch) => [
    ...stretch.map((at) => [at, high[at]]),
    ...stretch.reverse().map((at) => [at, low[at]]),
    [null, null],
  ]);
}

function traces(series, scale) {
  const color = series.style === "limit" ? colour("bad") : seriesColour(series.colour);
  const base = {
    name: literal(series.name),
    x: series.x.map(scale),
    y: series.y,
    hovertext: series.labels?.map(literal),
    customdata: series.links,
    hovertemplate: `${series.labels ? "%{hovertext}" : "%{x}"}: %{y:.2f}<extra>%{fullData.name}</extra>`,
    showlegend: series.name !== "" && !series.follows,
    legendgroup: series.name,
  };
  // A line through a handful of far-apart frequencies would suggest values between them.
  const mode = series.x.length < 30 || series.links ? "lines+markers" : "lines";
  switch (series.style) {
    case "band": {
      const points = outline(series);
      const [x, y] = [points.map(([at]) => base.x[at] ?? null), points.map(([, value]) => value)];
      return {
        ...base,
        x,
        y,
        mode: "none",
        fill: "toself",
        fillcolor: translucent(color, 0.2),
        hoverinfo: "skip",
        hovertemplate: null,
      };
    }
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

function horizontalAxis(chart, narrow) {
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
  const ends = chart.series.flatMap((series) => [Math.min(...series.x), Math.max(...series.x)]).filter(Number.isFinite);
  const ratio = Math.max(...ends) / Math.min(...ends);
  const dtick = ratio > 200 ? 1 : narrow || ratio > 40 ? "D2" : undefined;
  return {
    type: ratio > 3 ? "log" : "linear",
    tickformat: "~g",
    hoverformat: ".7~g",
    dtick: ratio > 3 ? dtick : undefined,
  };
}

class Chart {
  constructor(target) {
    this.target = target;
    this.requests = 0;
  }

  async start() {
    const { source, chart } = this.target.dataset;
    this.chart = chart ? JSON.parse(chart) : await get(source);
    // Chosen once, so that the axis keeps its kind while zooming.
    this.xaxis = horizontalAxis(this.chart, this.target.clientWidth < 500);
    await this.draw();
    this.target.on("plotly_click", ({ points: [point] }) => this.clicked(point));
    if (source && this.chart.axis === "frequency") this.target.on("plotly_relayout", (change) => this.zoomed(change));
    onRestyle(() => this.draw());
  }

  scale = (x) =>
    this.chart.axis === "frequency"
      ? x / MEGA
      : this.chart.axis === "date"
        ? new Date(x).toISOString().slice(0, 19)
        : x;

  shapes() {
    const full = { yref: "paper", y0: 0, y1: 1 };
    const shades = this.chart.shades.map((shade, at) => ({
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
    if (this.marked === undefined) return shades;
    const x = this.scale(this.marked);
    return [
      ...shades,
      { ...full, type: "line", layer: "below", x0: x, x1: x, line: { color: colour("muted"), width: 1, dash: "dot" } },
    ];
  }

  draw() {
    return plot(
      this.target,
      this.chart.series.map((series) => traces(series, this.scale)),
      {
        xaxis: axis(this.chart.x_label, { ...this.xaxis, dtick: this.zoom ? undefined : this.xaxis.dtick }),
        yaxis: axis(this.chart.y_label, { range: this.chart.y_range ?? undefined }),
        shapes: this.shapes(),
        showlegend: this.chart.series.length + this.chart.shades.length > 1,
        hovermode: "closest",
        uirevision: "kept",
      },
    );
  }

  async zoomed(change) {
    const range = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
    if (range[0] === undefined && !change["xaxis.autorange"]) return;
    const [from, to] = range.map((end) => (this.xaxis.type === "log" ? 10 ** end : end) * MEGA);
    this.zoom = range[0] === undefined ? "" : `&from_hz=${from}&to_hz=${to}`;
    const mine = ++this.requests;
    const chart = await get(this.target.dataset.source + this.zoom);
    if (mine !== this.requests) return;
    this.chart = chart;
    await this.draw();
  }

  clicked(point) {
    if (point.customdata) location.assign(point.customdata);
    else if ("picks" in this.target.dataset)
      document.dispatchEvent(new CustomEvent("frequency-picked", { detail: point.x * MEGA }));
  }

  async mark(frequencyHz) {
    this.marked = frequencyHz;
    if ("drawn" in this.target.dataset) await adjust(this.target, { shapes: this.shapes() });
  }
}

export function drawOnce(target, description) {
  return Object.assign(new Chart(target), {
    chart: description,
    xaxis: horizontalAxis(description, target.clientWidth < 500),
  }).draw();
}

export function showFailure(target, error) {
  target.replaceChildren(element("p", { className: "notice bad sentence" }, error.message));
}

export function startChart(target) {
  const chart = new Chart(target);
  if ("picks" in target.dataset) document.addEventListener("frequency-shown", (event) => chart.mark(event.detail));
  const closed = target.closest("details:not([open])");
  const start = () => chart.start().catch((error) => showFailure(target, error));
  // A hidden chart has no size to be drawn in.
  if (closed) closed.addEventListener("toggle", start, { once: true });
  else start();
}
