// Starts the charts, forms and tables that any page may have.
import { get } from "./api.js";
import { startChart } from "./chart.js";
import { data, findAll, showFailure } from "./dom.js";
import { startForm } from "./forms.js";
import { startTable } from "./tables.js";
import { startTicks } from "./ticks.js";

findAll(document, ".chart[data-source], .chart[data-chart]", HTMLElement).forEach(startChart);
findAll(document, "form[data-api]", HTMLFormElement).forEach(startForm);
findAll(document, "table[data-tools]", HTMLTableElement).forEach(startTable);
findAll(document, "form[data-ticks]", HTMLFormElement).forEach(startTicks);

for (const holder of findAll(document, "[data-part]", HTMLElement)) {
  get(data(holder, "part")).then(
    (fragment) => {
      holder.innerHTML = String(fragment);
    },
    (error) => showFailure(holder, error),
  );
}

// What scrolls sideways on a narrow screen must be reachable by keyboard.
for (const region of findAll(document, ".scroll", HTMLElement)) {
  if (region.scrollWidth > region.clientWidth) region.tabIndex = 0;
}
