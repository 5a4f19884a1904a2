// plotly.js, loaded only by pages that draw, in the page's colours.
import { element } from "./dom.js";

/** @type {Promise<import("#types/browser").Plotly> | undefined} */
let loading;

function loadPlotly() {
  loading ??= new Promise((resolve, reject) => {
    document.head.append(
      element("script", {
        src: "/static/plotly.js",
        onload: () => resolve(window.Plotly),
        onerror: reject,
      }),
    );
  });
  return loading;
}

/** @param {string} name A variable of base.css. */
export const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/** @param {?number} index */
export function seriesColour(index) {
  const palette = colour("series").split(",");
  return index === null ? colour("muted") : palette[index % palette.length].trim();
}

/**
 * @param {string} hex As #rrggbb.
 * @param {number} opacity
 */
export function translucent(hex, opacity) {
  const channels = [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16));
  return `rgba(${channels},${opacity})`;
}

/**
 * Plotly reads a few HTML tags and %{…} in labels, but users' text must stay text.
 * @param {string} text
 */
export const literal = (text) =>
  text.replace(/[&<>%]/g, (character) => `&#${character.charCodeAt(0)};`);

/**
 * @param {string} title
 * @param {object} [more]
 */
export const axis = (title, more = {}) => ({
  title: { text: literal(title), standoff: 8 },
  gridcolor: colour("grid"),
  linecolor: colour("line"),
  zerolinecolor: colour("line"),
  automargin: true,
  ...more,
});

/**
 * @param {HTMLElement} target
 * @param {object[]} traces
 * @param {object} layout
 */
export async function plot(target, traces, layout) {
  const frame = {
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    font: { color: colour("text"), family: getComputedStyle(document.body).fontFamily, size: 12 },
    margin: { l: 50, r: 10, t: 10, b: 40 },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
    modebar: {
      bgcolor: "rgba(0,0,0,0)",
      color: colour("muted"),
      activecolor: colour("text"),
      orientation: "v",
    },
  };
  const config = {
    responsive: true,
    displaylogo: false,
    modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d"],
  };
  const plotly = await loadPlotly();
  await plotly.react(target, traces, { ...frame, ...layout }, config);
  target.dataset.drawn = "";
}

/**
 * @param {HTMLElement} target
 * @param {object} changes
 */
export async function adjust(target, changes) {
  const plotly = await loadPlotly();
  await plotly.relayout(target, changes);
}

/** @param {() => void} redraw It is called when the colour scheme changes, and for printing. */
export function onRestyle(redraw) {
  for (const query of ["(prefers-color-scheme: dark)", "print"])
    matchMedia(query).addEventListener("change", redraw);
}
