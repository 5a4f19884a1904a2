// Starts the charts, forms and tables that any page may have.
import { get } from "./api.js";
import { startChart } from "./chart.js";
import { data, findAll, showFailure } from "./dom.js";
import { keepToOnePerson } from "./drafts.js";
import { startForm } from "./forms.js";
import { startTable } from "./tables.js";
import { startTicks } from "./ticks.js";

keepToOnePerson();

// These are found first, because a long table then takes most of its rows out of the page.
const slots = findAll(document, "[data-slot]", HTMLElement);

findAll(document, ".chart[data-source], .chart[data-chart]", HTMLElement).forEach(startChart);
findAll(document, "form[data-api]", HTMLFormElement).forEach(startForm);
findAll(document, "table[data-tools]", HTMLTableElement).forEach(startTable);
findAll(document, "form[data-ticks]", HTMLFormElement).forEach(startTicks);

/**
 * Moves what a part has brought for the cells of a table into them. A page with such cells has
 * only that one part.
 * @param {HTMLElement} part
 * @param {string} otherwise The text of a cell for which it has brought nothing.
 */
function fillSlots(part, otherwise) {
  const fillings = findAll(part, "[data-fills]", HTMLElement);
  const byName = new Map(fillings.map((filling) => [data(filling, "fills"), filling]));
  for (const slot of slots) {
    slot.replaceChildren(...(byName.get(data(slot, "slot"))?.childNodes ?? [otherwise]));
  }
}

for (const holder of findAll(document, "[data-part]", HTMLElement)) {
  get(data(holder, "part")).then(
    (fragment) => {
      holder.innerHTML = String(fragment);
      fillSlots(holder, "–");
    },
    (error) => {
      showFailure(holder, error);
      fillSlots(holder, "Not checked");
    },
  );
}

// What scrolls sideways on a narrow screen must be reachable by keyboard.
for (const region of findAll(document, ".scroll", HTMLElement)) {
  if (region.scrollWidth > region.clientWidth) region.tabIndex = 0;
}
