// What every page may hold.
import { startChart } from "./chart.js";
import { startForm } from "./forms.js";
import { startTable } from "./tables.js";
import { startTicks } from "./ticks.js";

document.querySelectorAll(".chart[data-source], .chart[data-chart]").forEach(startChart);
document.querySelectorAll("form[data-api]").forEach(startForm);
document.querySelectorAll("table[data-tools]").forEach(startTable);
document.querySelectorAll("form[data-ticks]").forEach(startTicks);
