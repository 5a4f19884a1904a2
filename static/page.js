// What every page may hold.
import { startChart } from "./chart.js";

document.querySelectorAll(".chart[data-source], .chart[data-chart]").forEach(startChart);
